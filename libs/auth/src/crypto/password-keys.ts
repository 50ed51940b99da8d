import { pbkdf2 } from 'node:crypto';
import { promisify } from 'node:util';
import type { Digest } from './hmac.ts';

/** The server or the KDC names the work that its clients must do, so it needs a bound. */
export const MOST_ITERATIONS = 1_000_000;
const MOST_KEYS_KEPT = 100_000;

export interface Derivation {
  password: string;
  salt: Buffer;
  iterations: number;
  keyBytes: number;
  digest: Digest;
}

/** Wraps each derivation that is really made, so that a caller can account for the work. */
export type DerivationMeter = (derivation: Promise<Buffer>) => Promise<Buffer>;

/** Derives keys from passwords by PBKDF2, which is slow by design. It runs on Node's thread pool, once for each key. */
export class PasswordKeys {
  readonly #keys = new Map<string, Promise<Buffer>>();
  readonly #meter: DerivationMeter;

  constructor(meter: DerivationMeter = (derivation) => derivation) {
    this.#meter = meter;
  }

  derive({ password, salt, iterations, keyBytes, digest }: Derivation): Promise<Buffer> {
    const id = `${digest} ${keyBytes} ${iterations} ${salt.toString('base64')} ${password}`;
    let key = this.#keys.get(id);
    if (!key) {
      if (this.#keys.size >= MOST_KEYS_KEPT) this.#keys.clear();
      key = this.#meter(promisify(pbkdf2)(password, salt, iterations, keyBytes, digest));
      this.#keys.set(id, key);
    }
    return key;
  }
}
