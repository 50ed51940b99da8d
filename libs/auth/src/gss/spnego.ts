// SPNEGO's tokens (RFC 4178), for a client that offers one mechanism.
import { applicationTag, contextTag, Der, DER_TAG, element, fields, octets, sequenceOf } from '../encoding/der.ts';

/** 1.3.6.1.5.5.2 */
const SPNEGO_OID = element(DER_TAG.oid, Buffer.from('2b0601050502', 'hex'));
const REJECTED = 2;

export interface SpnegoAnswer {
  isRejected: boolean;
  token?: Buffer;
  /** The server's signature of the list of mechanisms. */
  mic?: Buffer;
}

export const mechanismList = (oid: Buffer): Buffer => sequenceOf([oid]);

export function spnegoOffer(oid: Buffer, token: Buffer): Buffer {
  const offer = element(contextTag(0), fields({ 0: mechanismList(oid), 2: octets(token) }));
  return element(applicationTag(0), SPNEGO_OID, offer);
}

export const spnegoMic = (mic: Buffer): Buffer => element(contextTag(1), fields({ 3: octets(mic) }));

export function readSpnegoAnswer(bytes: Buffer): SpnegoAnswer {
  const answer = new Der(bytes, "the server's SPNEGO answer").expect(contextTag(1)).inner();
  return {
    isRejected: answer.optional(0)?.integer() === REJECTED,
    token: answer.optional(2)?.octets(),
    mic: answer.optional(3)?.octets(),
  };
}
