import { LIMITS } from '../model/limits.ts';
import type { Items, Range, Value } from '../model/plan.ts';
import { columnKey, readCsv, type CsvTable } from './csv.ts';
import type { Attributes } from './elements.ts';
import { decodeFile } from './encodings.ts';
import { BadValue, quoted } from '../model/bad-value.ts';
import { base64, character } from '../model/kinds.ts';
import { childrenNamed, type PlanReader } from './plan-reader.ts';
import type { Element } from './xml.ts';

/** What a spreadsheet does not show, and so is seldom meant. */
export const UNSEEN = /^ | $|[\p{Cc}\u00a0\u200b\ufeff]/u;

export function warnOfUnseen(
  reader: PlanReader,
  element: Element,
  { path, row, column }: { path: string; row: number; column: string },
): void {
  const cause = 'has a space at one end, a no-break space or a control character, which is sent as it is';
  reader.warn(
    element.at,
    'unseenCharacters',
    `in ${quoted(path)}, row ${row + 1} of the column ${quoted(column)} ${cause}`,
  );
}

const RANGE_ATTRIBUTES = ['var', 'from', 'to', 'step', 'width'] as const;

export function readRange(reader: PlanReader, element: Element, given: Attributes<'reflist'>): Range | undefined {
  const written = RANGE_ATTRIBUTES.filter((name) => name in given);
  if (written.length === 0 || written.some((name) => given[name] === undefined)) return undefined;
  const { var: variable, from = 1, to = 1, step = 1, width = 0 } = given;
  if (step === 0) return void reader.fault(element, 'step', 'step="0" would never reach "to"');
  if (Math.sign(to - from) === -Math.sign(step)) {
    const remedy = step > 0 ? 'raise "to", or count down with step="-1"' : 'a negative step counts down';
    return void reader.fault(element, 'from', `the range from ${from} to ${to} is empty: ${remedy}`);
  }
  const count = (BigInt(to) - BigInt(from)) / BigInt(step) + 1n;
  if (count > LIMITS.sets) return void reader.fault(element, 'to', 'this range exceeds the limit of 2^53 sets');
  return { ...(variable !== undefined && { variable }), from, step, count: Number(count), width };
}

/** The CSV file of an `items`. Its rows keep only the columns that the plan uses, in the order of first use. */
export class DataFile {
  readonly columns: (number | undefined)[] = [];
  readonly #keys: string[];

  constructor(
    readonly reader: PlanReader,
    readonly element: Element,
    readonly path: string,
    readonly table: CsvTable,
  ) {
    this.#keys = table.header.map(columnKey);
  }

  /** The column's place in the file. */
  find(name: string): number | undefined {
    const column = this.#keys.indexOf(columnKey(name));
    if (column !== this.#keys.lastIndexOf(columnKey(name))) {
      this.reader.fault(this.element, 'file', `${quoted(this.path)} has two columns named ${quoted(name)}: rename one`);
    }
    return column < 0 ? undefined : column;
  }

  /** The column's place in a row. */
  use(name: string): { column: number } | undefined {
    const column = this.find(name);
    if (column === undefined) return undefined;
    if (!this.columns.includes(column)) this.columns.push(column);
    return { column: this.columns.indexOf(column) };
  }

  rows(): string[][] | undefined {
    const { reader, element } = this;
    const rows = reader.attempt(element, 'file', () => naming(this.path, () => this.#readRows()));
    const size = rows?.reduce((sum, row) => row.reduce((bytes, cell) => bytes + cell.length + 3, sum + 3), 0);
    reader.faults.expand(element.at, 'CSV', size ?? 0);
    this.columns.forEach((column, index) => {
      const row = rows?.findIndex((cells) => UNSEEN.test(cells[index])) ?? -1;
      if (row >= 0) warnOfUnseen(reader, element, { path: this.path, row, column: this.table.header[column!] });
    });
    return rows;
  }

  #readRows(): string[][] {
    const rows: string[][] = [];
    this.table.forEachRow(this.columns, (row) => rows.push(row));
    return rows;
  }
}

export function readDelimiter(
  reader: PlanReader,
  element: Element,
  { delimiter }: { delimiter?: string },
): string | undefined {
  return reader.attempt(element, 'delimiter', () => {
    if (delimiter === '"') throw new BadValue('a quote cannot be the delimiter');
    return delimiter ? character.read(delimiter.replace(/^(tab|\\t)$/i, '\t')) : undefined;
  });
}

/** Puts the file's name before any fault that `read` finds in it. */
export function naming<T>(path: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw error instanceof BadValue ? new BadValue(`in ${quoted(path)}, ${error.message}`) : error;
  }
}

function openFile(reader: PlanReader, element: Element, given: Attributes<'items'>, texts: string[]) {
  const { file: path, encoding } = given;
  if (path === undefined) return undefined;
  const names = texts.flatMap((text) => [...text.matchAll(/\$\{([^${}]{1,200})\}/g)].map(([, name]) => name.trim()));
  // The column may be a function's argument.
  names.push(...names.flatMap((name) => /^(?:base64|guid|sid) *\((.+)\)$/i.exec(name)?.[1].trim() ?? []));
  const undeclared = names.filter((name) => !reader.isDeclared(name));
  const wanted = [...new Set(undeclared.length > 0 ? undeclared : names)];
  const delimiter = readDelimiter(reader, element, given);
  return reader.attempt(element, 'file', () => {
    const bytes = reader.inputs.file(path);
    if (wanted.length === 0) throw new BadValue('no item uses a column of it: write ${column} in a value');
    reader.faults.expand(element.at, 'CSV', bytes.length / 8);
    const { text, doubt } = naming(path, () => decodeFile(bytes, encoding, 'items'));
    const table = naming(path, () => readCsv(text, { delimiter, wanted }));
    if (doubt) reader.warn(element.at, 'guessedEncoding', `in ${quoted(path)}, ${doubt}`);
    return new DataFile(reader, element, path, table);
  });
}

export function readBinary(reader: PlanReader, element: Element, typed: string): Value | undefined {
  const text = reader.substitute(element, typed);
  return text === undefined ? text : reader.attempt(element, 'value', () => [{ base64: base64.read(text) }]);
}

export function readItems(
  reader: PlanReader,
  element: Element,
): { items: Items & { element: Element }; file?: DataFile } {
  const given = reader.read(element, 'items');
  for (const name of ['encoding', 'delimiter']) {
    if (name in given && !('file' in given))
      reader.fault(element, name, `"${name}" describes a file, but none is named`);
  }
  const children = childrenNamed(element, 'item');
  const read = children.map((child) => reader.read(child, 'item'));
  const texts = read.map(({ value = '' }) => value);
  const file = openFile(reader, element, given, texts);
  const use = file && { local: (name: string) => file.use(name), columns: file.table.header };
  const values = children.map((child, index) => {
    if (read[index].encoding) return readBinary(reader, child, texts[index]) ?? '';
    return reader.value(child, texts[index], use) ?? '';
  });
  const range = readRange(reader, element, given);
  return { items: range ? { values, range, element } : { values, element }, file };
}
