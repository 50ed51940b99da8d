import { isUtf8 } from 'node:buffer';
import type Iconv from 'iconv-lite';

// Required on first use: its tables would slow the start of every command, and most files are UTF-8.
// eslint-disable-next-line @typescript-eslint/no-require-imports
const iconv = (): typeof Iconv => require('iconv-lite');

const isUtf8Name = (encoding: string): boolean => /^utf-?8$/i.test(encoding);

const MARKS: [string, number[]][] = [
  ['UTF-8', [0xef, 0xbb, 0xbf]],
  ['UTF-32LE', [0xff, 0xfe, 0, 0]],
  ['UTF-32BE', [0, 0, 0xfe, 0xff]],
  ['UTF-16LE', [0xff, 0xfe]],
  ['UTF-16BE', [0xfe, 0xff]],
];

/** The encoding that the bytes themselves show: by a byte-order mark, or by the zeros of UTF-16. */
export function markedEncoding(bytes: Uint8Array): string | undefined {
  const marked = MARKS.find(([, mark]) => mark.every((byte, index) => bytes[index] === byte));
  if (marked) return marked[0];
  const zeros = [0, 0];
  const start = bytes.subarray(0, 256);
  start.forEach((byte, index) => (zeros[index % 2] += byte === 0 ? 1 : 0));
  if (Math.abs(zeros[0] - zeros[1]) * 8 <= start.length) return undefined;
  return zeros[0] > zeros[1] ? 'UTF-16BE' : 'UTF-16LE';
}

export function isKnownEncoding(encoding: string): boolean {
  // iconv-lite also knows these, which are no character sets, and takes names such as "constructor" for tables.
  if (/^(base64|hex|binary|constructor)$|^_/i.test(encoding)) return false;
  return isUtf8Name(encoding) || iconv().encodingExists(encoding);
}

/** The text without its byte-order mark, and the index in it of the first character that could not be decoded. */
export function decodeText(bytes: Uint8Array, encoding: string): { text: string; invalidAt?: number } {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const text = isUtf8Name(encoding) ? buffer.toString().replace(/^\ufeff/, '') : iconv().decode(buffer, encoding);
  if (isUtf8Name(encoding) && isUtf8(buffer)) return { text };
  const isUtf16 = /^utf-?16/i.test(encoding);
  const invalidAt = text.search(isUtf16 ? /\p{Surrogate}/u : /\ufffd/);
  if (invalidAt >= 0) return { text, invalidAt };
  return isUtf16 && buffer.length % 2 === 1 ? { text, invalidAt: text.length } : { text };
}
