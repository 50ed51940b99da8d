import type * as CsvParse from 'csv-parse/sync';
import { decodeText, isKnownEncoding, markedEncoding } from './encodings.ts';
import { BadValue, quoted } from '../model/bad-value.ts';

// eslint-disable-next-line @typescript-eslint/no-require-imports
const csvParse = (): typeof CsvParse => require('csv-parse/sync');

const DELIMITERS = [',', ';', '\t', '|'];
/** Stands for no delimiter, in a file of one column whose values may hold any of them. */
const NONE = '\0';
const HEADER_WITHIN_LINES = 30;
const SLICE_LENGTH = 2 ** 18;
/** How ZIP files, .xlsx among them, and .xls files start. */
const ARCHIVE_MARKS = ['504b0304', 'd0cf11e0'];

export interface CsvOptions {
  encoding?: string;
  delimiter?: string;
  /** The names that the plan uses, by which the header is told from a title above it. */
  wanted: string[];
}

export interface CsvTable {
  header: string[];
  /** Each row's cells in these columns. A column may be left out, and is then empty. */
  rows(columns: (number | undefined)[]): string[][];
  /** Set if the encoding was a guess. */
  doubt?: string;
}

/** Headers match whatever their letter case, spacing or Unicode form. */
export function columnKey(name: string): string {
  return name.normalize('NFKC').trim().toLowerCase().replace(/\s+/g, ' ');
}

const lineAt = (text: string, at: number): number => text.slice(0, at).split(/\r\n?|\n/).length;

function decode(bytes: Buffer, named: string | undefined): { text: string; doubt?: string } {
  if (ARCHIVE_MARKS.includes(bytes.toString('hex', 0, 4))) {
    throw new BadValue('it is a workbook or an archive: save it as CSV');
  }
  if (named !== undefined && !isKnownEncoding(named)) throw new BadValue(`unknown encoding ${quoted(named)}`);
  const known = markedEncoding(bytes) ?? named;
  const { text, invalidAt } = decodeText(bytes, known ?? 'UTF-8');
  if (invalidAt === undefined) return { text };

  const cause = `line ${lineAt(text, invalidAt)} is not ${known ?? 'UTF-8'}`;
  const remedy = 'name its code page on <items>, as in encoding="windows-1250", or save it as UTF-8';
  const western = decodeText(bytes, 'windows-1252');
  // Western text has accents among plain letters. Runs of them are another script, or UTF-8 mixed in.
  const isWestern = western.invalidAt === undefined && !/[^\0-\x7f]{4}|[ÂÃ][\xa0-\xbf]/.test(western.text);
  if (known || !isWestern) throw new BadValue(`${cause}: ${remedy}`);
  return { text: western.text, doubt: `${cause}, so the file is read as windows-1252. If that is wrong, ${remedy}` };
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
  score: number;
}

/** The first line, under any delimiter, that has the most of the wanted names. */
function findHeader(text: string, wanted: Set<string>, delimiters: string[]): Header | undefined {
  let best: Header | undefined;
  let line = 0;
  for (const match of text.matchAll(/([^\r\n]*)(?:\r\n?|\n|$)/g)) {
    if (++line > HEADER_WITHIN_LINES || match.index > 2 ** 20) break;
    for (const delimiter of delimiters) {
      const [cells = []] = parseRecords(match[1], { delimiter, skip_records_with_error: true });
      const names = cells.map((cell) => columnKey(cell.trim().replace(/^"(.*)"$/, '$1')));
      const found = new Set(names.filter((name) => wanted.has(name))).size;
      // Among lines with as many names, one with more columns is a header and one with a single cell a title.
      const score = found === 0 ? 0 : found + (names.length > 1 ? 0.5 : 0);
      if (score > (best?.score ?? 0)) best = { cells, delimiter, line, end: match.index + match[0].length, score };
    }
  }
  return best;
}

/**
 * Having the library count lines doubles its time, so this goes without. Undefined after any fault, which may
 * also be a cut inside a quoted cell.
 */
function readInSlices(
  text: string,
  options: CsvParse.Options,
  project: (cells: string[]) => string[] | null,
): string[][] | undefined {
  const rows: string[][] = [];
  try {
    for (let start = 0, end; start < text.length; start = end) {
      end = text.indexOf('\n', start + SLICE_LENGTH) + 1 || text.length;
      for (const cells of parseRecords(text.slice(start, end), { ...options, skip_empty_lines: true })) {
        const row = project(cells);
        if (row) rows.push(row);
      }
    }
    return rows;
  } catch {
    return undefined;
  }
}

function readRows(text: string, header: Header, delimiter: string, columns: (number | undefined)[]): string[][] {
  const width = header.cells.length;
  const needed = columns.reduce<number>((most, column) => Math.max(most, (column ?? 0) + 1), 0);
  // Spaces round a value count, unless the header shows that the file pads its cells.
  const trim = width > 1 && header.cells.slice(1).every((cell) => cell.startsWith(' '));
  let lastLine = header.line;
  const project = (cells: string[], line = 0): string[] | null => {
    if (cells.every((cell) => cell.trim() === '')) return null;
    if (cells.every((cell, index) => cell === header.cells[index])) return null;
    if (cells.length < needed || cells.slice(width).some((cell) => cell.trim() !== '')) {
      const remedy = cells.length > width ? `put quotes round a value that holds ${JSON.stringify(delimiter)}` : '';
      const counts = `${cells.length} ${cells.length === 1 ? 'cell' : 'cells'}, but the header has ${width}`;
      throw new BadValue(`line ${line} has ${counts}: ${remedy || 'complete the row or remove it'}`);
    }
    return columns.map((column) => (column === undefined ? '' : cells[column]));
  };
  const projectCounting = (cells: string[], { lines }: { lines: number }): string[] | null => {
    const line = lastLine + 1;
    lastLine = header.line + lines;
    return project(cells, line);
  };
  const body = text.slice(header.end);
  try {
    return (
      readInSlices(body, { delimiter, trim }, project) ??
      parseRecords(body, { delimiter, trim, on_record: projectCounting })
    );
  } catch (error) {
    // The library's messages quote the cell, which may be a password.
    if (error instanceof BadValue) throw error;
    throw new BadValue(`line ${lastLine + 1} has a quote that is not closed where its value ends`);
  }
}

/** Reads a CSV file as spreadsheets and exports write it, or throws a BadValue that names the cause. */
export function readCsv(bytes: Buffer, { encoding, delimiter: given, wanted }: CsvOptions): CsvTable {
  const { text, doubt } = decode(bytes, encoding);
  if (text.trim() === '') throw new BadValue('it is empty');
  const header = findHeader(text, new Set(wanted.map(columnKey)), given === undefined ? DELIMITERS : [given]);
  if (!header) {
    // The first line is not shown: in a file without a header it holds a password.
    const names = wanted.slice(0, 10).map(quoted).join(' or ');
    throw new BadValue(`no header names the column ${names}: add that line, or give the delimiter="…" that it uses`);
  }
  const delimiter = given ?? (header.cells.length > 1 ? header.delimiter : NONE);
  return {
    header: header.cells.map((cell) => cell.trim().replace(/^"(.*)"$/, '$1')),
    doubt,
    rows(columns) {
      const rows = readRows(text, header, delimiter, columns);
      if (rows.length === 0) throw new BadValue('it has a header but no rows');
      return rows;
    },
  };
}
