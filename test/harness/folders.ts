import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The checkout. */
export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

export type Files = Record<string, string | Uint8Array>;

/** A server that is still running may add files meanwhile, and rmSync's own retries do not look for those. */
export function removeFolder(folder: string, attempts = 20): void {
  try {
    rmSync(folder, { recursive: true, force: true });
  } catch (error) {
    if (attempts === 1) throw error;
    removeFolder(folder, attempts - 1);
  }
}

let parent: string | undefined;

/** A new folder that holds these files, removed when the process or the test run ends. */
export function tempFolder(files: Files = {}): string {
  if (!parent) {
    const created = (parent = mkdtempSync(join(tmpdir(), 'charge-')));
    process.on('exit', () => removeFolder(created));
  }
  const folder = mkdtempSync(join(parent, 't'));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}
