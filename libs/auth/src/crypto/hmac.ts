import { createHmac, hash } from 'node:crypto';

export type Digest = 'md5' | 'sha1' | 'sha256' | 'sha384';

const BLOCK_BYTES = { md5: 64, sha1: 64, sha256: 64, sha384: 128 };
const DIGEST_BYTES = { md5: 16, sha1: 20, sha256: 32, sha384: 48 };
const LONGEST_COPIED = 4096;
const NOTHING = new Uint8Array();

const scratch = new Uint8Array(BLOCK_BYTES.sha384 + LONGEST_COPIED);
/** The start of `scratch`, by length, so that hashing it allocates no view. */
const scratchViews: Uint8Array[] = new Array(scratch.length + 1);

/**
 * HMAC (RFC 2104) with one key, for the messages of a connection. Two one-shot hashes of a short message cost less than
 * half of what making an Hmac object does. A digest is given as Latin-1 text, which is cheaper to make than a Buffer.
 */
export class KeyedHash {
  readonly #digest: Digest;
  readonly #key: Buffer;
  readonly #innerPad: Buffer;
  /** The outer pad, then room for the inner digest. */
  readonly #outer: Buffer;

  /** The key is no longer than the digest's block. */
  constructor(digest: Digest, key: Buffer) {
    this.#digest = digest;
    this.#key = key;
    this.#innerPad = Buffer.alloc(BLOCK_BYTES[digest], 0x36);
    this.#outer = Buffer.alloc(BLOCK_BYTES[digest] + DIGEST_BYTES[digest], 0x5c);
    for (let at = 0; at < key.length; at++) {
      this.#innerPad[at] ^= key[at];
      this.#outer[at] ^= key[at];
    }
  }

  /** Of the two parts, one after the other. */
  of(first: Uint8Array, second: Uint8Array = NOTHING): string {
    if (first.length + second.length > LONGEST_COPIED) {
      return createHmac(this.#digest, this.#key).update(first).update(second).digest('binary');
    }
    const padBytes = this.#innerPad.length;
    const length = padBytes + first.length + second.length;
    scratch.set(this.#innerPad);
    scratch.set(first, padBytes);
    if (second.length > 0) scratch.set(second, padBytes + first.length);
    const inner = hash(this.#digest, (scratchViews[length] ??= scratch.subarray(0, length)), 'binary');
    putDigest(inner, this.#outer, padBytes, inner.length);
    return hash(this.#digest, this.#outer, 'binary');
  }
}

export function putDigest(digest: string, target: Uint8Array, at: number, length: number): void {
  for (let index = 0; index < length; index++) target[at + index] = digest.charCodeAt(index);
}

/** Takes the same time wherever they differ. */
export function matchesDigest(digest: string, bytes: Uint8Array, at: number, length: number): boolean {
  let difference = 0;
  for (let index = 0; index < length; index++) difference |= bytes[at + index] ^ digest.charCodeAt(index);
  return difference === 0;
}
