// The stream that every source becomes: requests with their outcomes, and the connections that they were sent on.
import type { Request } from '../log/events.ts';
import type { IndexNote, MissingIndex, Outcome } from '../log/outcome.ts';

/** The same object for all its requests. Its fields are final once it has ended. */
export interface Connection {
  /** False if it was opened before the source starts, or before `from`. */
  hasStart: boolean;
  /** Event 1644 shows no ends, so there it is true, and a connection ends with its last request. */
  isClosed: boolean;
  isTls: boolean;
  /** The client's IP address, without its port, or `local` for a Unix socket. It is safe to keep. */
  address?: string;
  /** The lowest `op` so far, and that of its latest request other than an abandon or an unbind, or -1. */
  firstOp: number;
  lastOp: number;
  /** Of its first and its latest request. */
  firstTime?: number;
  lastTime?: number;
  /** Where the source has a line for that. */
  openedAt?: number;
  closedAt?: number;
}

/** Who a connection is bound as. Its texts are safe to keep. */
export interface Account {
  /** Equal for all spellings of one name. Empty for an anonymous client. */
  key: string;
  /** May be empty after a SASL bind. */
  dn: string;
  mechanism?: string;
  /** The name that a SASL bind gave. */
  user?: string;
}

/** A request, and what became of it. Its texts keep a chunk of the source in memory: store only `detached` copies. */
export interface Exchange {
  connection: Connection;
  /** From 0 on each connection, in the client's order. */
  op: number;
  request: Request;
  /**
   * Who sent it; for a bind, who the connection is afterwards. Absent if the source does not show that, because the
   * connection's bind is older than the source. Event 1644 has no binds, and names the account of each search.
   */
  account?: Account;
  /** In seconds since 1970. */
  time?: number;
  /** Rises through the source, and so orders requests that have the same time. */
  position: number;
  /** When it was under way. These numbers can only be compared with those of the same connection's other requests. */
  span: { from: number; to: number };
  /** Absent if no answer came, or if the source lacks it. */
  outcome?: Outcome;
  /** The client gave it up, and got no answer. */
  isAbandoned: boolean;
  /** When it was abandoned or its connection closed. With an outcome, only a request that may be a watch has this. */
  endedAt?: number;
  /** Without notes it may still be unindexed: OpenLDAP 2.5 writes them only at the level `filter`. */
  indexNotes?: IndexNote[];
}

export interface TrafficListener {
  /**
   * Called once for each request. Those of one connection come in the client's order, except that one which stays
   * unanswered for long, such as a watch, comes when it ends.
   */
  onExchange(exchange: Exchange): void;
  /** Follows the connection's last exchange, whether the source shows it closing or not. */
  onConnectionEnd?(connection: Connection): void;
  /** For a note that could belong to several requests, or to none. */
  onLooseNote?(note: MissingIndex): void;
}
