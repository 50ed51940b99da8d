// Kerberos keys of the AES encryption types: RFC 3961 and RFC 3962 with SHA-1, RFC 8009 with SHA-2.
import { createCipheriv, createHmac, randomBytes } from 'node:crypto';
import { AuthError, malformed } from '../auth-error.ts';
import { ENCRYPTION_TYPES } from '../config/encryption-types.ts';
import { AesCts, BLOCK } from '../crypto/aes-cts.ts';
import { KeyedHash, matchesDigest, putDigest, type Digest } from '../crypto/hmac.ts';
import { MOST_ITERATIONS, type PasswordKeys } from '../crypto/password-keys.ts';
import { putRandom } from '../crypto/random.ts';

interface Profile {
  digest: Digest;
  macBytes: number;
  checksumType: number;
  defaultIterations: number;
}

const PROFILES: Record<number, Profile> = {
  17: { digest: 'sha1', macBytes: 12, checksumType: 15, defaultIterations: 4096 },
  18: { digest: 'sha1', macBytes: 12, checksumType: 16, defaultIterations: 4096 },
  19: { digest: 'sha256', macBytes: 16, checksumType: 19, defaultIterations: 32_768 },
  20: { digest: 'sha384', macBytes: 24, checksumType: 20, defaultIterations: 32_768 },
};

const PURPOSE = { checksum: 0x99, encryption: 0xaa, integrity: 0x55 };
const ZERO_BLOCK = Buffer.alloc(BLOCK);
const NOTHING = Buffer.alloc(0);

function typeOf(number: number): (typeof ENCRYPTION_TYPES)[number] {
  const type = ENCRYPTION_TYPES.find((known) => known.number === number);
  if (type) return type;
  throw new AuthError(
    'other',
    `the KDC chose encryption type ${number}, and Charge has only AES. Enable AES for the account`,
  );
}

/** Stretches or shrinks `input` to `length` bytes (RFC 3961, section 5.1). */
export function nFold(input: Buffer, length: number): Buffer {
  const [inputBits, outputBits] = [BigInt(input.length * 8), BigInt(length * 8)];
  let copy = BigInt(`0x${input.toString('hex')}`);
  let [joined, joinedBits] = [0n, 0n];
  const turn = 13n % inputBits;
  do {
    joined = (joined << inputBits) | copy;
    joinedBits += inputBits;
    copy = (copy >> turn) | ((copy & ((1n << turn) - 1n)) << (inputBits - turn));
  } while (joinedBits % outputBits !== 0n);
  // A sum in ones' complement is the remainder by 2^n - 1, except that only zeros add up to zero.
  const allOnes = (1n << outputBits) - 1n;
  const sum = joined === 0n ? 0n : joined % allOnes || allOnes;
  return Buffer.from(sum.toString(16).padStart(length * 2, '0'), 'hex');
}

/** By label in hexadecimal, each with a block of zeros after it. There are a few dozen. */
const foldedLabels = new Map<string, Buffer>();

/** Encrypts and decrypts for one key usage. */
export class UsageCipher {
  readonly macBytes: number;
  readonly #cts: AesCts;
  readonly #mac: KeyedHash;
  /** RFC 8009 protects the ciphertext, and RFC 3962 the clear text. */
  readonly #macsCiphertext: boolean;

  constructor({ digest, macBytes }: Profile, encryptionKey: Buffer, integrityKey: Buffer) {
    this.macBytes = macBytes;
    this.#cts = new AesCts(encryptionKey);
    this.#mac = new KeyedHash(digest, integrityKey);
    this.#macsCiphertext = digest !== 'sha1';
  }

  /** Encrypts `first` followed by `second`. The result begins with `room` bytes for the caller to fill. */
  encrypt(first: Uint8Array, second: Uint8Array = NOTHING, room = 0, confounder?: Buffer): Buffer {
    const length = BLOCK + first.length + second.length;
    const padded = Buffer.allocUnsafe((length + BLOCK - 1) & -BLOCK);
    if (confounder) padded.set(confounder);
    else putRandom(padded, BLOCK);
    padded.set(first, BLOCK);
    padded.set(second, BLOCK + first.length);
    for (let at = length; at < padded.length; at++) padded[at] = 0;

    const out = Buffer.allocUnsafe(room + length + this.macBytes);
    let mac = this.#macsCiphertext ? '' : this.#mac.of(padded.subarray(0, length));
    this.#cts.encrypt(padded, length, out, room);
    if (this.#macsCiphertext) mac = this.#mac.of(ZERO_BLOCK, out.subarray(room, room + length));
    putDigest(mac, out, room + length, this.macBytes);
    return out;
  }

  /** Decrypts `bytes` from `start` on, in place. False if they were altered, or made with another key. */
  decryptInPlace(bytes: Buffer, start: number): boolean {
    const end = bytes.length - this.macBytes;
    if (end - start < BLOCK) return false;
    const body = bytes.subarray(start, end);
    let mac = this.#macsCiphertext ? this.#mac.of(ZERO_BLOCK, body) : '';
    this.#cts.decrypt(body);
    if (!this.#macsCiphertext) mac = this.#mac.of(body);
    return matchesDigest(mac, bytes, end, this.macBytes);
  }

  decrypt(ciphertext: Buffer): Buffer | undefined {
    const bytes = Buffer.from(ciphertext);
    return this.decryptInPlace(bytes, 0) ? bytes.subarray(BLOCK, -this.macBytes) : undefined;
  }
}

export class Key {
  readonly #bytes: Buffer;
  readonly #profile: Profile;

  constructor(
    readonly type: number,
    bytes: Buffer,
  ) {
    if (bytes.length !== typeOf(type).keyBytes) throw malformed('a Kerberos key has the wrong length');
    this.#bytes = bytes;
    this.#profile = PROFILES[type];
  }

  static random(type: number): Key {
    return new Key(type, randomBytes(typeOf(type).keyBytes));
  }

  static async fromPassword(
    type: number,
    { password, salt, iterations }: { password: string; salt: Buffer; iterations?: number },
    passwordKeys: PasswordKeys,
  ): Promise<Key> {
    const { keyBytes, names } = typeOf(type);
    const { digest, defaultIterations } = PROFILES[type];
    iterations ??= defaultIterations;
    if (iterations < 1 || iterations > MOST_ITERATIONS) {
      throw malformed(`the KDC asks for more than ${MOST_ITERATIONS} iterations to derive a key`);
    }
    if (digest !== 'sha1') salt = Buffer.concat([Buffer.from(`${names[0]}\0`), salt]);
    const seed = new Key(type, await passwordKeys.derive({ password, salt, iterations, keyBytes, digest }));
    return new Key(type, seed.#derive(Buffer.from('kerberos'), keyBytes));
  }

  /** A method, so that a key that is logged or serialised by mistake shows nothing. */
  export(): Buffer {
    return this.#bytes;
  }

  get checksumType(): number {
    return this.#profile.checksumType;
  }

  get macBytes(): number {
    return this.#profile.macBytes;
  }

  cipher(usage: number): UsageCipher {
    return new UsageCipher(this.#profile, this.keyFor(usage, 'encryption'), this.keyFor(usage, 'integrity'));
  }

  /** A checksum is the first `macBytes` of its digests. */
  signer(usage: number): KeyedHash {
    return new KeyedHash(this.#profile.digest, this.keyFor(usage, 'checksum'));
  }

  checksum(usage: number, data: Buffer): Buffer {
    return Buffer.from(this.signer(usage).of(data).slice(0, this.macBytes), 'latin1');
  }

  keyFor(usage: number, purpose: keyof typeof PURPOSE): Buffer {
    const label = Buffer.allocUnsafe(5);
    label[label.writeUInt32BE(usage)] = PURPOSE[purpose];
    const isFullLength = purpose === 'encryption' || this.#profile.digest === 'sha1';
    return this.#derive(label, isFullLength ? this.#bytes.length : this.macBytes);
  }

  #derive(label: Buffer, length: number): Buffer {
    const { digest } = this.#profile;
    if (digest !== 'sha1') {
      const input = Buffer.concat([Buffer.of(0, 0, 0, 1), label, Buffer.alloc(5)]);
      input.writeUInt32BE(length * 8, input.length - 4);
      return createHmac(digest, this.#bytes).update(input).digest().subarray(0, length);
    }
    const id = label.toString('hex');
    let folded = foldedLabels.get(id);
    if (!folded) foldedLabels.set(id, (folded = Buffer.concat([nFold(label, BLOCK), ZERO_BLOCK])));
    // Each block of the key is the encryption of the block before it, which is what CBC makes of zeros.
    return createCipheriv(`aes-${length * 8}-cbc`, this.#bytes, ZERO_BLOCK).update(folded.subarray(0, length));
  }
}
