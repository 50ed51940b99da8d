import { open, stat } from 'node:fs/promises';
import type { Chunk } from '@charge/populate';
import { UsageError } from '@charge/util';
import { cannotWrite, STANDARD_OUTPUT, writeGenerated } from '../common/generated-files.ts';
import { writeStandardOutput } from '../common/standard-output.ts';

export interface LdifTarget {
  path: string;
  force: boolean;
  /** It holds passwords in clear. */
  isPrivate: boolean;
}

function* bytesOf(chunks: Iterable<Chunk>, onChunk: (chunk: Chunk) => void): Generator<Buffer> {
  for (const chunk of chunks) {
    yield chunk.bytes;
    onChunk(chunk);
  }
}

/** Passes the LDIF on, and throws as soon as it differs from the `size` bytes that the file holds. */
async function* comparedWith(path: string, size: number, ldif: Iterable<Buffer>): AsyncGenerator<Buffer> {
  const differs = new UsageError(`${path} holds something else, and was left as it is. --force replaces it`);
  const file = await open(path, 'r');
  try {
    let at = 0;
    for (const bytes of ldif) {
      const present = Buffer.alloc(Math.max(0, Math.min(bytes.length, size - at)));
      if (present.length > 0) await file.read(present, 0, present.length, at);
      if (!present.equals(bytes.subarray(0, present.length))) throw differs;
      at += bytes.length;
      yield bytes;
    }
    if (size > at) throw differs;
  } finally {
    await file.close();
  }
}

/** A file that holds this very LDIF, or its start, is replaced. Any other is left as it is, unless forced. */
export async function writeLdif(
  chunks: Iterable<Chunk>,
  { path, force, isPrivate }: LdifTarget,
  onChunk: (chunk: Chunk) => void,
): Promise<void> {
  const ldif = bytesOf(chunks, onChunk);
  if (path === STANDARD_OUTPUT) {
    for (const bytes of ldif)
      await writeStandardOutput(bytes).catch((error) => Promise.reject(cannotWrite('standard output', error)));
    return;
  }
  const old = force ? undefined : await stat(path).catch(() => undefined);
  const content = old?.isFile() && old.size > 0 ? comparedWith(path, old.size, ldif) : ldif;
  await writeGenerated([{ path, content, mode: isPrivate ? 0o600 : undefined }]);
}
