import { spawnSync } from 'node:child_process';
import { tempFolder } from './folders.ts';

/** Runs a command with a private, empty disk of this size in place of its working folder. */
export function smallDisk(size: string): string[] {
  return ['unshare', '-rm', 'sh', '-c', `mount -t tmpfs -o size=${size} none "$PWD" && cd "$PWD" && exec "$@"`, 'sh'];
}

/** Not every machine lets a user make a namespace. */
export function canRunUnder([program, ...args]: string[]): boolean {
  return spawnSync(program, [...args, 'true'], { cwd: tempFolder() }).status === 0;
}
