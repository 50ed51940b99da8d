// Sets up a security context of Kerberos's GSS-API mechanism (RFC 4121, section 4.1), with mutual authentication.
import { randomInt } from 'node:crypto';
import { malformed } from '../auth-error.ts';
import { applicationTag, Der, DER_TAG, element } from '../encoding/der.ts';
import type { ServiceTicket } from '../kerberos/client.ts';
import { kerberosError } from '../kerberos/kdc-errors.ts';
import { Key } from '../kerberos/key.ts';
import { USAGE } from '../kerberos/protocol.ts';
import { readApReply, readError } from '../kerberos/replies.ts';
import { apRequest } from '../kerberos/requests.ts';
import { WrapTokens } from './wrap-tokens.ts';

/** 1.2.840.113554.1.2.2 */
export const KERBEROS_OID = element(DER_TAG.oid, Buffer.from('2a864886f712010202', 'hex'));
export const GSS_FLAG = { mutual: 2, replay: 4, sequence: 8, confidentiality: 16, integrity: 32 };
const TOKEN_ID = { request: 1, reply: 2, error: 3 };
const GSS_CHECKSUM_TYPE = 0x8003;
const WHAT = "the server's Kerberos answer";

export class KerberosContext {
  /** What to send to the server. */
  readonly request: Buffer;
  readonly #service: ServiceTicket;
  readonly #subkey: Key;
  readonly #sentUs: number;
  // Below 2^30, which old servers need.
  readonly #sequenceNumber = randomInt(1, 2 ** 30);

  constructor(service: ServiceTicket, flags: number, channelBinding?: Buffer) {
    this.#service = service;
    this.#subkey = Key.random(service.ticket.sessionKey.type);
    this.#sentUs = service.realm.nowUs();
    const value = Buffer.alloc(24);
    value.writeUInt32LE(16);
    channelBinding?.copy(value, 4);
    value.writeUInt32LE(flags | GSS_FLAG.mutual, 20);
    const request = apRequest(service.ticket, {
      usage: USAGE.apAuthenticator,
      nowUs: this.#sentUs,
      checksum: { type: GSS_CHECKSUM_TYPE, value },
      subkey: this.#subkey,
      sequenceNumber: this.#sequenceNumber,
    });
    this.request = element(applicationTag(0), KERBEROS_OID, Buffer.of(TOKEN_ID.request, 0), request);
  }

  /** Throws unless the server's token proves that it holds the service's key. */
  complete(token: Buffer | undefined): WrapTokens {
    if (!token?.length) throw malformed('mutual authentication failed: the server sent no proof of who it is');
    const framed = new Der(token, WHAT).expect(applicationTag(0));
    const rest = framed.content.subarray(framed.inner().expect(DER_TAG.oid).bytes.length);
    const { ticket } = this.#service;
    if (rest[0] === TOKEN_ID.error) throw kerberosError(readError(rest.subarray(2)), ticket);
    if (rest[0] !== TOKEN_ID.reply) throw malformed(`${WHAT} is malformed`);
    const { subkey, sequenceNumber } = readApReply(rest.subarray(2), ticket.sessionKey, this.#sentUs);
    return new WrapTokens({
      key: subkey ?? this.#subkey,
      isAcceptorSubkey: subkey !== undefined,
      firstSent: this.#sequenceNumber,
      firstReceived: sequenceNumber,
    });
  }
}
