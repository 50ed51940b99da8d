// The per-message tokens of Kerberos's GSS-API mechanism (RFC 4121, section 4.2).
import { malformed } from '../auth-error.ts';
import { BLOCK } from '../crypto/aes-cts.ts';
import { matchesDigest, putDigest, type KeyedHash } from '../crypto/hmac.ts';
import type { Key, UsageCipher } from '../kerberos/key.ts';
import { alteredFrame, misplacedFrame } from '../message-protection.ts';

const HEADER = 16;
const AT = { flags: 2, extraCount: 4, rotation: 6, sequence: 8 };
const TOKEN_ID = { mic: 0x0404, wrap: 0x0504 };
const FLAG = { sentByAcceptor: 1, sealed: 2, acceptorSubkey: 4 };
const USAGES = { acceptor: { wrap: 22, mic: 23 }, initiator: { wrap: 24, mic: 25 } };

export interface TokenSettings {
  key: Key;
  isAcceptorSubkey: boolean;
  /** The first sequence number of each direction. */
  firstSent: number;
  firstReceived: number;
  /** A client is the initiator. Tests play the other side. */
  side?: 'initiator' | 'acceptor';
}

/** Moves the first `count` bytes after the header to the end, which undoes the sender's rotation. */
function rotateBack(token: Buffer, count: number): void {
  if (count === 0) return;
  const moved = Buffer.from(token.subarray(HEADER, HEADER + count));
  token.copyWithin(HEADER, HEADER + count);
  token.set(moved, token.length - count);
}

export class WrapTokens {
  readonly #key: Key;
  readonly #own: (typeof USAGES)['initiator'];
  readonly #peer: (typeof USAGES)['initiator'];
  readonly #flags: number;
  readonly #header = Buffer.alloc(HEADER);
  #sent: number;
  #received: number;
  // Each costs key derivations, and a connection needs only two of the four.
  #sealer: UsageCipher | undefined;
  #unsealer: UsageCipher | undefined;
  #signer: KeyedHash | undefined;
  #verifier: KeyedHash | undefined;

  constructor({ key, isAcceptorSubkey, firstSent, firstReceived, side = 'initiator' }: TokenSettings) {
    this.#key = key;
    this.#own = USAGES[side];
    this.#peer = USAGES[side === 'initiator' ? 'acceptor' : 'initiator'];
    this.#flags = (isAcceptorSubkey ? FLAG.acceptorSubkey : 0) | (side === 'acceptor' ? FLAG.sentByAcceptor : 0);
    this.#sent = firstSent;
    this.#received = firstReceived;
  }

  seal(clear: Buffer): Buffer {
    const header = this.#nextHeader(TOKEN_ID.wrap, FLAG.sealed);
    const token = (this.#sealer ??= this.#key.cipher(this.#own.wrap)).encrypt(clear, header, HEADER);
    token.set(header);
    return token;
  }

  sign(clear: Buffer): Buffer {
    const header = this.#nextHeader(TOKEN_ID.wrap, 0);
    const { macBytes } = this.#key;
    const token = Buffer.allocUnsafe(HEADER + clear.length + macBytes);
    token.set(header);
    token[AT.extraCount + 1] = macBytes;
    token.set(clear, HEADER);
    const mac = (this.#signer ??= this.#key.signer(this.#own.wrap)).of(clear, header);
    putDigest(mac, token, HEADER + clear.length, macBytes);
    return token;
  }

  /** Overwrites the token. */
  unwrap(token: Buffer, mustBeSealed: boolean): Buffer {
    this.#checkHeader(token, TOKEN_ID.wrap);
    const isSealed = (token[AT.flags] & FLAG.sealed) !== 0;
    const extraCount = token.readUInt16BE(AT.extraCount);
    rotateBack(token, token.readUInt16BE(AT.rotation) % (token.length - HEADER));
    token.writeUInt16BE(0, AT.rotation);
    const clear = isSealed ? this.#unseal(token, extraCount) : this.#verify(token, extraCount);
    if (mustBeSealed && !isSealed)
      throw malformed('the server sent a frame that is only signed on a sealed connection');
    this.#checkSequence(token);
    return clear;
  }

  mic(message: Buffer): Buffer {
    const header = Buffer.from(this.#nextHeader(TOKEN_ID.mic, 0)).fill(0xff, AT.extraCount, AT.sequence);
    return Buffer.concat([header, this.#key.checksum(this.#own.mic, Buffer.concat([message, header]))]);
  }

  verifyMic(message: Buffer, token: Buffer): void {
    this.#checkHeader(token, TOKEN_ID.mic);
    const expected = this.#key.checksum(this.#peer.mic, Buffer.concat([message, token.subarray(0, HEADER)]));
    if (!expected.equals(token.subarray(HEADER))) throw alteredFrame();
    this.#checkSequence(token);
  }

  #unseal(token: Buffer, fillerBytes: number): Buffer {
    const cipher = (this.#unsealer ??= this.#key.cipher(this.#peer.wrap));
    const headerCopy = token.length - cipher.macBytes - HEADER;
    if (headerCopy - fillerBytes < HEADER + BLOCK || !cipher.decryptInPlace(token, HEADER)) throw alteredFrame();
    for (let at = 0; at < HEADER; at++) if (token[at] !== token[headerCopy + at]) throw alteredFrame();
    return token.subarray(HEADER + BLOCK, headerCopy - fillerBytes);
  }

  #verify(token: Buffer, macBytes: number): Buffer {
    const end = token.length - macBytes;
    if (macBytes !== this.#key.macBytes || end < HEADER) throw alteredFrame();
    token.writeUInt16BE(0, AT.extraCount);
    const clear = token.subarray(HEADER, end);
    const mac = (this.#verifier ??= this.#key.signer(this.#peer.wrap)).of(clear, token.subarray(0, HEADER));
    if (!matchesDigest(mac, token, end, macBytes)) throw alteredFrame();
    return clear;
  }

  #nextHeader(id: number, flags: number): Buffer {
    const header = this.#header;
    header.writeUInt16BE(id);
    header[AT.flags] = this.#flags | flags;
    header[AT.flags + 1] = 0xff;
    header.writeUIntBE(this.#sent++, AT.sequence + 2, 6);
    return header;
  }

  #checkHeader(token: Buffer, id: number): void {
    if (token.length <= HEADER || token.readUInt16BE() !== id) throw alteredFrame();
    if (((token[AT.flags] ^ this.#flags) & FLAG.sentByAcceptor) === 0) throw alteredFrame();
  }

  /** Only after the signature, so that an altered number is not mistaken for a replay. */
  #checkSequence(token: Buffer): void {
    const number = token.readUInt32BE(AT.sequence) * 2 ** 32 + token.readUInt32BE(AT.sequence + 4);
    if (number !== this.#received) throw misplacedFrame(number, this.#received);
    this.#received++;
  }
}
