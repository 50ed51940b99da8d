import { harmless } from '@charge/plan';
import { UsageError } from '@charge/util';
import { closeSync, existsSync, fstatSync, openSync, readSync, statSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const CAUSES: Record<string, string> = {
  ENOENT: 'there is no such file',
  ENOTDIR: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission denied',
};

/** A plan or a report that is given in place of its path may hold passwords, so a message must not quote it. */
const LOOKS_LIKE_CONTENT = /[\n"<>]|&lt;/;

/** Stops just past `maxBytes`, since the file may be huge, or a pipe that never ends. */
export function readAtMost(path: string, maxBytes: number): Buffer {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, 'r');
    const chunks: Buffer[] = [];
    // A file that knows its size is read in one piece, so that a large one is not held twice.
    const size = Math.min(fstatSync(descriptor).size, maxBytes + 1);
    for (let total = 0; total <= maxBytes;) {
      const chunk = Buffer.allocUnsafe(Math.max(size - total, 65_536));
      const length = readSync(descriptor, chunk);
      if (length === 0) break;
      chunks.push(chunk.subarray(0, length));
      total += length;
    }
    return chunks.length === 1 ? chunks[0] : Buffer.concat(chunks);
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    if (LOOKS_LIKE_CONTENT.test(path) && !existsSync(path)) {
      const advice = "A plan's XML must start with <, and a command takes only a path";
      throw new UsageError(`there is no such file, and its name looks like the content of a file. ${advice}`);
    }
    throw new UsageError(harmless(`cannot read ${path}: ${CAUSES[code] ?? message}`), { cause: error });
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/** False for a pipe, whose bytes could not be read again. */
export function holdsPlan(path: string): boolean {
  if (!existsSync(path) || !statSync(path).isFile()) return false;
  const text = readAtMost(path, 16_383).toString('latin1').replaceAll('\0', '');
  return /^[^<{]{0,200}</.test(text) && !/<(html|testsuites)\b/.test(text) && /<charge[\s>]/.test(text);
}

export function pathOf(url: URL): string {
  if (url.protocol === 'file:') return fileURLToPath(url);
  throw new UsageError(`a URL that starts with ${url.protocol} does not name a file`);
}
