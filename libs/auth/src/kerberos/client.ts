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

export interface KerberosOptions extends KdcSearch {
  passwordKeys: PasswordKeys;
}

export interface ServiceTicket {
  ticket: Ticket;
  /** The user's own realm, whose clock dates the requests that carry this ticket. */
  realm: Realm;
  /** Takes it out of the cache, for when the server has refused it. */
  forget(): void;
}

interface Kept {
  ticket: Promise<Ticket>;
  /** On performance.now()'s clock. */
  usableUntil: number;
}

/** Gets tickets for one host, and keeps them until they are about to expire. */
export class KerberosClient {
  readonly #options: KerberosOptions;
  readonly #realms = new Map<string, Promise<Realm>>();
  readonly #keytabs = new Map<string, { number: number; keytab: Keytab }>();
  readonly #kept = new Map<string, Kept>();

  constructor(options: KerberosOptions) {
    this.#options = options;
  }

  /** `defaultService`, such as ldap/dc1.example.com, holds unless the settings name a service. */
  async serviceTicket(login: KerberosLogin, defaultService: string, listener: KdcListener): Promise<ServiceTicket> {
    const { settings, passwordKeys } = this.#options;
    const user = userPrincipal(login.user, settings, defaultService);
    const service = serviceOf(settings, defaultService);
    const file = login.keytab === undefined ? undefined : this.#keytab(login.keytab);
    if (!file && login.password === '') throw new AuthError('other', 'a Kerberos login needs a password or a keytab');
    const encryptionTypes = settings.conf?.encryptionTypes ?? ALL_ENCRYPTION_TYPES;
    const kdcs: Kdcs = { realm: (name) => this.#realm(name), encryptionTypes, listener, serverName: service.name[1] };

    // The secret is part of the id, so that a wrong password never gets the ticket of the right one.
    const userId = JSON.stringify([user.name, user.realm, file?.number ?? login.password]);
    const serviceId = userId + service.name.join('/');
    const kept = (id: string, get: () => Promise<Ticket>): Promise<Ticket> =>
      login.tickets === 'fresh' ? get() : this.#keep(id, get);
    const ticket = await kept(serviceId, async () => {
      const keys = file?.keytab.keysOf(user) ?? keysFromPassword(login.password, passwordKeys);
      const granting = await kept(userId, () => logIn(user, keys, kdcs));
      return getServiceTicket(granting, service, kdcs).catch((error: unknown) => {
        if (/TKT_EXPIRED|TGT_REVOKED|BAD_INTEGRITY|BADKEYVER/.test(String(error))) this.#kept.delete(userId);
        throw error;
      });
    });
    // Every login learns the time from the user's own realm. Other realms tell theirs only when they refuse ours.
    const realm = await this.#realm(this.#realms.has(ticket.client.realm) ? ticket.client.realm : user.realm);
    return { ticket, realm, forget: () => this.#kept.delete(serviceId) };
  }

  #keytab(base64: string): { number: number; keytab: Keytab } {
    const number = this.#keytabs.size;
    return entryOf(this.#keytabs, base64, () => ({ number, keytab: new Keytab(Buffer.from(base64, 'base64')) }));
  }

  #realm(name: string): Promise<Realm> {
    if (this.#realms.size > MOST_REALMS_KEPT) this.#realms.clear();
    return entryOf(this.#realms, name, () => {
      const realm = findKdcs(name, this.#options).then((found) => new Realm(found));
      realm.catch(() => setTimeout(() => this.#realms.delete(name), SEARCH_AGAIN_MS).unref());
      return realm;
    });
  }

  /** Those who want a ticket that is being fetched share that one request. */
  #keep(id: string, get: () => Promise<Ticket>): Promise<Ticket> {
    const found = this.#kept.get(id);
    if (found && performance.now() < found.usableUntil) return found.ticket;
    if (this.#kept.size >= MOST_TICKETS_KEPT) this.#kept.clear();
    const kept: Kept = { ticket: get(), usableUntil: Infinity };
    this.#kept.set(id, kept);
    kept.ticket.then(
      ({ startsAt, endsAt }) => {
        // The start is rounded down to a second.
        const lifetimeMs = endsAt - startsAt - 1000;
        kept.usableUntil = performance.now() + lifetimeMs - Math.min(RENEW_EARLY_MS, lifetimeMs / 4);
      },
      () => this.#kept.delete(id),
    );
    return kept.ticket;
  }
}
