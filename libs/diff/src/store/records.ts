// A sequence of byte strings that moves from memory to a file when it grows. Each has its length before it.
import { UnavailableError } from '@charge/util';
import { BerWriter } from '@charge/wire/ber';
import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export const LENGTH_BYTES = 4;
const MOST_BYTES_IN_MEMORY = 256 * 1024;
const BLOCK_BYTES = 16 * 1024;

export function uint32(value: number): Buffer {
  const bytes = Buffer.allocUnsafe(LENGTH_BYTES);
  bytes.writeUInt32BE(value);
  return bytes;
}

/** It holds real data, so it has no name, and goes with the process. */
function scratchFile(): number {
  const path = join(tmpdir(), `charge-${randomUUID()}`);
  const file = openSync(path, 'wx+', 0o600);
  unlinkSync(path);
  return file;
}

export class Records {
  readonly #latest = new BerWriter();
  #file: number | undefined;
  #bytesInFile: number;
  #block: { at: number; bytes: Buffer } | undefined;

  /** Empty, or those of an open file. */
  constructor(file?: number, size = 0) {
    this.#file = file;
    this.#bytesInFile = size;
  }

  get size(): number {
    return this.#bytesInFile + this.#latest.length;
  }

  /** Returns its place. */
  add(record: Uint8Array): number {
    const at = this.size;
    this.#latest.raw(uint32(record.length));
    this.#latest.raw(record);
    if (this.#latest.length > MOST_BYTES_IN_MEMORY) this.#spill();
    return at;
  }

  /** Valid until the next `add`. Throws a RangeError if the file ends before the record does. */
  at(place: number): Buffer {
    return this.#read(place + LENGTH_BYTES, this.#read(place, LENGTH_BYTES).readUInt32BE());
  }

  close(): void {
    if (this.#file !== undefined) closeSync(this.#file);
    this.#file = undefined;
  }

  #spill(): void {
    try {
      writeFileSync((this.#file ??= scratchFile()), this.#latest.viewFrom(0));
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      throw new UnavailableError(`cannot write a temporary file in ${tmpdir()} (${code}). TMPDIR names another folder`);
    }
    this.#bytesInFile += this.#latest.length;
    this.#latest.truncate(0);
  }

  #read(at: number, length: number): Buffer {
    if (at + length > this.size) throw new RangeError('a record is cut short');
    let block = at >= this.#bytesInFile ? { at: this.#bytesInFile, bytes: this.#latest.bytes } : this.#block;
    if (!block || at < block.at || at + length > block.at + block.bytes.length) {
      const bytes = Buffer.allocUnsafe(Math.max(length, BLOCK_BYTES));
      block = this.#block = { at, bytes: bytes.subarray(0, readSync(this.#file!, bytes, 0, bytes.length, at)) };
    }
    return block.bytes.subarray(at - block.at, at - block.at + length);
  }
}
