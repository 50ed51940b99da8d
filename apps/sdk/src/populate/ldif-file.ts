import { once } from 'node:events';
import { open } from 'node:fs/promises';
import type { Chunk } from '@charge/populate';
import { UnavailableError, UsageError } from '@charge/util';
import { causeOf, STANDARD_OUTPUT } from '../common/generated-files.ts';

async function writeToStandardOutput(chunks: Iterable<Chunk>, onChunk: (chunk: Chunk) => void): Promise<void> {
  for (const chunk of chunks) {
    if (!process.stdout.write(chunk.bytes)) await once(process.stdout, 'drain');
    onChunk(chunk);
  }
}

export interface LdifTarget {
  path: string;
  force: boolean;
  /** It holds passwords in clear. */
  isPrivate: boolean;
}

/** A file that holds the start of this very LDIF is continued. Any other is left as it is, unless forced. */
export async function writeLdif(
  chunks: Iterable<Chunk>,
  { path, force, isPrivate }: LdifTarget,
  onChunk: (chunk: Chunk) => void,
): Promise<void> {
  const cannotWrite = (error: unknown): never => {
    // Only a failure of the system has a code. `onChunk` throws to stop the work.
    if (!(error as NodeJS.ErrnoException).code) throw error;
    throw new UnavailableError(`cannot write ${path}: ${causeOf(error)}`, { cause: error });
  };
  if (path === STANDARD_OUTPUT) return writeToStandardOutput(chunks, onChunk).catch(cannotWrite);

  const differs = new UsageError(`${path} holds something else, and was left as it is. --force replaces it`);
  const file = await open(path, force ? 'w' : 'a+', isPrivate ? 0o600 : 0o666).catch(cannotWrite);
  try {
    const { size } = await file.stat();
    let at = 0;
    for (const chunk of chunks) {
      const present = Buffer.alloc(Math.max(0, Math.min(chunk.bytes.length, size - at)));
      if (present.length > 0) await file.read(present, 0, present.length, at);
      if (!present.equals(chunk.bytes.subarray(0, present.length))) throw differs;
      await file.appendFile(chunk.bytes.subarray(present.length));
      at += chunk.bytes.length;
      onChunk(chunk);
    }
    if (size > at) throw differs;
  } catch (error) {
    cannotWrite(error);
  } finally {
    await file.close();
  }
}
