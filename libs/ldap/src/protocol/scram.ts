// The client's side of SCRAM-SHA-256 (RFC 5802 and 7677), without channel binding.
import { createHash, createHmac, pbkdf2, randomBytes } from 'node:crypto';
import { promisify } from 'node:util';
import { DecodingError } from '../ber/reader.ts';

const NO_CHANNEL_BINDING = 'n,,';
// A server names the work that its clients must do, so it needs a bound.
const MOST_ITERATIONS = 1_000_000;
const MOST_KEYS_CACHED = 100_000;

// Deriving a key is slow by design, and is the client's cost, not the server's. The RFC allows caching it.
const saltedPasswords = new Map<string, Promise<Buffer>>();

function saltedPassword(password: string, salt: string, iterations: number): Promise<Buffer> {
  const id = `${iterations} ${salt} ${password}`;
  let key = saltedPasswords.get(id);
  if (!key) {
    if (saltedPasswords.size >= MOST_KEYS_CACHED) saltedPasswords.clear();
    key = promisify(pbkdf2)(prepared(password), Buffer.from(salt, 'base64'), iterations, 32, 'sha256');
    saltedPasswords.set(id, key);
  }
  return key;
}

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

  async final(challenge: string): Promise<string> {
    const [, nonce, salt, iterations] = /^r=([^,]+),s=([^,]+),i=([1-9]\d*)(?:,|$)/.exec(challenge) ?? [];
    if (!nonce?.startsWith(this.#nonce)) throw new DecodingError("the server's SCRAM challenge is malformed");
    if (Number(iterations) > MOST_ITERATIONS) {
      throw new DecodingError(`the server asks for more than ${MOST_ITERATIONS} SCRAM iterations`);
    }
    const salted = await saltedPassword(this.#password, salt, Number(iterations));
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
      throw new DecodingError("the server's SCRAM signature is wrong");
    }
  }
}
