import { isUtf8 } from 'node:buffer';
import type Iconv from 'iconv-lite';
import { BadValue, quoted } from '../model/bad-value.ts';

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
/** How ZIP files, .xlsx among them, and .xls files start. */
const ARCHIVE_MARKS = ['504b0304', 'd0cf11e0'];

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

/** The number of the line that holds this index, whatever the file's line ends are. */
export const lineAt = (text: string, at: number): number => text.slice(0, at).split(/\r\n?|\n/).length;

/** The text of the file that `element` names. `doubt` is set if its encoding was a guess. */
export function decodeFile(
  bytes: Buffer,
  named: string | undefined,
  element: string,
): { text: string; doubt?: string } {
  if (ARCHIVE_MARKS.includes(bytes.toString('hex', 0, 4))) {
    throw new BadValue('it is a workbook or an archive: save it as CSV');
  }
  if (named !== undefined && !isKnownEncoding(named)) throw new BadValue(`unknown encoding ${quoted(named)}`);
  const known = markedEncoding(bytes) ?? named;
  const { text, invalidAt } = decodeText(bytes, known ?? 'UTF-8');
  if (invalidAt === undefined) return { text };

  const cause = `line ${lineAt(text, invalidAt)} is not ${known ?? 'UTF-8'}`;
  const remedy = `name its code page on <${element}>, as in encoding="windows-1250", or save it as UTF-8`;
  const western = decodeText(bytes, 'windows-1252');
  // Western text has accents among plain letters. Runs of them are another script, or UTF-8 mixed in.
  const isWestern = western.invalidAt === undefined && !/[^\0-\x7f]{4}|[ÂÃ][\xa0-\xbf]/.test(western.text);
  if (known || !isWestern) throw new BadValue(`${cause}: ${remedy}`);
  return { text: western.text, doubt: `${cause}, so the file is read as windows-1252. If that is wrong, ${remedy}` };
}
