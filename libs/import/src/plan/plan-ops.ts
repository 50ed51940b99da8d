// A shape's list in the plan: what never varies is written in place, and the rest comes from a CSV file.
import { xmlText } from '@charge/plan/write/plan-text';
import { plainValue, replaceValues } from './logged-filter.ts';
import type { Shape } from './shapes.ts';

export interface ShapeList {
  shape: Shape;
  /** Of the list, and of its ops' row. */
  label: string;
  /** Absent if the op takes no parameters. */
  xml?: string;
  csv?: { name: string; text: string };
  /** The params that it uses, with their defaults. */
  params: Record<string, string>;
}

export const PASSWORD_PARAM = 'password';
const OWN_ID = 'charge-import-#';
const OWN_RANGE = ' var="#" from="1" to="1000000"';

/** A spreadsheet would run a cell that starts like a formula, and a plan warns of characters that cannot be seen. */
const isFitCell = (text: string | undefined): text is string =>
  text !== undefined && !/^[ =+\-@]| $|\p{C}|[^\S ]/u.test(text);

/** The first of name, name-2, name-3… that is not taken, which it then takes. */
export function uniqueName(wanted: string, taken: Set<string>): string {
  const base = wanted
    .toLowerCase()
    .replace(/[^a-z\d]+/g, '-')
    .slice(0, 40);
  let name = base;
  for (let number = 2; taken.has(name); number++) name = `${base}-${number}`;
  taken.add(name);
  return name;
}

class Table {
  readonly columns = new Map<string, string[]>();
  readonly #names = new Set([PASSWORD_PARAM, 'duration']);

  /** The text itself if all are the same, and otherwise the placeholder of a new column. */
  field(name: string, texts: string[], cells = texts): string {
    if (texts.every((text) => text === texts[0])) return texts[0];
    const same = [...this.columns].find(([, others]) => others.every((cell, at) => cell === cells[at]));
    let column = same?.[0] ?? uniqueName(name, this.#names);
    // A row that equals the header would be taken for a second header.
    while (!same && cells.includes(column)) column = uniqueName(name, this.#names);
    this.columns.set(column, cells);
    return `\${${column}}`;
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
      return this.field(
        attribute || 'value',
        texts,
        texts.map((text) => plainValue(text)!),
      );
    });
  }

  csv(): string {
    const columns = [...this.columns.values()];
    const quote = (cell: string): string => (/[",]|^\s|\s$/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
    const rows = columns[0].map((_, at) => columns.map((cells) => quote(cells[at])).join());
    return `${[...this.columns.keys()].join()}\n${rows.sort().join('\n')}\n`;
  }
}

function itemValues(shape: Shape, table: Table, passwordParam: () => string): string[] {
  const { rows, description } = shape;
  const column = (at: number): string[] => rows.map((row) => row[at]);
  const field = (name: string, at = 0): string => table.field(name, column(at));
  // A DN from a column is only taken as it is when it is the whole parameter, so these keep to one branch.
  const [branch] = rows[0];
  switch (description.type) {
    case 'search':
      // `1.1` asks for nothing more, and keeps a cell from starting like a formula.
      return [
        field('base'),
        field('scope', 1),
        table.filter(column(2)),
        table.field(
          'attributes',
          column(3),
          column(3).map((names) => names.replace(/^(?=[+@])/, '1.1,')),
        ),
      ];
    case 'bind':
      if (description.name === 'anonymous-bind') return ['', ''];
      return [field('dn'), description.name === 'failed-bind' ? 'wrong' : passwordParam()];
    case 'compare':
      return [field('dn'), field('attribute', 1), '${compared-value}'];
    case 'modify':
      return [field('dn'), '${written-attribute}', '${written-value}'];
    case 'add':
      return [branch, OWN_ID];
    case 'delete':
      return [`uid=${OWN_ID},${branch}`];
    case 'rename':
      return [`uid=${OWN_ID},${branch}`, `uid=${OWN_ID}`, ''];
    default:
      return [];
  }
}

const PARAMS_BY_TYPE: Record<string, Record<string, string>> = {
  compare: { 'compared-value': 'unknown' },
  modify: { 'written-attribute': 'description', 'written-value': 'written by charge' },
};

/** `stem` starts the name of each CSV file. */
export function listsOf(shapes: Shape[], stem: string): ShapeList[] {
  const labels = new Set(['unbind']);
  let hasPassword = false;
  return shapes.map((shape) => {
    const { type, name, settings } = shape.description;
    const unusual =
      ['search', 'compare', 'modify'].includes(type) &&
      String(settings.expect ?? '')
        .split(',')
        .at(-1);
    const label = uniqueName(unusual ? `${name}-${unusual.replace(/[A-Z]/g, '-$&')}` : name, labels);
    const params = { ...PARAMS_BY_TYPE[type] };
    const table = new Table();
    const values = itemValues(shape, table, () => {
      // Service accounts seldom share the people's password.
      const param = hasPassword ? `${label}-${PASSWORD_PARAM}` : PASSWORD_PARAM;
      params[param] = hasPassword ? `\${${PASSWORD_PARAM}}` : '';
      hasPassword = true;
      return `\${${param}}`;
    });
    if (values.length === 0) return { shape, label, params };

    const csv = table.columns.size > 0 ? { name: `${stem}-${label}.csv`, text: table.csv() } : undefined;
    const source = csv ? ` file="${xmlText(csv.name)}" delimiter=","` : settings.pick ? OWN_RANGE : '';
    const items = values.map((value) => `      <item value="${xmlText(value)}"/>\n`).join('');
    return {
      shape,
      label,
      params,
      csv,
      xml: `  <list name="${label}">\n    <items${source}>\n${items}    </items>\n  </list>`,
    };
  });
}
