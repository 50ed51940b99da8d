import { LIMITS, TOO_MANY_BYTES } from '../model/limits.ts';
import { decodeText, isKnownEncoding, markedEncoding } from './encodings.ts';
import { locateFaults } from './locate.ts';
import { spansOfBrokenText } from './mask.ts';
import { PlanError, unplacedFault } from './plan-error.ts';

const DECLARATION = /^\s*<\?xml[^>]*?\sencoding\s*=\s*["']\s*([^"'>\s]+)/i;

/** The text of a plan file, by its byte-order mark, else its declaration, else as UTF-8. Throws a PlanError. */
export function decodePlan(name: string, bytes: Uint8Array): string {
  if (bytes.length > LIMITS.bytes) throw new PlanError([unplacedFault(name, TOO_MANY_BYTES)]);
  const start = Buffer.from(bytes.subarray(0, 4096)).toString('latin1');
  const refuse = (text: string, at: number, message: string): never => {
    throw new PlanError(locateFaults(name, text, [{ at, message }], spansOfBrokenText(text, at)));
  };

  const marked = markedEncoding(bytes);
  // A declaration that could be read as ASCII is not in UTF-16, whatever it says: an editor saved the file again.
  const declared = DECLARATION.exec(start)?.[1].replace(/^utf-?(16|32).*/i, 'UTF-8');
  const encoding = marked ?? declared ?? 'UTF-8';
  if (!isKnownEncoding(encoding)) refuse(start, start.indexOf(encoding), `unknown encoding "${encoding}"`);

  const { text, invalidAt } = decodeText(bytes, encoding);
  if (invalidAt === undefined) return text;
  const remedy = marked ? '' : ', or declare its encoding, as in <?xml version="1.0" encoding="windows-1252"?>';
  return refuse(text, invalidAt, `these bytes are not ${encoding}: save the file as UTF-8${remedy}`);
}
