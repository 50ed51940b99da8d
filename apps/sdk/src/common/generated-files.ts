// Writing the plans and data files of `init`, `populate` and `import`, without replacing a file by accident.
import { accessSync, constants, existsSync, readFileSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { UnavailableError, UsageError } from '@charge/util';
import { FileFault, writeWhole, type FileToWrite } from './whole-files.ts';

export const STANDARD_OUTPUT = '-';

const CAUSES: Record<string, string> = {
  ENOENT: 'its folder does not exist',
  ENOTDIR: 'its folder does not exist',
  EACCES: 'permission denied',
  EROFS: 'the file system is read-only',
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
  EFBIG: 'the file has reached the largest size that is allowed',
  EISDIR: 'it is a folder',
};

/** Why a file could not be written. */
export function causeOf(error: unknown): string {
  const { code = '', message } = error as NodeJS.ErrnoException;
  return CAUSES[code] ?? message;
}

/** True if writing `text` there would lose something. */
export function holdsOtherText(path: string, text: string): boolean {
  return existsSync(path) && statSync(path).isFile() && !['', text].includes(readFileSync(path, 'utf8'));
}

export function isSameFile(path: string, other: string): boolean {
  const [a, b] = [path, other].map((one) => statSync(one, { throwIfNoEntry: false }));
  return a !== undefined && a.dev === b?.dev && a.ino === b.ino;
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

/** Writes all of them or none. */
export async function writeGenerated(files: FileToWrite[]): Promise<void> {
  await writeWhole(files).catch((error) => {
    throw error instanceof FileFault ? cannotWrite(error.path, error.cause) : error;
  });
}

export function cannotWrite(path: string, cause: unknown): UnavailableError {
  return new UnavailableError(`cannot write ${path}: ${causeOf(cause)}`, { cause });
}
