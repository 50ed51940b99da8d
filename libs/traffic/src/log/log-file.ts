import { statSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { pipeline } from 'node:stream';
import { StringDecoder } from 'node:string_decoder';
import { createGunzip } from 'node:zlib';
import { UsageError } from '@charge/util';
import { LONGEST_RECORDED_LINE } from './recording-format.ts';

export const STANDARD_INPUT = '-';

/** A file's path, or a file that was sent with a plan. */
export type Source = string | { name: string; bytes: Buffer };

export const nameOf = (source: Source): string => (typeof source === 'string' ? source : source.name);

// No server writes a line this long. The rest of one is skipped, so that a file without line ends costs no memory.
export const LONGEST_LINE = 65_536;
const cut = (line: string): string =>
  line.length <= LONGEST_LINE
    ? line
    : line.slice(0, line.startsWith('{"time":') ? LONGEST_RECORDED_LINE : LONGEST_LINE);
/** wevtutil may write all its events on one line. */
const XML_EVENTS = /^\s*<(\?xml|Events?)[\s>]/;
/** Few reads cost less than many, but V8 is slow with long texts. */
const [READ_BYTES, CHUNK_BYTES] = [2 ** 19, 2 ** 16];
const GZIP = '1f8b';
const OTHER_FORMATS: Record<string, string> = {
  '425a68': 'compressed with bzip2: pipe it in, as in "bzcat LOG | charge COMMAND -"',
  fd377a58: 'compressed with xz: pipe it in, as in "xzcat LOG | charge COMMAND -"',
  '28b52ffd': 'compressed with zstd: pipe it in, as in "zstdcat LOG | charge COMMAND -"',
  '504b0304': 'a zip archive: unpack it first',
  '456c6646':
    'a binary event log. Export it on Windows: wevtutil qe LOG.evtx /lf:true /q:"*[System[EventID=1644]]" /f:xml /uni:true > events.xml',
  '4c504b53': 'a binary journal: pipe it in, as in "journalctl --file LOG | charge COMMAND -"',
};
const CAUSES: Record<string, string> = {
  ENOENT: 'there is no such file',
  ENOTDIR: 'there is no such file',
  EACCES: 'permission denied',
};

/** A substring would keep the whole chunk of the log that it came from in memory. */
export const detached = (text: string): string => Buffer.from(text).toString();

/** An error of the system or of zlib becomes a message for the user. Any other is a bug, and stays as it is. */
function readFault(path: string, error: unknown): unknown {
  const { code, message } = error as NodeJS.ErrnoException;
  if (!code) return error;
  return new UsageError(`cannot read ${path}: ${CAUSES[code] ?? message}`);
}

/** Its size in bytes, or 0 for a pipe. Refuses what cannot be read. */
export function logSize(path: Source): number {
  if (typeof path !== 'string') return path.bytes.length;
  if (path === STANDARD_INPUT) return 0;
  let stats;
  try {
    stats = statSync(path);
  } catch (error) {
    throw readFault(path, error);
  }
  if (stats.isDirectory()) throw new UsageError(`cannot read ${path}: it is a folder. Name the logs in it`);
  return stats.size;
}

/** Each part is valid only until the next. A new buffer for each would cost the system a tenth of all the time. */
async function* chunksOfFile(path: string): AsyncGenerator<Buffer> {
  const [file, buffer] = [await open(path), Buffer.allocUnsafe(READ_BYTES)];
  try {
    for (let length; (length = (await file.read(buffer, 0, READ_BYTES)).bytesRead) > 0;)
      yield buffer.subarray(0, length);
  } finally {
    await file.close();
  }
}

async function* chunksOf(source: Source): AsyncGenerator<Buffer> {
  if (source === STANDARD_INPUT) yield* process.stdin;
  else if (typeof source === 'string') yield* chunksOfFile(source);
  else for (let at = 0; at < source.bytes.length; at += READ_BYTES) yield source.bytes.subarray(at, at + READ_BYTES);
}

async function* plainBytes(path: Source, onBytes: (count: number) => void): AsyncGenerator<Buffer> {
  const source = chunksOf(path);
  let head: Buffer = Buffer.alloc(0);
  for (let next; head.length < 4 && !(next = await source.next()).done;) head = Buffer.concat([head, next.value]);
  const magic = head.toString('hex', 0, 4);
  const other = Object.entries(OTHER_FORMATS).find(([start]) => magic.startsWith(start));
  if (other) throw new UsageError(`${nameOf(path)} is ${other[1]}`);

  const isGzip = magic.startsWith(GZIP);
  async function* whole(): AsyncGenerator<Buffer> {
    for (let next: IteratorResult<Buffer> = { value: head }; !next.done; next = await source.next()) {
      onBytes(next.value.length);
      // zlib reads ahead.
      yield isGzip ? Buffer.from(next.value) : next.value;
    }
  }
  try {
    // An error at either stage reaches the reader through the last.
    yield* isGzip ? pipeline(whole(), createGunzip(), () => {}) : whole();
  } finally {
    await source.return(undefined);
  }
}

/** Streams a plain or gzipped log. Resolves to false if the gzip data ended early, as in a file still being written. */
export async function readLines(
  path: Source,
  onLine: (line: string) => void,
  onBytes: (count: number) => void,
): Promise<boolean> {
  let decoder: StringDecoder | undefined;
  let rest = '';
  let endedInCr = false;
  const split = (bytes: Buffer): void => {
    const isFirst = decoder === undefined;
    // PowerShell's `>` writes UTF-16.
    decoder ??= new StringDecoder(bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf16le' : 'utf8');
    const text = isFirst ? decoder.write(bytes).replace(/^\ufeff/, '') : decoder.write(bytes);
    // A CR LF may straddle two chunks.
    let part = endedInCr && text.startsWith('\n') ? text.slice(1) : text;
    if (XML_EVENTS.test(rest + part.slice(0, 100))) part = part.replaceAll('</Event>', '$&\n');
    const lines = part.includes('\r') ? part.split(/\r?\n|\r/) : part.split('\n');
    endedInCr = text.endsWith('\r');
    lines[0] = rest + lines[0];
    rest = cut(lines.pop()!);
    for (const line of lines) onLine(cut(line));
  };
  try {
    for await (const bytes of plainBytes(path, onBytes)) {
      for (let at = 0; at < bytes.length; at += CHUNK_BYTES) split(bytes.subarray(at, at + CHUNK_BYTES));
    }
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'Z_BUF_ERROR') return false;
    throw readFault(nameOf(path), error);
  }
  if (rest) onLine(rest);
  return true;
}
