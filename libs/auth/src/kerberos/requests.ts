// What a Kerberos client sends (RFC 4120, section 5).
import { applicationTag, element, fields, flags, integer, octets, sequenceOf, text, time } from '../encoding/der.ts';
import type { Key } from './key.ts';
import type { Principal } from './principal.ts';
import { MESSAGE, PADATA, USAGE, type Ticket } from './protocol.ts';

const VERSION = integer(5);
const CANONICALIZE = 15;
const MUTUAL_REQUIRED = 2;
const AUTHENTICATOR = 2;
/** As late as every KDC can read. The KDC cuts it to its own longest lifetime, whatever our clock says. */
const FAR_FUTURE = time(Date.UTC(2037, 8, 13));

const nameOf = ({ type, name }: Principal): Buffer => fields({ 0: integer(type), 1: sequenceOf(name.map(text)) });

const encrypted = (key: Key, usage: number, clear: Buffer): Buffer =>
  fields({ 0: integer(key.type), 2: octets(key.cipher(usage).encrypt(clear)) });

const padata = (type: number, value: Buffer): Buffer => sequenceOf([fields({ 1: integer(type), 2: octets(value) })]);

export interface RequestBody {
  /** Only when asking for the first ticket. */
  client?: Principal;
  service: Principal;
  nonce: number;
  encryptionTypes: number[];
  canonicalize: boolean;
}

function bodyOf({ client, service, nonce, encryptionTypes, canonicalize }: RequestBody): Buffer {
  return fields({
    0: canonicalize ? flags(CANONICALIZE) : flags(),
    1: client && nameOf(client),
    2: text(service.realm),
    3: nameOf(service),
    5: FAR_FUTURE,
    7: integer(nonce),
    8: sequenceOf(encryptionTypes.map(integer)),
  });
}

const kdcRequest = (type: number, preauthentication: Buffer | undefined, body: Buffer): Buffer =>
  element(applicationTag(type), fields({ 1: VERSION, 2: integer(type), 3: preauthentication, 4: body }));

/** With `proof`, it carries the time encrypted in the user's key. */
export function asRequest(body: RequestBody, proof?: { key: Key; nowUs: number }): Buffer {
  const stamp = proof && fields({ 0: time(proof.nowUs / 1000), 1: integer(proof.nowUs % 1e6) });
  const preauthentication = stamp && padata(PADATA.timestamp, encrypted(proof.key, USAGE.timestamp, stamp));
  return kdcRequest(MESSAGE.asRequest, preauthentication, bodyOf(body));
}

export interface Authenticator {
  usage: number;
  nowUs: number;
  checksum: { type: number; value: Buffer };
  /** These two are for a service, which must then prove itself. */
  subkey?: Key;
  sequenceNumber?: number;
}

export function apRequest(ticket: Ticket, { usage, nowUs, checksum, subkey, sequenceNumber }: Authenticator): Buffer {
  const authenticator = fields({
    0: VERSION,
    1: text(ticket.client.realm),
    2: nameOf(ticket.client),
    3: fields({ 0: integer(checksum.type), 1: octets(checksum.value) }),
    4: integer(nowUs % 1e6),
    5: time(nowUs / 1000),
    6: subkey && fields({ 0: integer(subkey.type), 1: octets(subkey.export()) }),
    7: sequenceNumber === undefined ? undefined : integer(sequenceNumber),
  });
  const request = fields({
    0: VERSION,
    1: integer(MESSAGE.apRequest),
    2: subkey ? flags(MUTUAL_REQUIRED) : flags(),
    3: ticket.bytes,
    4: encrypted(ticket.sessionKey, usage, element(applicationTag(AUTHENTICATOR), authenticator)),
  });
  return element(applicationTag(MESSAGE.apRequest), request);
}

export function tgsRequest(request: RequestBody, granting: Ticket, nowUs: number): Buffer {
  const body = bodyOf(request);
  const { sessionKey } = granting;
  const checksum = { type: sessionKey.checksumType, value: sessionKey.checksum(USAGE.tgsChecksum, body) };
  const proof = apRequest(granting, { usage: USAGE.tgsAuthenticator, nowUs, checksum });
  return kdcRequest(MESSAGE.tgsRequest, padata(PADATA.tgsRequest, proof), body);
}
