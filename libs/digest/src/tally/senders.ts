// To whom each request counts. Only the end of the source shows which accounts are services, so a sender is settled then.
import { RESULT } from '@charge/ldap/syntax';
import {
  accountNamed,
  ANONYMOUS_ROLE,
  GROUP_NAMES,
  PEOPLE,
  REPLICATION,
  Roles,
  SERVERS_OWN,
  settled,
  type Account,
  type Connection,
  type Exchange,
  type Role,
} from '@charge/traffic';
import { entryOf, groupedBy, sumOf } from '@charge/util';
import { HeavyHitters } from './heavy-hitters.ts';
import { isSaslStep } from './shape.ts';

const ADDRESSES_FOLLOWED = 200;
/** An account may ask rarely and cost most, so more are followed than a replay needs. */
const MOST_ASKING_IN_BRANCH = 200;
/** A request stands out if it takes this many times the mean so far. */
const COSTLY_REQUEST = 30;
/** An account with this share of the server's time gets rows of its own, even in a branch of people. */
const COSTLY_SHARE = 0.02;

/** Of connections whose bind is older than the source. */
const UNKNOWN: Role = { id: -1, name: GROUP_NAMES.unknown };
/** Of what servers ask of themselves and of each other. */
const SERVERS: Role = { id: -2, name: GROUP_NAMES.servers };

export class Sender {
  connections = 0;
  binds = 0;
  failedBinds = 0;
  totalMs = 0;
  readonly addresses = new HeavyHitters<string, { address: string; connections: number }>(
    ADDRESSES_FOLLOWED,
    ({ connections }) => connections,
  );

  /** `host` is the first account that asked about others on the connection, if that is another one. */
  constructor(
    readonly id: number,
    readonly role: Role,
    readonly host?: Role,
  ) {}

  /** A person's requests on a service's connection count towards that service. */
  get isGuest(): boolean {
    return this.host !== undefined && settled(this.role) === PEOPLE;
  }

  get owner(): Role {
    return settled(this.isGuest ? this.host! : this.role);
  }

  addConnection({ address }: Connection): void {
    this.connections++;
    if (address === undefined) return;
    (this.addresses.get(address) ?? this.addresses.add(address, { address, connections: 0 })).connections++;
  }
}

interface Use {
  host?: Role;
  /** Those for whom the connection has been counted. */
  senders: Sender[];
  /** It is counted once for all the people who bind on it. */
  hasPerson: boolean;
  /** The host's account and sender. It sends most of the requests, and its sender cannot change. */
  own?: { account: Account; sender: Sender };
}

function hasFailedToBind(exchange: Exchange): boolean {
  const { request, outcome } = exchange;
  const result = outcome?.result ?? RESULT.success;
  return request.type === 'bind' && result !== RESULT.success && !isSaslStep(exchange);
}

export class Senders {
  readonly all: Sender[] = [];
  readonly #roles = new Roles(MOST_ASKING_IN_BRANCH);
  readonly #byRoles = new Map<Role, Map<Role | undefined, Sender>>();
  readonly #uses = new Map<Connection, Use>();
  #count = 0;
  #totalMs = 0;

  /** Counts the request's connection and its bind too. `ms` is the time that it cost. */
  of(exchange: Exchange, ms = 0): Sender {
    const { connection, request } = exchange;
    this.#roles.note(exchange);
    const hasFailed = hasFailedToBind(exchange);
    // The connection is anonymous after a failed bind, but the failure is that of the account that was tried.
    const account = hasFailed && 'dn' in request ? accountNamed(request.dn) : exchange.account;
    const use = entryOf(this.#uses, connection, (): Use => ({ senders: [], hasPerson: false }));
    const isServers = request.type === 'leftOut' && (request.reason === REPLICATION || request.reason === SERVERS_OWN);
    const { sender, isPerson } = isServers
      ? { sender: this.#sender(SERVERS), isPerson: false }
      : this.#senderFor(account, use, ms * this.#count > COSTLY_REQUEST * this.#totalMs);
    sender.totalMs += ms;
    this.#totalMs += ms;
    this.#count++;
    if (!use.senders.includes(sender) && !(isPerson && use.hasPerson)) {
      use.senders.push(sender);
      if (sender.role !== ANONYMOUS_ROLE) sender.addConnection(connection);
    }
    use.hasPerson ||= isPerson;
    if (request.type === 'bind' && !isSaslStep(exchange)) sender.binds++;
    if (hasFailed) sender.failedBinds++;
    return sender;
  }

  /** Many clients start TLS or read the root DSE before they bind, so only the end shows that one stayed anonymous. */
  end(connection: Connection): void {
    const [first, second] = this.#uses.get(connection)?.senders ?? [];
    if (first?.role === ANONYMOUS_ROLE && !second) first.addConnection(connection);
    this.#uses.delete(connection);
  }

  /** After this, each sender has its owner. */
  finish(): void {
    const costly = [...groupedBy(this.all, ({ role }) => role.account?.key ?? '')].filter(
      ([, senders]) => sumOf(senders, ({ totalMs }) => totalMs) > COSTLY_SHARE * this.#totalMs,
    );
    this.#roles.finish(new Set(costly.map(([key]) => key)));
  }

  #senderFor(account: Account | undefined, use: Use, isCostly: boolean): { sender: Sender; isPerson: boolean } {
    if (use.own && use.own.account === account) return { sender: use.own.sender, isPerson: false };
    const role = account ? this.#roles.of(account, isCostly) : UNKNOWN;
    if (role === UNKNOWN || role === ANONYMOUS_ROLE) return { sender: this.#sender(role), isPerson: false };
    const asks = role !== PEOPLE && this.#roles.asksAboutOthers(account!);
    if (asks && !use.host) [use.host, use.own] = [role, { account: account!, sender: this.#sender(role) }];
    if (!use.host || use.host === role) return { sender: this.#sender(role), isPerson: !asks };
    return { sender: this.#sender(asks ? role : PEOPLE, use.host), isPerson: false };
  }

  #sender(role: Role, host?: Role): Sender {
    const byHost = entryOf(this.#byRoles, role, () => new Map<Role | undefined, Sender>());
    return entryOf(byHost, host, () => this.all[this.all.push(new Sender(this.all.length, role, host)) - 1]);
  }
}
