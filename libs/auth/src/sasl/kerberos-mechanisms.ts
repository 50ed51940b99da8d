// The two SASL mechanisms that carry a Kerberos ticket.
import { AuthError, malformed } from '../auth-error.ts';
import type { Protection } from '../config/settings.ts';
import { GSS_FLAG, KERBEROS_OID, KerberosContext } from '../gss/kerberos-context.ts';
import { mechanismList, readSpnegoAnswer, spnegoMic, spnegoOffer } from '../gss/spnego.ts';
import type { WrapTokens } from '../gss/wrap-tokens.ts';
import type { ServiceTicket } from '../kerberos/client.ts';
import { DEFAULT_MOST_CLEAR_BYTES, MOST_TOKEN_OVERHEAD, type MessageProtection } from '../message-protection.ts';
import type { SaslMechanism } from './mechanism.ts';

const SIGNING = GSS_FLAG.replay | GSS_FLAG.sequence | GSS_FLAG.integrity;
const CONTEXT_FLAGS = { none: 0, sign: SIGNING, seal: SIGNING | GSS_FLAG.confidentiality };
const LAYER_BIT = { none: 1, sign: 2, seal: 4 };
const LARGEST_BUFFER = 0xffffff;
const NOTHING = Buffer.alloc(0);

const outOfTurn = (): AuthError => malformed('the server went on with a Kerberos exchange that was complete');

function protectionOf(
  name: string,
  tokens: WrapTokens,
  protection: Protection,
  mostClearBytes: number,
): MessageProtection | undefined {
  if (protection === 'none') return undefined;
  const seals = protection === 'seal';
  return {
    name: `${name}, ${seals ? 'sealed' : 'signed'}`,
    mostClearBytes,
    wrap: seals ? (clear) => tokens.seal(clear) : (clear) => tokens.sign(clear),
    unwrap: (token) => tokens.unwrap(token, seals),
  };
}

/** RFC 4752. After the ticket, the server offers kinds of protection, and the client picks one. */
export function gssapi(ticket: ServiceTicket, protection: Protection, channelBinding?: Buffer): SaslMechanism {
  const context = new KerberosContext(ticket, SIGNING | CONTEXT_FLAGS[protection], channelBinding);
  let tokens: WrapTokens | undefined;
  let mostClearBytes: number | undefined;
  return {
    name: 'GSSAPI',
    first: context.request,
    next(challenge) {
      if (!tokens) {
        tokens = context.complete(challenge);
        return NOTHING;
      }
      if (mostClearBytes !== undefined) throw outOfTurn();
      const offer = tokens.unwrap(challenge, false);
      if (offer.length !== 4) throw malformed("the server's offer of protection is malformed");
      if ((offer[0] & LAYER_BIT[protection]) === 0) {
        const offered = Object.entries(LAYER_BIT).flatMap(([name, bit]) => (offer[0] & bit ? [`"${name}"`] : []));
        throw new AuthError(
          'other',
          `the server does not offer the protection "${protection}" here. It offers ${offered.join(' and ') || 'nothing'}`,
        );
      }
      const room = offer.readUIntBE(1, 3) - MOST_TOKEN_OVERHEAD;
      mostClearBytes = room > 0 ? room : DEFAULT_MOST_CLEAR_BYTES;
      const choice = Buffer.of(LAYER_BIT[protection], 0, 0, 0);
      if (protection !== 'none') choice.writeUIntBE(LARGEST_BUFFER, 1, 3);
      return tokens.sign(choice);
    },
    finish() {
      if (!tokens || mostClearBytes === undefined) {
        throw malformed('mutual authentication failed: the server accepted the bind before it had proved who it is');
      }
      return protectionOf('GSSAPI', tokens, protection, mostClearBytes);
    },
    refused(data) {
      ticket.forget();
      if (!tokens && data?.length) context.complete(data);
    },
  };
}

/** As Windows binds (MS-ADTS, section 5.1.1.1.2). The flags in the ticket's authenticator choose the protection. */
export function gssSpnego(ticket: ServiceTicket, protection: Protection, channelBinding?: Buffer): SaslMechanism {
  const context = new KerberosContext(ticket, CONTEXT_FLAGS[protection], channelBinding);
  const offered = mechanismList(KERBEROS_OID);
  let tokens: WrapTokens | undefined;
  const read = (data: Buffer | undefined): WrapTokens => {
    const answer = data?.length ? readSpnegoAnswer(data) : undefined;
    if (answer?.isRejected && !answer.token)
      throw new AuthError('other', 'the server does not take Kerberos through GSS-SPNEGO. Use GSSAPI');
    tokens ??= context.complete(answer?.token);
    if (answer?.mic) tokens.verifyMic(offered, answer.mic);
    return tokens;
  };
  return {
    name: 'GSS-SPNEGO',
    first: spnegoOffer(KERBEROS_OID, context.request),
    next(challenge) {
      if (tokens) throw outOfTurn();
      return spnegoMic(read(challenge).mic(offered));
    },
    finish: (data) => protectionOf('GSS-SPNEGO', read(data), protection, DEFAULT_MOST_CLEAR_BYTES),
    refused(data) {
      ticket.forget();
      if (!tokens && data?.length) read(data);
    },
  };
}
