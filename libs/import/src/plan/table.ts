// The values of one op: what never varies is written in place, and the rest comes from a CSV file.
import { accountKey } from '@charge/plan';
import { plainValue, replaceValues } from '@charge/traffic';
import { looksLikeFormula } from '@charge/util';

/** A spreadsheet would run a cell that starts like a formula, and a plan warns of characters that cannot be seen. */
const isFitCell = (text: string | undefined): text is string =>
  text !== undefined && !looksLikeFormula(text) && !/^ | $|\p{C}|[^\S ]/u.test(text);

/** The first of name, name-2, name-3… that is not taken, which it then takes. */
export function uniqueName(wanted: string, taken: Set<string>): string {
  const base = wanted
    .toLowerCase()
    .replace(/[^a-z\d]+/g, '-')
    .replace(/^(?![a-z])/, 'x')
    .slice(0, 80);
  let name = base;
  for (let number = 2; taken.has(name); number++) name = `${base}-${number}`;
  taken.add(name);
  return name;
}

/** `ann` of `uid=ann,o=x`, if it needs no escape anywhere. */
export const plainNameOf = (dn: string): string | undefined => /^\w+=(\w[\w.-]*),/.exec(dn)?.[1];

/** Stand in a field for the DN and the plain name of the person whose turn it is. No text of a source holds them. */
export const OWN = { dn: '\0dn\0', name: '\0name\0' };

/** Who sent each row of a table, and whether those who will have plain names. */
export interface Senders {
  dns: string[];
  haveNames: boolean;
}

/** People may often read only their own entry. So a value that always named its sender names the plan's person. */
function ownField({ dns, haveNames }: Senders, texts: string[], cells: string[]): string | undefined {
  if (cells.every((cell, at) => cell && accountKey(cell) === accountKey(dns[at]))) return OWN.dn;
  const withoutName = (text: string, at: number): string | undefined => {
    const name = plainNameOf(dns[at])?.toLowerCase();
    const start = name ? text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase()).indexOf(name) : -1;
    return start < 0 ? undefined : text.slice(0, start) + OWN.name + text.slice(start + name!.length);
  };
  const field = haveNames ? withoutName(texts[0], 0) : undefined;
  // A text that never varies may hold the name by chance.
  if (field === undefined || (field !== OWN.name && texts.every((text) => text === texts[0]))) return undefined;
  return texts.every((text, at) => withoutName(text, at) === field) ? field : undefined;
}

export class Table {
  readonly #columns = new Map<string, string[]>();
  readonly #names = new Set<string>();

  constructor(
    readonly name: string,
    readonly senders?: Senders,
  ) {}

  get isEmpty(): boolean {
    return this.#columns.size === 0;
  }

  get cells(): string[] {
    return [...this.#columns.values()].flat();
  }

  /** The text itself if all are the same, and otherwise the placeholder of a new column. */
  field(name: string, texts: string[], cells = texts): string {
    return texts.every((text) => text === texts[0]) ? texts[0] : this.column(name, cells);
  }

  /** As `field`, for a DN or a value that may name who sent it. */
  value(name: string, texts: string[], cells = texts): string {
    return (this.senders && ownField(this.senders, texts, cells)) ?? this.field(name, texts, cells);
  }

  /** The placeholder of a column with these cells. */
  column(name: string, cells: string[]): string {
    const same = [...this.#columns].find(([, others]) => others.every((cell, at) => cell === cells[at]));
    let column = same?.[0] ?? uniqueName(name, this.#names);
    // A row that equals the header would be taken for a second header.
    while (!same && cells.includes(column)) column = uniqueName(name, this.#names);
    this.#columns.set(column, cells);
    return `\${${this.name}.${column}}`;
  }

  /** One column for each value if the filters are alike and their values are plain text; otherwise whole filters. */
  filter(filters: string[]): string {
    const pieces = filters.map((): string[] => []);
    const skeletons = filters.map((filter, at) => replaceValues(filter, (value) => (pieces[at].push(value), '…')));
    const varying = pieces[0].map((first, at) => pieces.some((values) => values[at] !== first));
    const isFit = (values: string[]): boolean =>
      values.every((value, at) => !varying[at] || isFitCell(plainValue(value)));
    if (skeletons.some((skeleton) => skeleton !== skeletons[0]) || !pieces.every(isFit))
      return this.field('filter', filters);
    let next = 0;
    return replaceValues(filters[0], (_, attribute) => {
      const at = next++;
      const texts = pieces.map((values) => values[at]);
      return this.value(
        attribute || 'value',
        texts,
        texts.map((text) => plainValue(text) ?? ''),
      );
    });
  }

  csv(): string {
    const columns = [...this.#columns.values()];
    const quote = (cell: string): string => (/[",]|^\s|\s$/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
    const rows = columns[0].map((_, at) => columns.map((cells) => quote(cells[at])).join());
    return `${[...this.#columns.keys()].join()}\n${rows.sort().join('\n')}\n`;
  }
}
