// Puts each connection's requests in the client's order, and adds what follows from that: who sent each, which page
// continues which, and whether the connection is a replica's.
import { RESULT } from '@charge/ldap/syntax';
import { leftOut, REPLICATION, UNREADABLE } from './log/events.ts';
import type { MissingIndex } from './log/outcome.ts';
import { accountAfter, ANONYMOUS } from './shapes/accounts.ts';
import type { Account, Connection, Exchange, TrafficListener } from './model/stream.ts';

/** A supplier binds and reads the root DSE before it shows what it is. With StartTLS and GSSAPI, that is six requests. */
const LONGEST_OPENING = 8;
/** A log does not show the page size of a search that had one page. This is sssd's, and Active Directory's most. */
const USUAL_PAGE_SIZE = 1000;
const MOST_PAGED_SEARCHES = 100;

interface Session {
  /** Those that wait for an earlier request, by `op`. */
  held: Exchange[];
  nextOp: number;
  hasBegun: boolean;
  account: Account | undefined;
  isReplication: boolean;
  /** The last page so far of each search that has more. */
  pages?: Map<string, { op: number; size: number }>;
}

const isOpening = ({ request }: Exchange): boolean =>
  request.type === 'bind' || request.type === 'leftOut' || (request.type === 'search' && request.dn === '');

function isReplication({ request }: Exchange): boolean {
  if (request.type === 'bind') return /^cn=replication manager,/i.test(request.dn);
  return request.type === 'leftOut' && request.reason === REPLICATION;
}

export class Sessions implements TrafficListener {
  readonly #listener: TrafficListener;
  readonly #unknown: Account | undefined;
  readonly #sessions = new Map<Connection, Session>();
  /** The sessions that hold requests: since before the last sweep, and since after it. */
  #holding = [new Set<Session>(), new Set<Session>()];

  /** `unknown` stands in where the source does not show who a connection is bound as. */
  constructor(listener: TrafficListener, unknown: Account | undefined) {
    this.#listener = listener;
    this.#unknown = unknown;
  }

  onExchange(exchange: Exchange): void {
    const { connection, op } = exchange;
    let session = this.#sessions.get(connection);
    if (!session) {
      const nextOp = connection.hasStart ? 0 : connection.firstOp;
      session = { held: [], nextOp, hasBegun: false, account: undefined, isReplication: false };
      this.#sessions.set(connection, session);
    }
    session.isReplication ||= isReplication(exchange);
    if (session.hasBegun && session.held.length === 0 && op <= session.nextOp) return this.#handOver(session, exchange);
    this.#hold(session, exchange);
  }

  #hold(session: Session, exchange: Exchange): void {
    const [{ held }, { op }] = [session, exchange];
    held.splice(held.findLastIndex((other) => other.op <= op) + 1, 0, exchange);
    if (session.hasBegun || held.length > LONGEST_OPENING || !held.every(isOpening))
      while (held.length > 0 && held[0].op <= session.nextOp) this.#handOver(session, held.shift()!);
    if (held.length > 0) this.#holding[1].add(session);
    else for (const sessions of this.#holding) sessions.delete(session);
  }

  onConnectionEnd(connection: Connection): void {
    const session = this.#sessions.get(connection);
    if (session) this.#release(session);
    this.#sessions.delete(connection);
    this.#listener.onConnectionEnd?.(connection);
  }

  onLooseNote(note: MissingIndex): void {
    this.#listener.onLooseNote?.(note);
  }

  /** Gives up waiting for the requests that have been missing since the last call, so that memory stays bounded. */
  sweep(): void {
    for (const session of this.#holding[0]) this.#release(session);
    this.#holding = [this.#holding[1], new Set()];
  }

  #release(session: Session): void {
    for (const sessions of this.#holding) sessions.delete(session);
    for (const exchange of session.held.splice(0)) this.#handOver(session, exchange);
  }

  #handOver(session: Session, exchange: Exchange): void {
    const { op, request, outcome } = exchange;
    if (!session.hasBegun) {
      // A first request that is missing or garbled is most often the bind.
      const isWhole = op === 0 && !(request.type === 'leftOut' && request.reason === UNREADABLE);
      session.account = isWhole ? ANONYMOUS : this.#unknown;
      session.hasBegun = true;
    }
    session.nextOp = Math.max(session.nextOp, op + 1);
    if (request.type === 'bind') {
      // Any other result leaves a connection anonymous (RFC 4511, section 4.2.1).
      const isBound = (outcome?.result ?? RESULT.success) === RESULT.success;
      session.account = isBound ? (accountAfter(request, outcome) ?? this.#unknown) : ANONYMOUS;
    }
    exchange.account ??= session.account;
    if (session.isReplication)
      exchange.request = leftOut(REPLICATION, request.type === 'leftOut' ? request.was : request.type);
    else if (outcome?.page && !request.isRecorded) this.#addPage(session, exchange);
    this.#listener.onExchange(exchange);
  }

  #addPage(session: Session, { op, request, outcome }: Exchange): void {
    if (request.type !== 'search') return;
    const key = `${request.dn}\n${request.filter}`;
    const [earlier, entries] = [session.pages?.get(key), outcome?.entries ?? 0];
    const hasMore = outcome?.page === 'earlier';
    const size = earlier?.size ?? (hasMore ? Math.max(1, entries) : Math.max(USUAL_PAGE_SIZE, entries));
    request.page = { size, after: earlier?.op };
    if (!hasMore) return void session.pages?.delete(key);
    if (!session.pages || session.pages.size >= MOST_PAGED_SEARCHES) session.pages = new Map();
    session.pages.set(key, { op, size });
  }
}
