// Follows each connection through a log's interleaved events, and joins each request to its result.
import { addressIn } from './log/address.ts';
import type { ConnectionKey, Details, LogEvent } from './log/events.ts';
import type { LinePrefix } from './log/line-prefix.ts';
import { detached } from './log/log-file.ts';
import { needsIndex, threadIn } from './log/missing-index.ts';
import type { MissingIndex, Outcome } from './log/outcome.ts';
import { accountNamed } from './shapes/accounts.ts';
import type { Connection, Exchange, TrafficListener } from './model/stream.ts';
import { Unanswered } from './unanswered.ts';

// A log may lack the ends of connections or the results of requests. Past these, the oldest are taken as they are.
const MOST_OPEN_CONNECTIONS = 50_000;
const MOST_UNANSWERED = 20_000;
const MOST_ATTRIBUTES = 500;
/** An operation 0 may be logged late, but not after this many others. */
const MOST_LATE = 100;
/** With more searches under way, looking for the owner of each index note would take too long. */
const MOST_SEARCHES_COMPARED = 1000;

/** With the server, and the start of the line, that logged the request. */
type Pending = Exchange & { source: string; prefix: string };

interface Followed extends Connection {
  key: ConnectionKey;
  unanswered: Unanswered<Pending>;
  /** The latest request of the type `leftOut`. It gets its result too, but the connection's end does not wait for it. */
  leftOut?: Pending;
  /** The log has the line that accepted it. */
  wasAccepted: boolean;
  /** slapd logs a proxied authorization before its request. */
  early?: { op: number; details: Details };
  /** How many requests it has sent, and the `op` of its unbind. */
  requests: number;
  unbindOp?: number;
  hasCloseLine: boolean;
  hasAbandoned: boolean;
  isOrderedByTime: boolean;
}

/** Whether an operation 0 can belong to it. */
function mayStillBegin({ wasAccepted, hasStart, hasCloseLine, firstOp, requests }: Followed): boolean {
  if (hasCloseLine) return wasAccepted && firstOp > 0;
  return wasAccepted || (!hasStart && requests <= MOST_LATE);
}

export class Connections {
  /** Describes the line whose events are being followed. */
  readonly #line: LinePrefix;
  readonly #listener: TrafficListener;
  readonly #open = new Map<ConnectionKey, Followed>();
  /** Those that are closed, but may have a line still to come: since before the last sweep, and since after it. */
  #closing: Followed[][] = [[], []];
  #unanswered = 0;
  /** Counts the events, which gives their order where times are coarse or missing. */
  #position = 0;
  /** The requests under way. Most logs have no index note, so this is kept only from the first one on. */
  #underWay: Set<Pending> | undefined;

  constructor(line: LinePrefix, listener: TrafficListener) {
    this.#line = line;
    this.#listener = listener;
  }

  follow(event: LogEvent): void {
    const { kind } = event;
    this.#position++;
    if (kind === 'other' || kind === 'opaque') return;
    if (kind === 'request') return this.#begin(event);
    if (kind === 'open') return this.#accept(event);
    if (kind === 'missingIndex') return this.#addNote(event.note);
    const connection = this.#open.get(event.connection);
    if (kind === 'details') return this.#addDetails(connection ?? this.#newConnection(event.connection), event);
    if (!connection) return;
    if (kind === 'attributes') {
      const request = connection.unanswered.get(event.op)?.request;
      if (request?.type === 'search') {
        const names = request.attributes.length === 0 ? event.names : request.attributes.concat(event.names);
        request.attributes = names.length > MOST_ATTRIBUTES ? names.slice(0, MOST_ATTRIBUTES) : names;
      }
    }
    if (kind === 'result') this.#settle(connection, event.op, event);
    connection.isTls ||= kind === 'tls';
    if (kind === 'close') {
      connection.isClosed = connection.hasCloseLine = true;
      connection.closedAt ??= this.#line.time;
      this.#settleAbandoned(connection);
    }
    this.#endIfDone(connection);
  }

  /** A result may be logged after the close that the client sent on getting it, and a request after the unbind or close. */
  #endIfDone(connection: Followed): void {
    const { hasCloseLine, unbindOp = Infinity, firstOp, requests, unanswered } = connection;
    if (!unanswered.isEmpty) return;
    const hasAll = requests > unbindOp - firstOp;
    if (hasAll && (connection.wasAccepted || !connection.hasStart)) this.#end(connection);
    else if (hasAll || hasCloseLine) this.#closing[1].push(connection);
  }

  /** Ends the connections that have been closed since the last call. */
  sweep(): void {
    for (const connection of this.#closing[0]) if (this.#open.get(connection.key) === connection) this.#end(connection);
    this.#closing = [this.#closing[1], []];
  }

  endAll(): void {
    for (const connection of this.#open.values()) this.#end(connection);
  }

  /** Ends those that have sent a request or closed. The others may have been opened in the file that has just begun. */
  endUsed(): void {
    for (const connection of this.#open.values())
      if (connection.lastOp >= 0 || connection.isClosed) this.#end(connection);
  }

  #newConnection(key: ConnectionKey): Followed {
    if (this.#open.size >= MOST_OPEN_CONNECTIONS) this.#endOldest();
    // With all its fields from the start, every connection has the same layout, which keeps the stream quick.
    const connection: Followed = {
      key: typeof key === 'string' ? detached(key) : key,
      unanswered: new Unanswered(),
      leftOut: undefined,
      early: undefined,
      address: undefined,
      wasAccepted: false,
      hasStart: false,
      isTls: false,
      isClosed: false,
      hasCloseLine: false,
      hasAbandoned: false,
      isOrderedByTime: false,
      requests: 0,
      firstOp: Infinity,
      lastOp: -1,
      unbindOp: undefined,
      firstTime: undefined,
      lastTime: undefined,
      openedAt: undefined,
      closedAt: undefined,
    };
    this.#open.set(connection.key, connection);
    return connection;
  }

  #accept({ connection: key, isTls, client }: LogEvent & { kind: 'open' }): void {
    let connection = this.#open.get(key);
    // slapd may log requests, and even the close, before the line that accepts it. Otherwise the number is being used again.
    if (connection && (connection.wasAccepted || !connection.hasStart)) connection = void this.#end(connection);
    connection ??= this.#newConnection(key);
    connection.wasAccepted = connection.hasStart = true;
    connection.isTls ||= isTls;
    if (client) connection.address = addressIn(client);
    connection.openedAt = this.#line.time;
  }

  #addDetails(connection: Followed, { op, details }: LogEvent & { kind: 'details' }): void {
    const unanswered = connection.unanswered.get(op);
    if (unanswered) Object.assign(unanswered.request, details);
    else connection.early = { op, details };
  }

  /** The note goes to a search only if no other that is under way, in that server and thread, needs the same index. */
  #addNote(note: MissingIndex): void {
    const thread = threadIn(this.#line.text);
    this.#underWay ??= new Set([...this.#open.values()].flatMap(({ unanswered }) => unanswered.all()));
    const owners = (this.#underWay.size > MOST_SEARCHES_COMPARED ? [] : [...this.#underWay]).filter(
      ({ request, source, prefix }) =>
        request.type === 'search' &&
        source === this.#line.source &&
        needsIndex(request, note) &&
        threadIn(prefix) === thread,
    );
    if (owners.length !== 1) return this.#listener.onLooseNote?.(note);
    // slapd repeats the line for each value in a filter such as (|(a=1)(a=2)).
    const notes = (owners[0].indexNotes ??= []) as MissingIndex[];
    if (!notes.some((other) => other.attribute === note.attribute && other.comparison === note.comparison))
      notes.push(note);
  }

  #begin(event: LogEvent & { kind: 'request' }): void {
    const { request, isRepeated, secondsAgo = 0, client, whole } = event;
    const isLeftOut = request.type === 'leftOut';
    let connection = this.#open.get(event.connection);
    // Numbered from 1, since the source lacks the connection's start.
    const op = whole ? (connection?.lastOp ?? 0) + 1 : event.op;
    const isKnown = isRepeated && connection && (connection.unanswered.get(op) || isLeftOut) && connection.lastOp >= op;
    if (isKnown && !request.isRecorded) return;
    // After a restart the numbers are used again.
    if (connection && op === 0 && !mayStillBegin(connection)) connection = void this.#end(connection);
    const isAnswered = request.type !== 'abandon' && request.type !== 'unbind';
    connection ??= this.#newConnection(event.connection);
    if (client) connection.address ??= addressIn(client);
    const time = event.time === undefined ? undefined : event.time - secondsAgo;
    if (connection.early?.op === op) Object.assign(request, connection.early.details);
    connection.hasStart ||= op === 0;
    connection.firstOp = Math.min(connection.firstOp, op);
    connection.requests++;
    const { source, text: prefix } = this.#line;
    // A line with both a request and its result is written when the request ends, so its place says nothing.
    connection.isOrderedByTime ||= isRepeated || whole !== undefined;
    const sentAt = (connection.isOrderedByTime ? time : undefined) ?? this.#position;
    const exchange: Pending = {
      connection,
      op,
      request,
      time,
      position: this.#position,
      span: { from: sentAt, to: sentAt },
      outcome: undefined,
      endedAt: undefined,
      indexNotes: undefined,
      isAbandoned: false,
      account: whole?.sender === undefined ? undefined : accountNamed(whole.sender),
      source,
      prefix,
    };
    if (!isAnswered) return this.#noteUnanswerable(connection, exchange);
    connection.firstTime ??= time;
    connection.lastTime = time;
    connection.lastOp = op;
    this.#settle(connection, op);
    this.#settleAbandoned(connection);
    if (whole) {
      // Any request may be its last. Otherwise a replay would keep every connection open to its end.
      connection.isClosed = true;
      this.#addAnswer(exchange, whole);
      return this.#listener.onExchange(exchange);
    }
    if (isLeftOut) {
      if (connection.leftOut) this.#listener.onExchange(connection.leftOut);
      connection.leftOut = exchange;
      return;
    }
    connection.unanswered.add(exchange);
    this.#underWay?.add(exchange);
    if (++this.#unanswered > MOST_UNANSWERED) for (const each of this.#open.values()) this.#settleAll(each);
  }

  /** The answer to an abandoned request may have been on its way, so that request stays open until the next one. */
  #noteUnanswerable(connection: Followed, exchange: Pending): void {
    const { request, op, time } = exchange;
    const target = request.type === 'abandon' ? connection.unanswered.get(request.target) : undefined;
    if (target) Object.assign(target, { endedAt: time, isAbandoned: true });
    connection.hasAbandoned ||= target !== undefined;
    if (request.type === 'unbind') [connection.isClosed, connection.unbindOp, connection.closedAt] = [true, op, time];
    this.#listener.onExchange(exchange);
    this.#endIfDone(connection);
  }

  #settleAbandoned(connection: Followed): void {
    if (!connection.hasAbandoned) return;
    connection.hasAbandoned = false;
    for (const { op, isAbandoned } of connection.unanswered.all()) if (isAbandoned) this.#settle(connection, op);
  }

  #settle(connection: Followed, op: number, answer?: { outcome: Outcome } & Pick<Exchange, 'indexNotes'>): void {
    const exchange = connection.leftOut?.op === op ? connection.leftOut : connection.unanswered.get(op);
    if (!exchange) return;
    if (exchange === connection.leftOut) connection.leftOut = undefined;
    else {
      connection.unanswered.delete(exchange);
      this.#unanswered--;
    }
    this.#underWay?.delete(exchange);
    if (answer) this.#addAnswer(exchange, answer);
    else exchange.endedAt ??= connection.closedAt;
    this.#listener.onExchange(exchange);
  }

  #addAnswer(exchange: Pending, { outcome, indexNotes }: { outcome: Outcome } & Pick<Exchange, 'indexNotes'>): void {
    const { request, span, time, position } = exchange;
    const { elapsedMs = 0, resolutionMs = 0 } = outcome;
    exchange.outcome = outcome;
    exchange.isAbandoned = false;
    // Both the time and the duration may have been rounded up.
    span.to = span.from === position ? this.#position : span.from + Math.max(0, elapsedMs - 2 * resolutionMs) / 1000;
    // Reading the time of every result would slow the whole stream.
    if (request.isRecorded) exchange.endedAt = time! + elapsedMs / 1000;
    else if (request.watch || request.controls?.length) exchange.endedAt = this.#line.time;
    if (indexNotes) exchange.indexNotes = indexNotes;
  }

  #settleAll(connection: Followed): void {
    if (connection.leftOut) this.#settle(connection, connection.leftOut.op);
    for (const { op } of connection.unanswered.all()) this.#settle(connection, op);
  }

  #end(connection: Followed): void {
    if (connection.leftOut || !connection.unanswered.isEmpty) this.#settleAll(connection);
    this.#open.delete(connection.key);
    this.#listener.onConnectionEnd?.(connection);
  }

  #endOldest(): void {
    for (const connection of this.#open.values()) {
      if (this.#open.size < 0.9 * MOST_OPEN_CONNECTIONS) break;
      this.#end(connection);
    }
  }
}
