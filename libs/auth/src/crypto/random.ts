import { randomFillSync } from 'node:crypto';

const pool = Buffer.alloc(4096);
let used = pool.length;

/** Writes a few random bytes. They are fetched in bulk, since each call for them costs more than sealing a request. */
export function putRandom(target: Uint8Array, length: number): void {
  if (used + length > pool.length) {
    randomFillSync(pool);
    used = 0;
  }
  for (let at = 0; at < length; at++) target[at] = pool[used++];
}
