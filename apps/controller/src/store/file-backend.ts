import { SystemClock } from '@charge/util/clock';
import { randomUUID } from 'node:crypto';
import { mkdir, open, readdir, readFile, rename, rm, stat, utimes, writeFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { clockTimers } from '../schedule/timers.ts';
import { StoreError, type Backend, type Guard, type Membership, type KeyValueStore } from './backend.ts';

const PARTIAL = '.partial';
const CAUSES: Record<string, string> = {
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
  EFBIG: 'the limit on file size is reached',
  EROFS: 'the file system is read-only',
  EACCES: 'permission is denied',
  ENOTDIR: 'it is not a folder',
  ENOENT: 'it is gone',
};

const FOLDERS = ['queue', 'runs', 'reports', 'schedules', 'schedule-requests', 'controllers'];

export interface FolderUse {
  /** Only the controller that has the folder may clear away half-written files. */
  isOwner: boolean;
  creates: boolean;
}

export async function openFileBackend(
  folder: string,
  use: FolderUse = { isOwner: true, creates: true },
): Promise<Backend> {
  const root = resolve(folder);
  const guard: Guard = (work) =>
    work().catch((error: NodeJS.ErrnoException) => {
      throw new StoreError(`cannot use ${root}: ${CAUSES[error.code ?? ''] ?? error.message}`);
    });
  const paths = FOLDERS.map((name) => join(root, name));
  if (use.creates) await guard(() => Promise.all(paths.map((path) => mkdir(path, { recursive: true, mode: 0o700 }))));
  const [queue, runs, reports, schedules, scheduleRequests] = paths.map((path) => fileStore(path, guard, use.isOwner));
  return {
    ...{ place: root, queue, runs, reports, schedules, scheduleRequests },
    membership: fileMembership(join(root, 'controllers'), guard),
    openTimers: (onDue) => clockTimers(new SystemClock({ now: Date.now }), onDue),
    close: async () => {},
  };
}

function fileStore(folder: string, guard: Guard, sweeps: boolean): KeyValueStore {
  const pathOf = (id: string): string => join(folder, `${id}.json`);
  let swept = !sweeps;
  return {
    put: (id, text) => guard(() => writeAtomically(folder, pathOf(id), text)),
    get: (id) => guard(() => unlessMissing(readFile(pathOf(id), 'utf8'))),
    remove: (id) => guard(() => rm(pathOf(id), { force: true })),
    ids: () =>
      guard(async () => {
        const names = await readdir(folder);
        // A crash in mid-write leaves a partial file, perhaps with secrets. The first listing comes before any write.
        for (const name of swept ? [] : names) if (name.endsWith(PARTIAL)) await rm(join(folder, name));
        swept = true;
        return names.filter((name) => name.endsWith('.json')).map((name) => name.slice(0, -'.json'.length));
      }),
  };
}

async function writeAtomically(folder: string, path: string, text: string): Promise<void> {
  const partial = join(folder, randomUUID() + PARTIAL);
  try {
    await writeFile(partial, text, { mode: 0o600, flush: true });
    await rename(partial, path);
  } catch (error) {
    await rm(partial, { force: true });
    throw error;
  }
  // Without this a power cut could undo the rename, and a started run would be queued again. Windows cannot do it.
  if (process.platform === 'win32') return;
  const handle = await open(folder, 'r');
  await handle.sync().finally(() => handle.close());
}

/** Empty files, whose modification time is the pulse, so that a full disk does not stop it. */
function fileMembership(folder: string, guard: Guard): Membership {
  return {
    join: (name) => guard(() => writeFile(join(folder, name), '')),
    beat: (name) =>
      guard(async () => {
        const touched = utimes(join(folder, name), new Date(), new Date()).then(() => true);
        return (await unlessMissing(touched)) ?? false;
      }),
    leave: (name) => guard(() => rm(join(folder, name), { force: true })),
    pulses: () =>
      guard(async () => {
        const pulses = new Map<string, number>();
        for (const name of await readdir(folder)) {
          const found = await unlessMissing(stat(join(folder, name)));
          if (found) pulses.set(name, found.mtimeMs);
        }
        return pulses;
      }),
  };
}

function unlessMissing<T>(work: Promise<T>): Promise<T | undefined> {
  return work.catch((error: NodeJS.ErrnoException) => (error.code === 'ENOENT' ? undefined : Promise.reject(error)));
}
