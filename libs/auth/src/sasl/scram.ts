// The client's side of SCRAM-SHA-256 (RFC 5802 and 7677), without channel binding.
import { createHash, createHmac, randomBytes } from 'node:crypto';
import { malformed } from '../auth-error.ts';
import { MOST_ITERATIONS, PasswordKeys } from '../crypto/password-keys.ts';
import type { SaslMechanism } from './mechanism.ts';

const NO_CHANNEL_BINDING = 'n,,';

// RFC 3454, table B.1.
const MAPPED_TO_NOTHING = /[\u00ad\u1806\u200b\u2060\ufeff]|\u034f|\u200c|\u200d|[\u180b-\u180d]|[\ufe00-\ufe0f]/g;

/** The mapping and the normal form of SASLprep (RFC 4013). What it prohibits is left for the server to refuse. */
function prepared(text: string): string {
  return text
    .replace(/\p{Zs}/gu, ' ')
    .replace(MAPPED_TO_NOTHING, '')
    .normalize('NFKC');
}

const hmac = (key: Buffer, text: string): Buffer => createHmac('sha256', key).update(text).digest();

export class Scram {
  readonly #password: string;
  readonly #nonce: string;
  readonly #bareFirst: string;
  #serverSignature: string | undefined;

  constructor(name: string, password: string, nonce = randomBytes(18).toString('base64')) {
    this.#password = password;
    this.#nonce = nonce;
    this.#bareFirst = `n=${prepared(name).replaceAll('=', '=3D').replaceAll(',', '=2C')},r=${nonce}`;
  }

  first(): string {
    return NO_CHANNEL_BINDING + this.#bareFirst;
  }

  async final(challenge: string, passwordKeys = new PasswordKeys()): Promise<string> {
    const [, nonce, salt, iterations] = /^r=([^,]+),s=([^,]+),i=([1-9]\d*)(?:,|$)/.exec(challenge) ?? [];
    if (!nonce?.startsWith(this.#nonce)) throw malformed("the server's SCRAM challenge is malformed");
    if (Number(iterations) > MOST_ITERATIONS) {
      throw malformed(`the server asks for more than ${MOST_ITERATIONS} SCRAM iterations`);
    }
    const salted = await passwordKeys.derive({
      password: prepared(this.#password),
      salt: Buffer.from(salt, 'base64'),
      iterations: Number(iterations),
      keyBytes: 32,
      digest: 'sha256',
    });
    const withoutProof = `c=${btoa(NO_CHANNEL_BINDING)},r=${nonce}`;
    const transcript = `${this.#bareFirst},${challenge},${withoutProof}`;
    const clientKey = hmac(salted, 'Client Key');
    const signature = hmac(createHash('sha256').update(clientKey).digest(), transcript);
    const proof = Buffer.from(clientKey.map((byte, index) => byte ^ signature[index]));
    this.#serverSignature = hmac(hmac(salted, 'Server Key'), transcript).toString('base64');
    return `${withoutProof},p=${proof.toString('base64')}`;
  }

  /** Throws unless the server has proved that it knows the password too. */
  verify(serverFinal: string): void {
    if (this.#serverSignature === undefined || serverFinal.split(',')[0] !== `v=${this.#serverSignature}`) {
      throw malformed("the server's SCRAM signature is wrong");
    }
  }
}

/** `onOwnWork` is told how long the client took to answer the challenge, which is mostly deriving the key. */
export function scramSha256(
  { user, password }: { user: string; password: string },
  passwordKeys: PasswordKeys,
  onOwnWork?: (ms: number) => void,
): SaslMechanism {
  const scram = new Scram(user, password);
  let step: 'challenge' | 'signature' | 'verified' = 'challenge';
  return {
    name: 'SCRAM-SHA-256',
    first: Buffer.from(scram.first()),
    async next(challenge) {
      if (step === 'verified') throw malformed('the server went on with a SCRAM exchange that was complete');
      if (step === 'signature') {
        // Some servers send their signature as one more challenge, and wait for an empty answer.
        scram.verify(challenge.toString());
        step = 'verified';
        return Buffer.alloc(0);
      }
      const startedAt = performance.now();
      const proof = await scram.final(challenge.toString(), passwordKeys);
      onOwnWork?.(performance.now() - startedAt);
      step = 'signature';
      return Buffer.from(proof);
    },
    finish(data) {
      if (step !== 'verified') scram.verify(String(data));
      return undefined;
    },
  };
}
