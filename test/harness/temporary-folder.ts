// Test processes and what they start may be ended without their exit handlers, so all their temporary files go
// under one folder on disk and one in memory, which are removed at the end.
import { accessSync, constants, mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { removeFolder } from './folders.ts';

function sharedMemory(): string | undefined {
  try {
    accessSync('/dev/shm', constants.W_OK);
    return '/dev/shm';
  } catch {
    return undefined;
  }
}

export default function setup(): () => void {
  const folder = (process.env.TMPDIR = mkdtempSync(join(tmpdir(), 'charge-')));
  const inMemory = (process.env.CHARGE_TEST_MEMORY_FOLDER = mkdtempSync(join(sharedMemory() ?? folder, 'charge-')));
  const remove = (): void => [inMemory, folder].forEach((one) => removeFolder(one));
  // An interrupted run exits without the teardown.
  process.on('exit', remove);
  return remove;
}
