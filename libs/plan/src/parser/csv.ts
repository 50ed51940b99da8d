import type * as CsvParse from 'csv-parse/sync';
import { nearestName } from '@charge/util';
import { lineAt } from './encodings.ts';
import { BadValue, quoted } from '../model/bad-value.ts';

// eslint-disable-next-line @typescript-eslint/no-require-imports
const csvParse = (): typeof CsvParse => require('csv-parse/sync');

const DELIMITERS = [',', ';', '\t', '|'];
/** Stands for no delimiter, in a file of one column whose values may hold any of them. */
const NONE = '\0';
const HEADER_WITHIN_LINES = 30;
const SLICE_LENGTH = 2 ** 18;

export interface CsvOptions {
  delimiter?: string;
  /** The names that the plan uses, by which the header is told from a title above it. Empty: the first line is it. */
  wanted: string[];
}

export interface CsvTable {
  header: string[];
  /** Each row's cells in these columns. A column may be left out, and is then empty. */
  forEachRow(columns: Columns, visit: (row: string[]) => void): void;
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
    super(`no header names the column ${names}: add that line, or give the delimiter="…" that it uses`);
  }
}

/** Headers match whatever their letter case, spacing or Unicode form. */
export function columnKey(name: string): string {
  return name.normalize('NFKC').trim().toLowerCase().replace(/\s+/g, ' ');
}

function parseRecords(text: string, options: CsvParse.Options): string[][] {
  const lenient = { relax_column_count: true, relax_quotes: true, record_delimiter: ['\r\n', '\n', '\r'] };
  return csvParse().parse(text, { ...lenient, ...options });
}

interface Header {
  cells: string[];
  delimiter: string;
  line: number;
  /** The index of the line after it. */
  end: number;
}

const unquoted = (cell: string): string => cell.trim().replace(/^"(.*)"$/, '$1');

/** The first lines, each under every delimiter. */
function* possibleHeaders(text: string, delimiters: string[]): Generator<Header> {
  let line = 0;
  for (const match of text.matchAll(/([^\r\n]*)(?:\r\n?|\n|$)/g)) {
    if (++line > HEADER_WITHIN_LINES || match.index > 2 ** 20) break;
    for (const delimiter of delimiters) {
      const [cells = []] = splitRecords(match[1], { delimiter, skip_records_with_error: true });
      yield { cells, delimiter, line, end: match.index + match[0].length };
    }
  }
}

/** The first line that has the most of the wanted names. */
function findHeader(text: string, wanted: string[], delimiters: string[]): Header {
  const all = [...possibleHeaders(text, delimiters)];
  const keys = new Set(wanted.map(columnKey));
  const first = all.find(({ cells }) => cells.join('').trim() !== '' && !/^sep=/i.test(cells[0]))?.line;
  const scoreOf = ({ cells, line }: Header): number => {
    if (wanted.length === 0) return line === first ? cells.length : 0;
    const found = new Set(cells.map((cell) => columnKey(unquoted(cell))).filter((name) => keys.has(name))).size;
    // Among lines with as many names, one with more columns is a header and one with a single cell a title.
    return found === 0 ? 0 : found + (cells.length > 1 ? 0.5 : 0);
  };
  const scores = all.map(scoreOf);
  const best = Math.max(...scores);
  if (best > 0) return all[scores.indexOf(best)];
  const names = all.flatMap(({ cells, line }) => (line === first ? cells.map(unquoted) : []));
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
      const cell = line.slice(start + 1, end - 1);
      cells.push(cell.includes('"') ? cell.replaceAll('""', '"') : cell);
    } else {
      end = line.indexOf(delimiter, start);
      if (end < 0) end = line.length;
      cells.push(line.slice(start, end));
    }
  }
  return cells;
}

/** Regular lines are split several times faster than the library does it. It reads all other text. */
function splitRecords(text: string, options: CsvParse.Options & { delimiter: string }): string[][] {
  if (options.trim) return parseRecords(text, options);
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
  project: (cells: string[]) => string[] | null,
  visit: (row: string[]) => void,
): number {
  for (let start = 0, end; start < text.length; start = end) {
    end = text.indexOf('\n', start + SLICE_LENGTH) + 1 || text.length;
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

function readRows(text: string, header: Header, columns: Columns, visit: (row: string[]) => void): void {
  const { delimiter } = header;
  const width = header.cells.length;
  const needed = columns.reduce<number>((most, column) => Math.max(most, (column ?? 0) + 1), 0);
  // Spaces round a value count, unless the header shows that the file pads its cells.
  const trim = width > 1 && header.cells.slice(1).every((cell) => cell.startsWith(' '));
  const project = (cells: string[], line = 0): string[] | null => {
    if (cells.every((cell) => cell.trim() === '')) return null;
    if (cells.every((cell, index) => cell === header.cells[index])) return null;
    if (cells.length < needed || (cells.length > width && cells.slice(width).some((cell) => cell.trim() !== ''))) {
      const remedy = cells.length > width ? `put quotes round a value that holds ${JSON.stringify(delimiter)}` : '';
      const counts = `${cells.length} ${cells.length === 1 ? 'cell' : 'cells'}, but the header has ${width}`;
      throw new BadValue(`line ${line} has ${counts}: ${remedy || 'complete the row or remove it'}`);
    }
    return columns.map((column) => (column === undefined ? '' : cells[column]));
  };
  const reached = header.end + readInSlices(text.slice(header.end), { delimiter, trim }, project, visit);
  if (reached === text.length) return;

  const linesBefore = lineAt(text, reached) - 1;
  let lastLine = linesBefore;
  const projectCounting = (cells: string[], { lines }: { lines: number }): string[] | null => {
    const line = lastLine + 1;
    lastLine = linesBefore + lines;
    return project(cells, line);
  };
  let rows;
  try {
    rows = parseRecords(text.slice(reached), { delimiter, trim, on_record: projectCounting });
  } catch (error) {
    // The library's messages quote the cell, which may be a password.
    if (error instanceof BadValue) throw error;
    throw new BadValue(`line ${lastLine + 1} has a quote that is not closed where its value ends`);
  }
  for (const row of rows) visit(row);
}

/** Reads a CSV file as spreadsheets and exports write it, or throws a BadValue that names the cause. */
export function readCsv(text: string, { delimiter: given, wanted }: CsvOptions): CsvTable {
  if (!/\S/.test(text)) throw new BadValue('it is empty');
  const found = findHeader(text, wanted, given === undefined ? DELIMITERS : [given]);
  const header = { ...found, delimiter: given ?? (found.cells.length > 1 ? found.delimiter : NONE) };
  return {
    header: header.cells.map(unquoted),
    forEachRow(columns, visit) {
      let isEmpty = true;
      readRows(text, header, columns, (row) => {
        isEmpty = false;
        visit(row);
      });
      if (isEmpty) throw new BadValue('it has a header but no rows');
    },
  };
}

/** Reads a file with one value on each line. A spreadsheet puts quotes round a value that holds a comma. */
export function forEachValue(text: string, visit: (value: string) => void): void {
  for (const [line] of text.matchAll(/[^\r\n]+/g)) {
    if (line.trim() === '') continue;
    const isQuoted =
      line.length > 1 && line[0] === '"' && line.endsWith('"') && !line.slice(1, -1).replaceAll('""', '').includes('"');
    visit(isQuoted ? line.slice(1, -1).replaceAll('""', '"') : line);
  }
}
