// What a Kerberos client receives (RFC 4120, section 5).
import { AuthError, malformed } from '../auth-error.ts';
import { applicationTag, Der } from '../encoding/der.ts';
import { Key } from './key.ts';
import type { Principal } from './principal.ts';
import { ERROR, MESSAGE, PADATA, USAGE, type Ticket } from './protocol.ts';

const KDC_ANSWER = "the KDC's answer";
const SERVER_ANSWER = "the server's Kerberos answer";
// Some KDCs tag the secret part of both kinds of reply alike (RFC 4120, section 5.4.2).
const SECRET_PART_TAGS = [applicationTag(25), applicationTag(26)];
const AP_SECRET_PART_TAG = applicationTag(27);

/** How the KDC made one of the user's keys from the password. */
export interface KeyInfo {
  type: number;
  salt?: Buffer;
  iterations?: number;
}

export interface ErrorReply {
  code: number;
  /** In milliseconds. */
  serverTime: number;
  /** Where to ask instead, with KDC_ERR_WRONG_REALM. */
  clientRealm?: string;
  keys: KeyInfo[];
  /** Active Directory's NTSTATUS. */
  status?: number;
}

export interface TicketReply {
  keys: KeyInfo[];
  client: Principal;
  ticket: Buffer;
  encryptionType: number;
  ciphertext: Buffer;
}

function principalOf(name: Der, realm: Der): Principal {
  const parts = name.field(1).children();
  return { type: name.field(0).integer(), name: parts.map((part) => part.text()), realm: realm.text() };
}

const keyOf = (key: Der): Key => new Key(key.field(0).integer(), Buffer.from(key.field(1).octets()));

const padataOf = (items: Der[], type: number): Buffer | undefined =>
  items
    .find((item) => item.field(1).integer() === type)
    ?.field(2)
    .octets();

function keysIn(padata: Der[]): KeyInfo[] {
  const value = padataOf(padata, PADATA.keyInfo);
  return (value ? new Der(value, KDC_ANSWER).children() : []).map((entry) => {
    const parameters = entry.optional(2)?.octets();
    const iterations = parameters?.length === 4 ? parameters.readUInt32BE() : undefined;
    return { type: entry.field(0).integer(), salt: entry.optional(1)?.content, iterations };
  });
}

/** What an error's data holds differs by KDC, so data that cannot be read is not a fault. */
function detailsOf(data: Buffer | undefined): Pick<ErrorReply, 'keys' | 'status'> {
  try {
    const outer = data && new Der(data, KDC_ANSWER);
    // Windows sends one item where the others send a list of them.
    const items = !outer ? [] : outer.optional(1) ? [outer] : outer.children();
    const extended = padataOf(items, PADATA.extendedError);
    return { keys: keysIn(items), status: extended?.length === 12 ? extended.readUInt32LE() : undefined };
  } catch (error) {
    if (error instanceof AuthError) return { keys: [] };
    throw error;
  }
}

export function readError(bytes: Buffer, what = SERVER_ANSWER): ErrorReply {
  const error = new Der(bytes, what).expect(applicationTag(MESSAGE.error)).inner();
  return {
    code: error.field(6).integer(),
    serverTime: error.field(4).time() + (error.field(5).integer() % 1e6) / 1000,
    clientRealm: error.optional(7)?.text(),
    ...detailsOf(error.optional(12)?.octets()),
  };
}

const isError = (bytes: Buffer): boolean => bytes[0] === applicationTag(MESSAGE.error);

/** Whether the KDC says that it cannot serve requests now, so that another should be asked. */
export const isUnavailable = (bytes: Buffer): boolean =>
  isError(bytes) && readError(bytes, KDC_ANSWER).code === ERROR.unavailable;

export function readKdcReply(bytes: Buffer): TicketReply | ErrorReply {
  if (isError(bytes)) return readError(bytes, KDC_ANSWER);
  const reply = new Der(bytes, KDC_ANSWER)
    .expect(applicationTag(MESSAGE.asReply), applicationTag(MESSAGE.tgsReply))
    .inner();
  const secret = reply.field(6);
  return {
    keys: keysIn(reply.optional(2)?.children() ?? []),
    client: principalOf(reply.field(4), reply.field(3)),
    ticket: reply.field(5).bytes,
    encryptionType: secret.field(0).integer(),
    ciphertext: secret.field(2).octets(),
  };
}

/** Undefined if the reply was not encrypted in this key. Throws if it answers another request. */
export function openTicket(reply: TicketReply, key: Key, usage: number, nonce: number): Ticket | undefined {
  const clear = key.cipher(usage).decrypt(reply.ciphertext);
  if (!clear) return undefined;
  const part = new Der(clear, KDC_ANSWER).expect(...SECRET_PART_TAGS).inner();
  if (part.field(2).integer() !== nonce) throw malformed("the KDC's answer has the nonce of another request");
  // Tickets are kept for long, so they must not hold on to the larger buffers that they arrived in.
  const owned = (bytes: Buffer): Buffer => Buffer.from(Uint8Array.from(bytes).buffer);
  const sessionKey = keyOf(part.field(0));
  return {
    bytes: owned(reply.ticket),
    sessionKey: new Key(sessionKey.type, owned(sessionKey.export())),
    client: reply.client,
    service: principalOf(part.field(10), part.field(9)),
    startsAt: (part.optional(6) ?? part.field(5)).time(),
    endsAt: part.field(7).time(),
  };
}

/** Checks that the service could read our authenticator, which was made at `sentUs`. */
export function readApReply(bytes: Buffer, sessionKey: Key, sentUs: number): { subkey?: Key; sequenceNumber: number } {
  const reply = new Der(bytes, SERVER_ANSWER).expect(applicationTag(MESSAGE.apReply)).inner();
  const clear = sessionKey.cipher(USAGE.apReply).decrypt(reply.field(2).field(2).octets());
  const part = clear && new Der(clear, SERVER_ANSWER).expect(AP_SECRET_PART_TAG).inner();
  if (!part || part.field(0).time() * 1000 + part.field(1).integer() !== sentUs) {
    throw malformed('mutual authentication failed: the server did not prove that it is the service in the ticket');
  }
  const subkey = part.optional(2);
  // Some servers write a sequence number with its high bit set as a negative one.
  return { subkey: subkey && keyOf(subkey), sequenceNumber: (part.optional(3)?.integer() ?? 0) >>> 0 };
}
