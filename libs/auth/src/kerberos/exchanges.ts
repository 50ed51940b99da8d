// The two things that a client asks a KDC: a ticket-granting ticket for a key, and further tickets for that one.
import { randomInt } from 'node:crypto';
import { AuthError, malformed } from '../auth-error.ts';
import { errorName } from '../config/error-names.ts';
import { isUnknownName, kerberosError, wrongSecret } from './kdc-errors.ts';
import type { Key } from './key.ts';
import { NAME_TYPE, ticketGranter, type Principal, type User } from './principal.ts';
import { ERROR, USAGE, type Ticket } from './protocol.ts';
import type { KdcListener, Realm } from './realm.ts';
import { openTicket, type KeyInfo } from './replies.ts';
import { asRequest, tgsRequest } from './requests.ts';
import type { UserKeys } from './user-keys.ts';

/** How many realms a login may be referred through. */
const MOST_REFERRALS = 6;

export interface Kdcs {
  realm(name: string): Promise<Realm>;
  encryptionTypes: number[];
  listener: KdcListener;
  /** The host in the service's name, for messages. */
  serverName: string;
}

const newNonce = (): number => randomInt(2 ** 31);

/**
 * The AS exchange. A KDC judges the password once at most: a proof that gets no answer may have counted against the
 * account, so it is sent again only if the password `isKnownGood`.
 */
export async function logIn(user: User, keys: UserKeys, kdcs: Kdcs, isKnownGood = false): Promise<Ticket> {
  const encryptionTypes = keys.usable(kdcs.encryptionTypes);
  const { usesKeytab } = keys;
  let client = user;
  let keyInfo: KeyInfo | undefined;
  let key: Key | undefined;
  let hasSetClock = false;
  /** Why the first reading of the name failed. */
  let firstFault: AuthError | undefined;
  const keyFor = async (info: KeyInfo, owner: Principal): Promise<Key> => {
    const startedAt = performance.now();
    const made = await keys.key(info, owner);
    kdcs.listener.onOwnWork?.(performance.now() - startedAt);
    return made;
  };
  for (let referrals = 0; ;) {
    const realm = await kdcs.realm(client.realm);
    if (keyInfo) key ??= await keyFor(keyInfo, client);
    const askedRealm = client.shortDomain ?? client.realm;
    const service = ticketGranter(askedRealm, askedRealm);
    const body = {
      client,
      service,
      nonce: newNonce(),
      encryptionTypes,
      canonicalize: client.type === NAME_TYPE.enterprise || client.shortDomain !== undefined,
    };
    const ticket = await realm.ask(
      { bytes: asRequest(body, key && { key, nowUs: realm.nowUs() }), isSentOnce: key !== undefined && !isKnownGood },
      kdcs.listener,
      async (reply) => {
        if ('code' in reply) {
          if (reply.code === ERROR.preauthenticationRequired && !keyInfo) {
            keyInfo = reply.keys.find(({ type }) => encryptionTypes.includes(type));
            if (keyInfo) return undefined;
          } else if (reply.code === ERROR.skew && !hasSetClock) {
            hasSetClock = true;
            return undefined;
          } else if (reply.code === ERROR.wrongRealm && !key && !client.shortDomain && referrals++ < MOST_REFERRALS) {
            const isElsewhere = reply.clientRealm && reply.clientRealm !== client.realm;
            client = { ...client, realm: reply.clientRealm || client.realm };
            if (isElsewhere) return undefined;
          }
          const fault = kerberosError(reply, { service, client, usesKeytab, serverName: kdcs.serverName });
          if (key || !isUnknownName(reply.code)) throw fault;
          firstFault ??= fault;
          if (!client.otherwise) throw firstFault;
          client = client.otherwise;
          return undefined;
        }
        const receivedAt = Date.now();
        const type = reply.encryptionType;
        const replyKey =
          key?.type === type
            ? key
            : await keyFor(reply.keys.find((info) => info.type === type) ?? { type }, reply.client);
        const opened = openTicket(reply, replyKey, USAGE.asReply, body.nonce);
        // For an account without pre-authentication, only this shows that the key is wrong.
        if (!opened) throw new AuthError('refused', wrongSecret(usesKeytab), 'KRB_AP_ERR_BAD_INTEGRITY');
        if (!key) realm.noteTime(opened.startsAt + Date.now() - receivedAt);
        return opened;
      },
    );
    if (ticket) return ticket;
  }
}

/** One TGS exchange, or two if the KDC objects to the time. */
async function askForTicket(granting: Ticket, service: Principal, kdcs: Kdcs): Promise<Ticket> {
  const realm = await kdcs.realm(service.realm);
  for (let hasSetClock = false; ; hasSetClock = true) {
    const body = { service, nonce: newNonce(), encryptionTypes: kdcs.encryptionTypes, canonicalize: true };
    const ticket = await realm.ask({ bytes: tgsRequest(body, granting, realm.nowUs()) }, kdcs.listener, (reply) => {
      if ('code' in reply) {
        if (reply.code === ERROR.skew && !hasSetClock) return undefined;
        throw kerberosError(reply, { service });
      }
      const opened = openTicket(reply, granting.sessionKey, USAGE.tgsReply, body.nonce);
      if (!opened) throw malformed("the KDC's answer was altered, or belongs to another request");
      return opened;
    });
    if (ticket) return ticket;
  }
}

/** Gets a ticket for a service, through the realms between the user's and its own (RFC 6806, section 8). */
export async function getServiceTicket(
  first: Ticket,
  { name, realm }: { name: string[]; realm?: string },
  kdcs: Kdcs,
): Promise<Ticket> {
  let granting = first;
  let wanted = realm;
  for (let referrals = 0; referrals <= MOST_REFERRALS; referrals++) {
    const here = granting.service.name[1] ?? granting.service.realm;
    if (wanted?.toUpperCase() === here.toUpperCase()) wanted = undefined;
    const service = wanted ? ticketGranter(wanted, here) : { type: NAME_TYPE.serviceInstance, name, realm: here };
    const ticket = await askForTicket(granting, service, kdcs);
    if (ticket.service.name[0] !== 'krbtgt') return ticket;
    granting = ticket;
  }
  throw new AuthError(
    'other',
    'the KDCs refer the request to each other without end. Set the realm',
    errorName(ERROR.wrongRealm),
  );
}
