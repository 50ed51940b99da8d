// For the files that `populate` and `import` write: text from elsewhere stays text, and nobody's file is lost.
import { accessSync, constants, existsSync, readFileSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { UsageError } from '../exit.ts';
import { causeOf, STANDARD_OUTPUT } from '../output/output-files.ts';

const XML_ESCAPES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '"': '&quot;' };

/** For an attribute in double quotes. */
export function xmlText(text: string): string {
  return text.replace(/[&<"]/g, (character) => XML_ESCAPES[character]);
}

/** `é` becomes `\c3\a9`, which means the same in a DN and in a filter. */
function hexEscape(text: string): string {
  return Buffer.from(text).toString('hex').replace(/../g, '\\$&');
}

/** Respells a DN or a filter so that a plan takes none of it for a `${name}` or for the variable `#`. */
export function inertText(text: string): string {
  return text.replace(/\\\\|\\?([#\p{C}]|[^\S ]|\$(?=\{))/gu, (match, special?: string) =>
    special ? hexEscape(special) : match,
  );
}

/** True if writing `text` there would lose something. */
export function holdsOtherText(path: string, text: string): boolean {
  return existsSync(path) && statSync(path).isFile() && !['', text].includes(readFileSync(path, 'utf8'));
}

export function checkWritable(option: string, path: string): void {
  if (path === STANDARD_OUTPUT) return;
  if (path === '' || /^--?[a-z]/i.test(path)) throw new UsageError(`give ${option} a file name`);
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (stats?.isDirectory() || path.endsWith('/')) throw new Error('it is a folder');
    accessSync(stats ? path : dirname(path), constants.W_OK);
  } catch (error) {
    throw new UsageError(`cannot write ${option} ${path}: ${causeOf(error)}`);
  }
}
