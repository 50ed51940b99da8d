// NTLM's signed and sealed messages, with extended session security and 128-bit keys (MS-NLMP, section 3.4).
import { createHash } from 'node:crypto';
import { KeyedHash, matchesDigest, putDigest } from '../crypto/hmac.ts';
import { Rc4 } from '../crypto/rc4.ts';
import { alteredFrame, misplacedFrame } from '../message-protection.ts';

const SIGNATURE = 16;
const AT = { checksum: 4, sequence: 12 };
const CHECKSUM_BYTES = 8;

class Direction {
  readonly mac: KeyedHash;
  readonly stream: Rc4;
  /** The next message's sequence number, as it is hashed. */
  readonly sequence = Buffer.alloc(4);

  constructor(sessionKey: Buffer, name: string) {
    const keyFor = (use: string): Buffer =>
      createHash('md5').update(sessionKey).update(`session key to ${name} ${use} key magic constant\0`).digest();
    this.mac = new KeyedHash('md5', keyFor('signing'));
    this.stream = new Rc4(keyFor('sealing'));
  }

  advance(): void {
    this.sequence.writeInt32LE((this.sequence.readInt32LE() + 1) | 0);
  }
}

/** A token is the signature, then the encrypted message. */
export class NtlmSealing {
  readonly #out: Direction;
  readonly #in: Direction;
  readonly #encryptsChecksum: boolean;

  constructor(sessionKey: Buffer, hasExchangedKey: boolean, side: 'client' | 'server' = 'client') {
    const directions = ['client-to-server', 'server-to-client'].map((name) => new Direction(sessionKey, name));
    [this.#out, this.#in] = side === 'client' ? directions : directions.reverse();
    this.#encryptsChecksum = hasExchangedKey;
  }

  seal(clear: Buffer): Buffer {
    const { mac, stream, sequence } = this.#out;
    const token = Buffer.allocUnsafe(SIGNATURE + clear.length);
    token.writeUInt32LE(1);
    putDigest(mac.of(sequence, clear), token, AT.checksum, CHECKSUM_BYTES);
    token.set(sequence, AT.sequence);
    token.set(clear, SIGNATURE);
    stream.apply(token, SIGNATURE);
    if (this.#encryptsChecksum) stream.apply(token, AT.checksum, AT.sequence);
    this.#out.advance();
    return token;
  }

  /** Overwrites the token. */
  unseal(token: Buffer): Buffer {
    const { mac, stream, sequence } = this.#in;
    if (token.length < SIGNATURE || token.readUInt32LE() !== 1) throw alteredFrame();
    // The stream cannot go back or skip, so a frame out of its place could not be decrypted to check it.
    const number = token.readUInt32LE(AT.sequence);
    if (number !== sequence.readUInt32LE()) throw misplacedFrame(number, sequence.readUInt32LE());
    stream.apply(token, SIGNATURE);
    if (this.#encryptsChecksum) stream.apply(token, AT.checksum, AT.sequence);
    const clear = token.subarray(SIGNATURE);
    if (!matchesDigest(mac.of(sequence, clear), token, AT.checksum, CHECKSUM_BYTES)) throw alteredFrame();
    this.#in.advance();
    return clear;
  }
}
