// The cells that Microsoft's csvde writes. Bytes and non-ASCII text are X'hex'. A semicolon separates values, and a
// backslash stands before a semicolon or a backslash within one.
import { isUtf8 } from 'node:buffer';
import { isSecretColumn } from '../model/op-types.ts';

export type Cell = string | Buffer;

/** Whether a cell of this file may be binary. */
export const mayHaveHex = (text: string): boolean => /X['‘’]/.test(text);

function fromHex(value: string): Cell {
  // A word processor curls the quotes.
  const isHex = value[0] === 'X' && value.length % 2 === 1 && /^X['‘’][\da-fA-F]+['’]$/.test(value);
  if (!isHex) return value;
  const bytes = Buffer.from(value.slice(2, -1), 'hex');
  return isUtf8(bytes) && bytes.every((byte) => byte >= 0x20) ? bytes.toString() : bytes;
}

function firstValue(cell: string): { value: string; hasMore: boolean } {
  const bytes = Buffer.from(cell);
  const [backslash, semicolon] = Buffer.from('\\;');
  let [at, length] = [0, 0];
  for (; at < bytes.length && bytes[at] !== semicolon; at++) {
    if (bytes[at] === backslash && (bytes[at + 1] === backslash || bytes[at + 1] === semicolon)) at++;
    bytes[length++] = bytes[at];
  }
  return { value: bytes.toString('utf8', 0, length), hasMore: at < bytes.length };
}

/** Reads the cells of one file. Hex cannot be mistaken, so it is also read in a file that was made from an export. */
export class CsvdeCells {
  /** The columns in which a cell had more values than the first. */
  readonly withSeveralValues = new Set<number>();
  readonly #startsWithDn: boolean;
  readonly #isSecret: boolean[];

  constructor(header: string[]) {
    this.#startsWithDn = header[0] === 'DN';
    this.#isSecret = header.map(isSecretColumn);
  }

  read(row: string[], column: number): Cell {
    const cell = row[column];
    const isExported = this.#startsWithDn && /^(X'|(CN|OU|DC)=)/.test(row[0]);
    // A column of passwords was added by hand, and may hold any character.
    if (this.#isSecret[column]) return isExported ? fromHex(cell) : cell;
    if (!isExported || !/[\\;]/.test(cell)) return fromHex(cell);
    const { value, hasMore } = firstValue(cell);
    if (hasMore) this.withSeveralValues.add(column);
    return fromHex(value);
  }
}
