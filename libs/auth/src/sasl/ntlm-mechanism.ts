import { malformed } from '../auth-error.ts';
import { DEFAULT_MOST_CLEAR_BYTES } from '../message-protection.ts';
import { NtlmContext, type NtlmLogin } from '../ntlm/context.ts';
import type { NtlmSealing } from '../ntlm/sealing.ts';
import type { SaslMechanism } from './mechanism.ts';

/**
 * Active Directory has no SASL mechanism named NTLM: it takes NTLM's messages under the name GSS-SPNEGO.
 * It also encrypts an NTLM connection on which only signing was agreed, so both kinds of protection seal.
 */
export function ntlm(login: NtlmLogin): SaslMechanism {
  const context = new NtlmContext(login);
  let agreed: NtlmSealing | undefined;
  return {
    name: 'GSS-SPNEGO',
    first: context.request,
    next(challenge) {
      if (agreed) throw malformed('the server went on with an NTLM exchange that was complete');
      const { message, sealing } = context.answer(challenge);
      agreed = sealing;
      return message;
    },
    finish() {
      const sealing = agreed;
      if (!sealing) throw malformed('the server accepted an NTLM bind without a challenge');
      if (login.protection === 'none') return undefined;
      return {
        name: `NTLM, ${login.protection === 'seal' ? 'sealed' : 'signed'}`,
        mostClearBytes: DEFAULT_MOST_CLEAR_BYTES,
        wrap: (clear) => sealing.seal(clear),
        unwrap: (token) => sealing.unseal(token),
      };
    },
  };
}
