// Writes files so that a failure leaves them as they were: all contents go to drafts, which then take the files' places.
import { randomBytes } from 'node:crypto';
import { constants, createReadStream, type Stats } from 'node:fs';
import {
  access,
  lstat,
  open,
  readlink,
  realpath,
  rename,
  rm,
  stat,
  writeFile,
  type FileHandle,
} from 'node:fs/promises';
import { basename, dirname, isAbsolute, join, sep } from 'node:path';

export interface FileToWrite {
  path: string;
  content: string | Iterable<Uint8Array> | AsyncIterable<Uint8Array>;
  /** Fails with EEXIST if the name is taken. */
  isNew?: boolean;
  /** A file that exists keeps its own. */
  mode?: number;
}

/** Why the system would not write a file. */
export class FileFault extends Error {
  readonly code: string;

  constructor(
    readonly path: string,
    cause: Error,
  ) {
    super(cause.message, { cause });
    this.code = codeOf(cause);
  }
}

/** Puts a draft in its file's place. */
type Commit = () => Promise<void>;
/** Names a step that takes back what was just done. It is run unless the draft is committed. */
type OnFailure = (undo: () => Promise<void>) => void;

/** Where the names of open files are, such as /dev/stdout. Whoever has one open would not see a replacement. */
const DESCRIPTORS = /^\/(proc|dev\/fd)(\/|$)/;
/** The folder takes no new file, or the file cannot be given to the owner of the old one. */
const NO_STAND_IN = ['EACCES', 'EROFS', 'EPERM', 'EINVAL', 'ENOTSUP'];

const codeOf = (error: unknown): string => (error as NodeJS.ErrnoException | undefined)?.code ?? '';

function unlessMissing(found: Promise<Stats>): Promise<Stats | undefined> {
  return found.catch((error) => (codeOf(error) === 'ENOENT' ? undefined : Promise.reject(error)));
}

/** Follows symbolic links, also to a file that does not exist yet. */
async function targetOf(path: string): Promise<string> {
  const folder = await realpath(dirname(path));
  const name = join(folder, basename(path));
  if (DESCRIPTORS.test(folder) || !(await unlessMissing(lstat(name)))?.isSymbolicLink()) return name;
  const link = await readlink(name);
  return targetOf(isAbsolute(link) ? link : folder + sep + link);
}

/** The draft follows the old content in the file itself, so the disk has found room for it before anything is lost. */
async function draftInside({ path, content }: FileToWrite, onFailure: OnFailure): Promise<Commit> {
  const { size } = await stat(path);
  const change = async (work: (file: FileHandle) => Promise<void>): Promise<void> => {
    const file = await open(path, constants.O_WRONLY);
    await work(file).finally(() => file.close());
  };
  onFailure(() => change((file) => file.truncate(size)));
  await writeFile(path, content, { flag: 'a', flush: true });
  return async () => {
    if (size === 0) return;
    await change(async (file) => {
      const { size: both } = await file.stat();
      await writeFile(file, createReadStream(path, { start: size }));
      await file.truncate(both - size);
    });
  };
}

/** An empty file beside the target, with its owner and permissions. Undefined if there can be no such file. */
async function standInFor(
  target: string,
  old?: Stats,
  mode?: number,
): Promise<{ path: string; file: FileHandle } | undefined> {
  const path = join(dirname(target), `.charge-${randomBytes(6).toString('hex')}.partial`);
  let file: FileHandle | undefined;
  try {
    file = await open(path, 'wx', old ? 0o600 : mode);
    if (old) await file.chown(old.uid, old.gid);
    if (old) await file.chmod(old.mode);
    return { path, file };
  } catch (error) {
    await file?.close().finally(() => rm(path));
    if (old && NO_STAND_IN.includes(codeOf(error))) return undefined;
    throw error;
  }
}

async function draft(given: FileToWrite, onFailure: OnFailure): Promise<Commit> {
  const { path, content, isNew, mode } = given;
  if (isNew) {
    await writeFile(path, '', { flag: 'wx', mode });
    onFailure(() => rm(path));
  }
  const old = await unlessMissing(stat(path));
  if (old && !old.isFile()) {
    // A device or a FIFO has no content to lose.
    await writeFile(path, content);
    return async () => {};
  }
  // Renaming would replace a read-only file.
  if (old && !isNew) await access(path, constants.W_OK);
  const target = await targetOf(path);
  const isShared = old && (old.nlink > 1 || DESCRIPTORS.test(target));
  const standIn = isShared ? undefined : await standInFor(target, old, mode);
  if (!standIn) return draftInside(given, onFailure);

  onFailure(() => rm(standIn.path));
  await writeFile(standIn.file, content)
    .then(() => standIn.file.sync())
    .finally(() => standIn.file.close());
  return () =>
    rename(standIn.path, target).catch(async (error) => {
      // The file is a mount point, as `docker run -v` makes of a single file.
      if (codeOf(error) !== 'EBUSY') throw error;
      const commit = await draftInside({ path, content: createReadStream(standIn.path) }, onFailure);
      await commit();
      await rm(standIn.path);
    });
}

/** Writes all of them or none. Throws a FileFault, or what a content's iterator threw. */
export async function writeWhole(files: FileToWrite[]): Promise<void> {
  const jobs = files.map((file) => ({ file, commit: async () => {}, undoing: [] as Commit[] }));
  let current = jobs[0];
  try {
    for (const job of jobs) job.commit = await draft((current = job).file, (undo) => job.undoing.unshift(undo));
    for (current of jobs) {
      await current.commit();
      current.undoing = [];
    }
  } catch (error) {
    for (const undo of jobs.flatMap(({ undoing }) => undoing)) await undo().catch(() => {});
    throw codeOf(error) ? new FileFault(current.file.path, error as Error) : error;
  }
}
