// The stream that every source becomes: requests with their outcomes, and the connections that they were sent on.
import type { Request } from './log/events.ts';
import type { IndexNote, MissingIndex, Outcome } from './log/outcome.ts';

/** The same object for all its requests. Its fields are final once it has ended. */
export interface Connection {
  /** False if it was opened before the source starts, so that its bind may be unknown. */
  hasStart: boolean;
  isClosed: boolean;
  isTls: boolean;
  /** Of its latest request, or -1. */
  lastOp: number;
  /** Of its first and its latest request. */
  firstTime?: number;
  lastTime?: number;
}

/** A request, and what became of it. Its texts keep a chunk of the source in memory: store only `detached` copies. */
export interface Exchange {
  connection: Connection;
  /** From 0 on each connection, in the client's order. */
  op: number;
  request: Request;
  /** In seconds since 1970. */
  time?: number;
  /** Absent if the request was abandoned, or if the source lacks its answer. */
  outcome?: Outcome;
  /** When it was abandoned or its connection closed. With an outcome, only a request that may be a watch has this. */
  endedAt?: number;
  /** Without notes it may still be unindexed: OpenLDAP 2.5 writes them only at the level `filter`. */
  indexNotes?: IndexNote[];
}

export interface TrafficListener {
  /** Called once for each request, in the order in which they end. */
  onExchange(exchange: Exchange): void;
  /** Follows the `onExchange` of its target. It has none if that request had already ended. */
  onAbandon?(target: Exchange | undefined): void;
  /** Follows the connection's last exchange, whether the source shows it closing or not. */
  onConnectionEnd?(connection: Connection): void;
  /** For a note that could belong to several requests, or to none. */
  onLooseNote?(note: MissingIndex): void;
  /** Whether it has had so many requests that an operation 0 is a restarted server's, and not merely logged late. */
  isLong?(connection: Connection): boolean;
}
