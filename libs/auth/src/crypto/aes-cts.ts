import { createCipheriv, createDecipheriv, type Cipher, type Decipher } from 'node:crypto';

export const BLOCK = 16;
const ZERO_IV = Buffer.alloc(BLOCK);
const stolenBlock = Buffer.alloc(BLOCK);

/**
 * AES in CBC mode with ciphertext stealing and a zero IV (RFC 3962, section 5). Messages are at least one block long.
 *
 * Making a cipher costs more than encrypting a request, so one CBC stream serves every message. The stream chains each
 * message to the last block of the one before, and that block is XORed in again to cancel it.
 */
export class AesCts {
  readonly #key: Buffer;
  #cipher: Cipher | undefined;
  #decipher: Decipher | undefined;
  readonly #lastEncrypted = Buffer.alloc(BLOCK);
  readonly #lastDecrypted = Buffer.alloc(BLOCK);

  constructor(key: Buffer) {
    this.#key = key;
  }

  /** `padded` holds `length` bytes, then zeros up to a whole block. It is overwritten. The result is `length` bytes. */
  encrypt(padded: Uint8Array, length: number, target: Uint8Array, at: number): void {
    this.#cipher ??= createCipheriv(`aes-${this.#key.length * 8}-cbc`, this.#key, ZERO_IV).setAutoPadding(false);
    const chained = this.#lastEncrypted;
    for (let index = 0; index < BLOCK; index++) padded[index] ^= chained[index];
    const blocks = this.#cipher.update(padded);
    const last = blocks.length - BLOCK;
    for (let index = 0; index < BLOCK; index++) chained[index] = blocks[last + index];
    if (last === 0) return target.set(blocks, at);
    // The last two blocks change places, and the one that then comes last is cut short.
    for (let index = 0; index < BLOCK; index++) {
      blocks[last + index] = blocks[last - BLOCK + index];
      blocks[last - BLOCK + index] = chained[index];
    }
    target.set(at + blocks.length <= target.length ? blocks : blocks.subarray(0, length), at);
  }

  /** In place. */
  decrypt(bytes: Uint8Array): void {
    this.#decipher ??= createDecipheriv(`aes-${this.#key.length * 8}-cbc`, this.#key, ZERO_IV).setAutoPadding(false);
    const chained = this.#lastDecrypted;
    const tail = (bytes.length - 1) & -BLOCK;
    const clear = this.#decipher.update(tail === 0 ? bytes : bytes.subarray(0, tail));
    for (let index = 0; index < BLOCK; index++) clear[index] ^= chained[index];
    if (tail === 0) {
      chained.set(bytes);
      return bytes.set(clear);
    }
    const swapped = tail - BLOCK;
    const tailLength = bytes.length - tail;
    for (let index = 0; index < BLOCK; index++) {
      const unchained = clear[swapped + index] ^ (swapped > 0 ? bytes[swapped - BLOCK + index] : 0);
      stolenBlock[index] = index < tailLength ? bytes[tail + index] : unchained;
      if (index < tailLength) bytes[tail + index] ^= unchained;
    }
    const stolen = this.#decipher.update(stolenBlock);
    for (let index = 0; index < BLOCK; index++) {
      const before = swapped > 0 ? bytes[swapped - BLOCK + index] : 0;
      clear[swapped + index] = stolen[index] ^ bytes[swapped + index] ^ before;
      chained[index] = stolenBlock[index];
    }
    bytes.set(clear);
  }
}
