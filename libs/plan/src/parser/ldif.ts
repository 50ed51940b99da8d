// An LDIF file (RFC 2849) as a table: an entry is a row, and `dn` and each attribute's first value are its columns.
import { BadValue } from '../model/bad-value.ts';
import { base64 } from '../model/kinds.ts';
import type { Cell } from './csvde.ts';
import { ExportEnding } from './ldif-ending.ts';

/** Whether its first line, after any comments, is one that only LDIF has. */
export function isLdif(text: string): boolean {
  const first = /^[^#\s].*/m.exec(text.slice(0, 2 ** 16))?.[0] ?? '';
  return /^(version: *1 *$|dn:(:| *$| *[\w.-]+ *=))/i.test(first);
}

/** Gives each line with its continuations joined to it, and the number of its first part. */
function forEachLine(text: string, visit: (line: string, number: number) => void): void {
  const lineEnd = text.includes('\n') ? '\n' : '\r';
  let joined = '';
  let first = 0;
  for (let start = 0, number = 1; start <= text.length; number++) {
    const found = text.indexOf(lineEnd, start);
    const end = found < 0 ? text.length : found;
    const line = text.slice(start, text[end - 1] === '\r' ? end - 1 : end);
    start = end + 1;
    if (joined !== '' && line[0] === ' ' && line.trim() !== '') {
      joined += line.slice(1);
    } else {
      visit(joined, first);
      joined = line.trim() === '' ? '' : line;
      first = number;
    }
  }
  visit(joined, first);
  visit('', first);
}

function valueIn(line: string, colon: number, number: number): Cell {
  const mark = line[colon + 1];
  if (mark === '<') throw new BadValue(`line ${number} takes its value from a URL: write the value itself, in base64`);
  if (mark !== ':') return line.slice(colon + 1).replace(/^ +/, '');
  try {
    return Buffer.from(base64.read(line.slice(colon + 2)), 'base64');
  } catch {
    throw new BadValue(`line ${number} has "::", but its value is not base64`);
  }
}

/**
 * Gives each entry's cells in these columns, whose names are in lower case. A cell is undefined where the entry lacks
 * that attribute. Returns the names that the file has, and why it may lack entries.
 */
export function readLdif(
  text: string,
  columns: string[],
  visit: (cells: (Cell | undefined)[]) => void,
): { names: string[]; doubt?: string } {
  const columnOf = new Map<string, number>();
  const ending = new ExportEnding();
  let cells: (Cell | undefined)[] | undefined;
  forEachLine(text, (line, number) => {
    if (line[0] === '#') return void ending.read(line, number);
    const colon = line.indexOf(':');
    const name = line.slice(0, colon);
    const startsEntry = colon === 2 && name.toLowerCase() === 'dn';
    if (cells && (line === '' || startsEntry)) visit(cells);
    if (line === '') return void (cells = undefined);
    // No attribute has a space or an underscore in its name.
    const isAttribute = startsEntry || (cells && colon > 0 && (columnOf.has(name) || !/[ _]/.test(name)));
    if (!isAttribute && ending.read(line, number)) return;
    // The line is not shown, since it may hold a password.
    if (colon < 1) throw new BadValue(`line ${number} is not LDIF, which has "name: value" on each line`);
    if (startsEntry) cells = columns.map(() => undefined);
    // Outside entries stand the version, and ldapsearch's references and results.
    if (!cells) return;
    if (colon === 10 && /^changetype:(?! *add *$)/i.test(line)) {
      throw new BadValue(`line ${number} starts a change, but a table needs whole entries`);
    }
    let column = columnOf.get(name);
    if (column === undefined) columnOf.set(name, (column = columns.indexOf(name.toLowerCase())));
    if (column >= 0) cells[column] ??= valueIn(line, colon, number);
  });
  return { names: [...columnOf.keys()], doubt: ending.doubt };
}
