import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The checkout. */
export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

export type Files = Record<string, string | Uint8Array>;

let parent: string | undefined;

/** A new folder that holds these files, removed when the process or the test run ends. */
export function tempFolder(files: Files = {}): string {
  if (!parent) {
    const created = (parent = mkdtempSync(join(tmpdir(), 'charge-')));
    process.on('exit', () => rmSync(created, { recursive: true, force: true, maxRetries: 5 }));
  }
  const folder = mkdtempSync(join(parent, 't'));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}
