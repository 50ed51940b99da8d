// Test processes and what they start may be ended without their exit handlers, so all their temporary files go
// under one folder, which is removed at the end.
import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { removeFolder } from './folders.ts';

export default function setup(): () => void {
  const folder = (process.env.TMPDIR = mkdtempSync(join(tmpdir(), 'charge-')));
  const remove = (): void => removeFolder(folder);
  // An interrupted run exits without the teardown.
  process.on('exit', remove);
  return remove;
}
