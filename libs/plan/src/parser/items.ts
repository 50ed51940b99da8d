import { entryOf } from '@charge/util';
import { LIMITS } from '../model/limits.ts';
import type { Items, Range, Value } from '../model/plan.ts';
import type { Piece } from '../model/value.ts';
import { CellWarnings } from './cell-warnings.ts';
import { columnKey, readCsv, type CsvTable } from './csv.ts';
import type { Cell } from './csvde.ts';
import type { Attributes } from './elements.ts';
import { decodeFile } from './encodings.ts';
import { BadValue, quoted } from '../model/bad-value.ts';
import { base64, character } from '../model/kinds.ts';
import { childrenNamed, type PlanReader } from './plan-reader.ts';
import type { Element } from './xml.ts';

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
  /** A row holds text, so at these places it holds bytes in base64. */
  readonly #inBase64 = new Set<number>();
  /** By the column's place in the file. */
  readonly #hasBytes = new Map<number | undefined, boolean>();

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

  /** What stands for the cell at this place in the rows of these files. */
  static pieceFor(files: DataFile[], column: number): Piece {
    if (!files.some((file) => file.#isBinary(column))) return { column };
    for (const file of files) file.#inBase64.add(column);
    return { decode: 'base64', of: [{ column }] };
  }

  use(name: string): Piece | undefined {
    const column = this.find(name);
    if (column === undefined) return undefined;
    if (!this.columns.includes(column)) this.columns.push(column);
    return DataFile.pieceFor([this], this.columns.indexOf(column));
  }

  rows(): string[][] | undefined {
    const { reader, element, columns, table } = this;
    const warnings = new CellWarnings(reader, element, this.path);
    const rows: string[][] = [];
    const asText = (cell: Cell, at: number): string => {
      if (columns[at] !== undefined) warnings.check(cell, rows.length, table.header[columns[at]]);
      return this.#inBase64.has(at) ? Buffer.from(cell).toString('base64') : String(cell);
    };
    const withSeveralValues = this.#forEachRow(columns, (row) => rows.push(row.map(asText)));
    if (!withSeveralValues) return undefined;
    warnings.severalValues(withSeveralValues);
    const size = rows.reduce((sum, row) => row.reduce((bytes, cell) => bytes + cell.length + 3, sum + 3), 0);
    reader.faults.expand(element.at, 'CSV', size);
    return rows;
  }

  #isBinary(at: number): boolean {
    const column = this.columns[at];
    const search = (): boolean => {
      let found = false;
      this.#forEachRow([column], ([cell]) => (found ||= typeof cell !== 'string'));
      return found;
    };
    return this.#inBase64.has(at) || (this.table.mayHaveBytes && entryOf(this.#hasBytes, column, search));
  }

  /** Undefined after a fault. */
  #forEachRow(...args: Parameters<CsvTable['forEachRow']>): string[] | undefined {
    return this.reader.attempt(this.element, 'file', () => naming(this.path, () => this.table.forEachRow(...args)));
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
    const table = naming(path, () => readCsv(text, { delimiter, wanted, names: given.columns }));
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
  for (const name of ['encoding', 'delimiter', 'columns']) {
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
