import { entryOf } from '@charge/util';
import { AuthError } from '../auth-error.ts';
import { ALL_ENCRYPTION_TYPES } from '../config/encryption-types.ts';
import type { TicketMode } from '../config/settings.ts';
import type { PasswordKeys } from '../crypto/password-keys.ts';
import { getServiceTicket, logIn, type Kdcs } from './exchanges.ts';
import { findKdcs, type KdcSearch } from './kdc-finder.ts';
import { serviceOf, userPrincipal } from './principal.ts';
import type { Ticket } from './protocol.ts';
import { Realm, type KdcListener } from './realm.ts';
import type { Sender } from './timestamps.ts';
import { Keytab, keysFromPassword } from './user-keys.ts';

/** Two for each user and server. With Active Directory's tickets, that is about 200 MB. */
const MOST_TICKETS_KEPT = 100_000;
const MOST_REALMS_KEPT = 1000;
const RENEW_EARLY_MS = 60_000;
const SEARCH_AGAIN_MS = 5000;

export interface KerberosLogin {
  user: string;
  password: string;
  /** The file, in base64. It is used in place of the password. */
  keytab?: string;
  tickets?: TicketMode;
}

export interface KerberosOptions extends Omit<KdcSearch, 'toldRealm'> {
  passwordKeys: PasswordKeys;
  sender?: Sender;
}

/** What a domain controller says of itself. */
export interface Controller {
  /** Such as ldap/dc1.example.com. */
  service: string;
  realm?: string;
}

/** The server that a ticket is for. */
export interface ServerChannel extends KdcListener {
  /** Such as ldap/dc1.example.com. It holds unless the settings name a service, or the server has a name of its own. */
  service: string;
  /** Asks the server. Undefined if it is no domain controller. Throws an AuthError if it does not answer. */
  askController?(): Promise<Controller | undefined>;
}

export interface ServiceTicket {
  ticket: Ticket;
  /** The user's own realm, whose clock dates the requests that carry this ticket. */
  realm: Realm;
  /** From then on, on performance.now()'s clock, a login gets a new ticket. */
  usableUntil: number;
  /** Takes it out of the cache, for when the server has refused it. */
  forget(): void;
}

type DatedTicket = Pick<ServiceTicket, 'ticket' | 'usableUntil'>;

interface Kept {
  dated: Promise<DatedTicket>;
  usableUntil: number;
}

/** For a ticket that has just been issued. */
function dated(ticket: Ticket): DatedTicket {
  // The start is rounded down to a second.
  const lifetimeMs = ticket.endsAt - ticket.startsAt - 1000;
  return { ticket, usableUntil: performance.now() + lifetimeMs - Math.min(RENEW_EARLY_MS, lifetimeMs / 4) };
}

/** Gets tickets for one host, and keeps them until they are about to expire. */
export class KerberosClient {
  readonly #options: KerberosOptions;
  readonly #realms = new Map<string, Promise<Realm>>();
  readonly #keytabs = new Map<string, { number: number; keytab: Keytab }>();
  readonly #kept = new Map<string, Kept>();
  /** The users whose password or keytab a KDC has accepted. */
  readonly #accepted = new Set<string>();
  #controller: Promise<Controller | undefined> | undefined;

  constructor(options: KerberosOptions) {
    this.#options = options;
  }

  async serviceTicket(login: KerberosLogin, channel: ServerChannel): Promise<ServiceTicket> {
    const { settings, passwordKeys } = this.#options;
    // A domain's name, an alias or an address leads to controllers that each have a service name of their own.
    const controller = settings.service === undefined ? await this.#askController(channel) : undefined;
    const defaultService = controller?.service ?? channel.service;
    const toldRealm = controller?.realm;
    const user = userPrincipal(login.user, settings, defaultService, toldRealm);
    // Only a domain controller knows short names. Elsewhere, a realm in the settings says what one stands for.
    if (user.shortDomain && settings.realm && !(await this.#askController(channel))) delete user.shortDomain;
    const service = serviceOf(settings, defaultService);
    const file = login.keytab === undefined ? undefined : this.#keytab(login.keytab);
    if (!file && login.password === '') throw new AuthError('other', 'a Kerberos login needs a password or a keytab');
    const kdcs: Kdcs = {
      realm: (name) => this.#realm(name, toldRealm),
      encryptionTypes: settings.conf?.encryptionTypes ?? ALL_ENCRYPTION_TYPES,
      listener: channel,
      serverName: service.name[1],
    };

    // The secret is part of the id, so that a wrong password never gets the ticket of the right one.
    const userId = JSON.stringify([user.name, user.shortDomain ?? user.realm, file?.number ?? login.password]);
    const serviceId = userId + service.name.join('/');
    const kept = (id: string, get: () => Promise<Ticket>): Promise<DatedTicket> =>
      login.tickets === 'fresh' ? get().then(dated) : this.#keep(id, get);
    const { ticket, usableUntil } = await kept(serviceId, async () => {
      const keys = file?.keytab.keysOf(user) ?? keysFromPassword(login.password, passwordKeys);
      const granting = await kept(userId, () => logIn(user, keys, kdcs, this.#accepted.has(userId)));
      if (this.#accepted.size >= MOST_TICKETS_KEPT) this.#accepted.clear();
      this.#accepted.add(userId);
      return getServiceTicket(granting.ticket, service, kdcs).catch((error: unknown) => {
        if (/TKT_EXPIRED|TGT_REVOKED|BAD_INTEGRITY|BADKEYVER/.test(String(error))) this.#kept.delete(userId);
        throw error;
      });
    });
    // Every login learns the time from the user's own realm. Other realms tell theirs only when they refuse ours.
    const realm = await kdcs.realm(this.#realms.has(ticket.client.realm) ? ticket.client.realm : user.realm);
    return { ticket, usableUntil, realm, forget: () => this.#kept.delete(serviceId) };
  }

  async #askController(channel: ServerChannel): Promise<Controller | undefined> {
    try {
      return await (this.#controller ??= channel.askController?.());
    } catch (error) {
      this.#controller = undefined;
      throw error;
    }
  }

  #keytab(base64: string): { number: number; keytab: Keytab } {
    const number = this.#keytabs.size;
    return entryOf(this.#keytabs, base64, () => ({ number, keytab: new Keytab(Buffer.from(base64, 'base64')) }));
  }

  #realm(name: string, toldRealm?: string): Promise<Realm> {
    if (this.#realms.size > MOST_REALMS_KEPT) this.#realms.clear();
    return entryOf(this.#realms, name, () => {
      const realm = findKdcs(name, { ...this.#options, toldRealm }).then(
        (found) => new Realm(found, this.#options.sender),
      );
      realm.catch(() => setTimeout(() => this.#realms.delete(name), SEARCH_AGAIN_MS).unref());
      return realm;
    });
  }

  /** Those who want a ticket that is being fetched share that one request. */
  #keep(id: string, get: () => Promise<Ticket>): Promise<DatedTicket> {
    const found = this.#kept.get(id);
    if (found && performance.now() < found.usableUntil) return found.dated;
    if (this.#kept.size >= MOST_TICKETS_KEPT) this.#kept.clear();
    const kept: Kept = { dated: get().then(dated), usableUntil: Infinity };
    this.#kept.set(id, kept);
    kept.dated.then(
      ({ usableUntil }) => (kept.usableUntil = usableUntil),
      () => this.#kept.delete(id),
    );
    return kept.dated;
  }
}
