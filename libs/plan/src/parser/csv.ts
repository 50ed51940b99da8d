import type * as CsvParse from 'csv-parse/sync';
import { counted, nearestName } from '@charge/util';
import { CsvdeCells, mayHaveHex, type Cell } from './csvde.ts';
import { lineAt } from './encodings.ts';
import { BadValue, quoted } from '../model/bad-value.ts';

// eslint-disable-next-line @typescript-eslint/no-require-imports
const csvParse = (): typeof CsvParse => require('csv-parse/sync');

const DELIMITERS = [',', ';', '\t', '|'];
/** Stands for no delimiter, in a file of one column whose values may hold any of them. */
const NONE = '\0';
const HEADER_WITHIN_LINES = 30;
const HEADER_WITHIN_LENGTH = 2 ** 20;
const SLICE_LENGTH = 2 ** 18;
/** The rest of a longer row stays in its last cell. A spreadsheet has at most 16,384 columns. */
const MOST_CELLS = 2 ** 16;
/** Export-Csv of Windows PowerShell writes this line above its header. */
const TYPE_LINE = /^"?#TYPE \w/i;
/** Stands round a table that was copied from Markdown. */
const FENCE = /^```(csv)?$/;
/** Excel's way to name the delimiter. */
const SEP_LINE = /^"?sep=/i;

export const NAME_THE_COLUMNS =
  'If the file has no header, name its columns in their order, as in columns="uid,password"';

export interface CsvOptions {
  delimiter?: string;
  /** The names that the plan uses, by which the header is told from a title above it. Empty: the first line is it. */
  wanted: string[];
  /** The names of the columns, if the plan gives them. The file then has no header, unless `hasHeader` says so. */
  names?: string[];
  hasHeader?: boolean;
}

export interface CsvTable {
  header: string[];
  mayHaveBytes: boolean;
  /**
   * Each row's cells in these columns. A column may be left out, and is then empty.
   * Returns the names of the columns in which only the first of several values was given.
   */
  forEachRow(columns: Columns, visit: (row: Cell[]) => void): string[];
}

type Columns = (number | undefined)[];

/** No line has a column that the plan uses. `near` are the names that were probably meant. */
export class NoHeader extends BadValue {
  constructor(
    wanted: string[],
    readonly near: string[],
  ) {
    // The first line is not shown: in a file without a header it holds a password.
    const names = wanted.slice(0, 10).map(quoted).join(' or ');
    super(
      `no header names the column ${names}: add that line, or give the delimiter="…" that it uses. ${NAME_THE_COLUMNS}`,
    );
  }
}

/** Headers match whatever their letter case, spacing or Unicode form. */
export function columnKey(name: string): string {
  return name.normalize('NFKC').trim().toLowerCase().replace(/\s+/g, ' ');
}

function parseRecords(text: string, options: CsvParse.Options): string[][] {
  const lenient = { relax_column_count: true, relax_quotes: true, record_delimiter: ['\r\n', '\n', '\r'] };
  return csvParse().parse(text, { ...lenient, ignore_last_delimiters: MOST_CELLS, ...options });
}

interface Header {
  /** As the file has them, or else as the plan names them. */
  cells: string[];
  /** Those that the plan gives. */
  names?: string[];
  delimiter: string;
  /** The index of the line after it. */
  end: number;
}

interface Line {
  text: string;
  start: number;
  end: number;
  /** Set where the file itself shows that. */
  isHeader?: boolean;
}

const unquoted = (cell: string): string => cell.trim().replace(/^"(.*)"$/, '$1');
const isBlank = (cell: string): boolean => cell.trim() === '';
/** `replaceAll` would take 100 bytes for each quote. */
const undoubled = (cell: string): string => (cell.includes('"') ? cell.split('""').join('"') : cell);

/** The first lines, without the empty ones and those that a program puts above a table. */
function firstLines(text: string): Line[] {
  const lines: Line[] = [];
  let count = 0;
  for (const { 0: whole, 1: line, index } of text
    .slice(0, HEADER_WITHIN_LENGTH)
    .matchAll(/([^\r\n]*)(?:\r\n?|\n|$)/g)) {
    if (++count > HEADER_WITHIN_LINES) break;
    if (/^[\s",;|]*$/.test(line) || FENCE.test(line) || (lines.length === 0 && SEP_LINE.test(line))) continue;
    lines.push({ text: line, start: index, end: index + whole.length });
  }
  const typeAt = lines.findIndex((line) => TYPE_LINE.test(line.text));
  const [header, ...rows] = lines.slice(typeAt + 1);
  // A header that came before shows that a second export was appended to the first.
  if (typeAt < 0 || lines.slice(0, typeAt).some((line) => line.text === header?.text)) return lines;
  return header ? [{ ...header, isHeader: true }, ...rows] : [];
}

function cellsOf({ text }: Line, delimiter: string): string[] {
  return splitRecords(text, { delimiter, skip_records_with_error: true })[0] ?? [];
}

/** The delimiter that splits each of the first lines into as many cells, unless they are DNs or filters. */
export function commonDelimiter(text: string): string | undefined {
  const lines = firstLines(text);
  return DELIMITERS.find((delimiter) => {
    const rows = lines.map((line) => cellsOf(line, delimiter));
    const isRegular = rows.length > 0 && rows.every((cells) => cells.length > 1 && cells.length === rows[0].length);
    return (
      isRegular &&
      !(delimiter === ',' && rows.every((cells) => cells.at(-1)!.includes('='))) &&
      !rows[0][0].startsWith('(')
    );
  });
}

/** The delimiter that gives the most of these lines this many cells. */
function delimiterFor(lines: Line[], width: number): string {
  const fits = (cells: string[]): boolean => cells.length >= width && cells.slice(width).every(isBlank);
  const scores = DELIMITERS.map((delimiter) => lines.filter((line) => fits(cellsOf(line, delimiter))).length);
  const best = DELIMITERS.filter((_, at) => scores[at] === Math.max(...scores));
  // The rows will be refused, with the number of their cells.
  if (Math.max(...scores) === 0) return best.find((delimiter) => lines[0]?.text.includes(delimiter)) ?? NONE;
  if (best.length === 1) return best[0];
  const choices = best.map((delimiter) => JSON.stringify(delimiter)).join(' or ');
  throw new BadValue(`${choices} could separate the cells: say which with delimiter="…"`);
}

/** For a file whose columns the plan names. */
function namedHeader(text: string, names: string[], { delimiter: given, hasHeader }: CsvOptions): Header {
  const all = firstLines(text);
  const lines = all.slice(all.findIndex((line) => !line.text.startsWith('# ')));
  const delimiter = given ?? (names.length > 1 ? delimiterFor(lines, names.length) : (commonDelimiter(text) ?? NONE));
  const [first] = lines;
  if (!first) return { cells: names, names, delimiter, end: 0 };
  const cells = cellsOf(first, delimiter);
  const repeatsNames = names.every(
    (name, at) => name === '' || columnKey(name) === columnKey(unquoted(cells[at] ?? '')),
  );
  if (hasHeader || repeatsNames || first.isHeader) return { cells, names, delimiter, end: first.end };
  return { cells: names, names, delimiter, end: first.start };
}

/** The first line that has the most of the wanted names. */
function findHeader(text: string, { wanted, delimiter: given }: CsvOptions): Header {
  const all = firstLines(text).flatMap((one, line) =>
    (given === undefined ? DELIMITERS : [given]).map((delimiter) => ({
      cells: cellsOf(one, delimiter),
      delimiter,
      line,
      end: one.end,
    })),
  );
  const keys = new Set(wanted.map(columnKey));
  const scoreOf = ({ cells, line }: { cells: string[]; line: number }): number => {
    if (wanted.length === 0) return line === 0 ? cells.length : 0;
    const found = new Set(cells.map((cell) => columnKey(unquoted(cell))).filter((name) => keys.has(name))).size;
    // Among lines with as many names, one with more columns is a header and one with a single cell a title.
    return found === 0 ? 0 : found + (cells.length > 1 ? 0.5 : 0);
  };
  const scores = all.map(scoreOf);
  const best = Math.max(...scores);
  const found = all[scores.indexOf(best)];
  if (best > 0) return { ...found, delimiter: given ?? (found.cells.length > 1 ? found.delimiter : NONE) };
  if (wanted.length === 0)
    throw new BadValue('it has no header, or its header has a quote that is not closed on that line');
  const names = all.flatMap(({ cells, line }) => (line === 0 ? cells.map(unquoted) : []));
  // Digits and signs make a cell look like a value, which may be a password.
  const likely = names.filter((name) => /^[\p{L} _-]+$/u.test(name));
  throw new NoHeader(
    wanted,
    wanted.flatMap((name) => nearestName(name, likely) ?? []),
  );
}

/** The cells of a line whose quotes stand only round whole cells. Undefined for any other line. */
function splitLine(line: string, delimiter: string): string[] | undefined {
  if (!line.includes('"')) return line.split(delimiter);
  const cells: string[] = [];
  for (let start = 0, end; start <= line.length; start = end + delimiter.length) {
    if (line[start] === '"') {
      end = line.indexOf('"', start + 1) + 1;
      while (end > 0 && line[end] === '"') end = line.indexOf('"', end + 1) + 1;
      if (end === 0 || (end < line.length && !line.startsWith(delimiter, end))) return undefined;
      cells.push(undoubled(line.slice(start + 1, end - 1)));
    } else {
      end = line.indexOf(delimiter, start);
      if (end < 0) end = line.length;
      cells.push(line.slice(start, end));
    }
  }
  return cells;
}

/** Regular lines are split several times faster than the library does it. It reads all other text, and very long lines in less memory. */
function splitRecords(text: string, options: CsvParse.Options & { delimiter: string }): string[][] {
  if (options.trim || text.length > 2 * SLICE_LENGTH) return parseRecords(text, options);
  const records = text.split(text.includes('\r') ? /\r\n?|\n/ : '\n').map((line) => splitLine(line, options.delimiter));
  return records.every((cells) => cells !== undefined) ? records : parseRecords(text, options);
}

/**
 * Having the library count lines doubles its time, so this goes without. It returns how far it came: it stops before
 * a slice with any fault, which may also be a cut inside a quoted cell.
 */
function readInSlices(
  text: string,
  options: { delimiter: string; trim: boolean },
  project: (cells: string[]) => Cell[] | null,
  visit: (row: Cell[]) => void,
): number {
  const lineEnd = /\r\n?|\n/g;
  for (let start = 0, end; start < text.length; start = end) {
    lineEnd.lastIndex = start + SLICE_LENGTH;
    end = lineEnd.test(text) ? lineEnd.lastIndex : text.length;
    let rows;
    try {
      rows = splitRecords(text.slice(start, end), { ...options, skip_empty_lines: true }).map((cells) =>
        project(cells),
      );
    } catch {
      return start;
    }
    for (const row of rows) if (row) visit(row);
  }
  return text.length;
}

function readRows(
  text: string,
  header: Header,
  csvde: CsvdeCells,
  columns: Columns,
  visit: (row: Cell[]) => void,
): void {
  const { delimiter, names } = header;
  const width = (names ?? header.cells).length;
  const needed = columns.reduce<number>((most, column) => Math.max(most, (column ?? 0) + 1), 0);
  // Spaces round a value count, unless the header shows that the file pads its cells.
  const trim = width > 1 && header.cells.slice(1).every((cell) => cell.startsWith(' '));
  const project = (cells: string[], line = 0): Cell[] | null => {
    if (cells.every(isBlank) || (cells.length === 1 && FENCE.test(cells[0]))) return null;
    // Exports that were joined repeat their first lines.
    if (TYPE_LINE.test(cells[0]) || cells.every((cell, index) => cell === header.cells[index])) return null;
    if (cells.length < needed || (cells.length > width && !cells.slice(width).every(isBlank))) {
      const quote = `put quotes round a value that holds ${JSON.stringify(delimiter)}`;
      const remedy =
        cells.length > width ? `${names ? 'name every column, or ' : ''}${quote}` : 'complete the row or remove it';
      const count = `${cells.length === MOST_CELLS ? 'at least ' : ''}${counted(cells.length, 'cell')}`;
      throw new BadValue(
        `line ${line} has ${count}, but ${names ? '"columns" names' : 'the header has'} ${width}: ${remedy}`,
      );
    }
    return columns.map((column) => (column === undefined ? '' : csvde.read(cells, column)));
  };
  const reached = header.end + readInSlices(text.slice(header.end), { delimiter, trim }, project, visit);
  if (reached === text.length) return;

  const linesBefore = lineAt(text, reached) - 1;
  let lastLine = linesBefore;
  const visitCounting = (cells: string[], { lines }: { lines: number }): null => {
    const row = project(cells, lastLine + 1);
    lastLine = linesBefore + lines;
    if (row) visit(row);
    return null;
  };
  try {
    parseRecords(text.slice(reached), { delimiter, trim, on_record: visitCounting });
  } catch (error) {
    if (!(error instanceof csvParse().CsvError)) throw error;
    // The library's messages quote the cell, which may be a password.
    throw new BadValue(`line ${lastLine + 1} has a quote that is not closed where its value ends`);
  }
}

/** Reads a CSV file as spreadsheets and exports write it, or throws a BadValue that names the cause. */
export function readCsv(text: string, options: CsvOptions): CsvTable {
  if (!/\S/.test(text)) throw new BadValue('it is empty');
  const header = options.names ? namedHeader(text, options.names, options) : findHeader(text, options);
  const names = header.names ?? header.cells.map(unquoted);
  return {
    header: names,
    mayHaveBytes: mayHaveHex(text),
    forEachRow(columns, visit) {
      const csvde = new CsvdeCells(names);
      let isEmpty = true;
      readRows(text, header, csvde, columns, (row) => {
        isEmpty = false;
        visit(row);
      });
      if (isEmpty) throw new BadValue('it has a header but no rows');
      return [...csvde.withSeveralValues].map((column) => names[column]);
    },
  };
}

/** Reads a file with one value on each line. A spreadsheet puts quotes round a value that holds a comma. */
export function forEachValue(text: string, visit: (value: string) => void): void {
  const [first] = firstLines(text);
  const start = first?.isHeader ? first.end : 0;
  for (const [line] of text.slice(start).matchAll(/[^\r\n]+/g)) {
    if (isBlank(line)) continue;
    const cells = line[0] === '"' ? splitLine(line, NONE) : undefined;
    visit(cells?.length === 1 ? cells[0] : line);
  }
}
