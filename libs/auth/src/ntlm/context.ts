// The client's side of an NTLMv2 login.
import { randomBytes } from 'node:crypto';
import { AuthError } from '../auth-error.ts';
import type { Protection } from '../config/settings.ts';
import { Rc4 } from '../crypto/rc4.ts';
import { checkNameLength, looksLikeDn } from '../user-name.ts';
import {
  ATTRIBUTE,
  attributeList,
  authenticateMessage,
  MIC_OFFSET,
  negotiateMessage,
  NTLM_FLAG as FLAG,
  readChallenge,
  utf16,
} from './messages.ts';
import { hmacMd5, responseKey, responses } from './responses.ts';
import { NtlmSealing } from './sealing.ts';

const ALWAYS =
  FLAG.unicode | FLAG.requestTarget | FLAG.ntlm | FLAG.extendedSessionSecurity | FLAG.version | FLAG.bits128;
/** Without signing, servers disagree on whether an exchanged key or the base key makes the MIC (MS-NLMP, section 3.2.5.2.2). */
const SIGNING = FLAG.sign | FLAG.alwaysSign | FLAG.keyExchange;
const BY_PROTECTION = { none: 0, sign: SIGNING, seal: SIGNING | FLAG.seal };
const HAS_MIC = 2;
const MS_FROM_1601_TO_1970 = 11_644_473_600_000;

export interface NtlmLogin {
  /** `name`, `DOMAIN\name` or a user principal name. */
  user: string;
  password: string;
  protection: Protection;
  /** Such as ldap/dc1.example.com. */
  service: string;
  channelBinding?: Buffer;
}

function windowsNow(): Buffer {
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64LE(BigInt(Date.now() + MS_FROM_1601_TO_1970) * 10_000n);
  return bytes;
}

export class NtlmContext {
  /** The first message. */
  readonly request: Buffer;
  readonly #login: NtlmLogin;
  readonly #flags: number;

  constructor(login: NtlmLogin) {
    const { user } = login;
    checkNameLength(user);
    if (user === '' || user.endsWith('\\') || looksLikeDn(user)) {
      throw new AuthError('other', 'NTLM needs a user name, not a DN. Write it as name, DOMAIN\\name or name@domain');
    }
    this.#login = login;
    this.#flags = ALWAYS | BY_PROTECTION[login.protection];
    this.request = negotiateMessage(this.#flags);
  }

  /** The last message, and the protection that starts once the server accepts it. */
  answer(challengeBytes: Buffer): { message: Buffer; sealing: NtlmSealing } {
    const { password, protection, service, channelBinding } = this.#login;
    const { flags: offered, nonce, attributes } = readChallenge(challengeBytes);
    const forProtection = protection === 'none' ? 0 : FLAG.extendedSessionSecurity | FLAG.bits128 | FLAG[protection];
    if (((FLAG.unicode | forProtection) & ~offered) !== 0) {
      throw new AuthError(
        'other',
        `the server does not offer NTLMv2 with the protection "${protection}". Use Kerberos, or TLS`,
      );
    }
    const flags = offered & (this.#flags | FLAG.targetInfo);
    const { user, domain } = this.#names(attributes);

    // A server that sends its time checks a MIC over all three messages, and wants no LM response.
    const serverTime = attributes.get(ATTRIBUTE.timestamp);
    if (serverTime)
      attributes.set(ATTRIBUTE.flags, Buffer.of((attributes.get(ATTRIBUTE.flags)?.[0] ?? 0) | HAS_MIC, 0, 0, 0));
    attributes.set(ATTRIBUTE.channelBindings, channelBinding ?? Buffer.alloc(16));
    attributes.set(ATTRIBUTE.targetName, utf16(service));
    const random = randomBytes(24);
    const { lm, nt, sessionBaseKey } = responses(responseKey(user, domain, password), {
      serverNonce: nonce,
      clientNonce: random.subarray(16),
      timestamp: serverTime?.length === 8 ? serverTime : windowsNow(),
      attributes: attributeList(attributes),
    });

    const exchangesKey = (flags & FLAG.keyExchange) !== 0;
    const sessionKey = exchangesKey ? random.subarray(0, 16) : sessionBaseKey;
    const encryptedKey = Buffer.from(exchangesKey ? sessionKey : []);
    new Rc4(sessionBaseKey).apply(encryptedKey);
    const lmResponse = serverTime ? Buffer.alloc(24) : lm;
    const message = authenticateMessage({ flags, lmResponse, ntResponse: nt, domain, user, encryptedKey });
    if (serverTime) hmacMd5(sessionKey, this.request, challengeBytes, message).copy(message, MIC_OFFSET);
    return { message, sealing: new NtlmSealing(sessionKey, exchangesKey) };
  }

  /** A bare name is in the server's own domain. A user principal name is sent whole, with no domain. */
  #names(attributes: Map<number, Buffer>): { user: string; domain: string } {
    const { user } = this.#login;
    const backslash = user.indexOf('\\');
    if (backslash >= 0) return { user: user.slice(backslash + 1), domain: user.slice(0, backslash) };
    return {
      user,
      domain: user.includes('@') ? '' : (attributes.get(ATTRIBUTE.domainName)?.toString('utf16le') ?? ''),
    };
  }
}
