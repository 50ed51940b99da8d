import { RESULT } from '@charge/ldap/syntax/result-codes';
import type { Details, LogEvent, Outcome, Request } from '@charge/traffic/log/events';
import { detached } from '@charge/traffic/log/log-file';
import { LogReader } from '@charge/traffic/log/log-reader';
import { ConnectionPatterns, LONGEST_VISIT, type ConnectionPattern, type Step } from './connection-patterns.ts';
import { withoutSecrets } from './logged-filter.ts';
import { Rates } from './rates.ts';
import { describeRequest } from './request-shape.ts';
import { Sampler, SEPARATOR } from './samples.ts';
import { Shapes, type Shape } from './shapes.ts';

// A log may lack the ends of connections or the results of requests. Past these, the oldest are taken as they are.
const MOST_OPEN_CONNECTIONS = 50_000;
const MOST_UNANSWERED = 20_000;
const MOST_ATTRIBUTES = 500;
const MOST_SHAPES_WRITTEN = 30;
const MOST_REASONS = 50;
/** A search without a result after this long may be a subscription. */
const LONGEST_SEARCH_SECONDS = 2;
/** A file that starts this long before the end of the last one is of another server. */
const LONGEST_OVERLAP_SECONDS = 2;
/** The threads of a server log a little out of order, but not by this much. */
const LONGEST_DISORDER_SECONDS = 60;
const MOST_SOURCES = 1000;
const LONGEST_LINE_SHOWN = 300;

export interface Workload {
  lines: number;
  usedLines: number;
  /** Those that the plan replays. Unbinds are not among them. */
  operations: number;
  /** How many requests were left out, by reason. */
  leftOut: Map<string, number>;
  /** How many are replayed in another way than they were sent, by that difference. */
  caveats: Map<string, number>;
  /** `joinedLate` were opened before the log starts, so that their bind is unknown. `silent` sent no request. */
  connections: { replayed: number; joinedLate: number; silent: number; overTls: number };
  /** The operations whose time could not be read, and the first line of that kind. */
  untimed: { operations: number; line?: string };
  /** The first place where the times of one server go back. */
  stepBack?: { line: number; seconds: number };
  /** Absent if no line has a time. `first` is the time of the first operation, on the clock of the patterns' curves. */
  timing?: { first: number; seconds: number; mean: number; peak: number };
  shapes: Shape[];
  patterns: ConnectionPattern[];
}

interface Unanswered {
  request: Request;
  time?: number;
}

interface Connection {
  key: string;
  unanswered: Map<number, Unanswered>;
  /** In the client's order. Empty once it has a `pattern`. */
  steps: (Step & { op: number })[];
  pattern?: ConnectionPattern;
  /** The log has the line that accepted it. */
  wasAccepted: boolean;
  hasStart: boolean;
  isTls: boolean;
  isClosed: boolean;
  hasWatched: boolean;
  lastOp: number;
  lastBind?: Step;
  /** slapd logs a proxied authorization before its request. */
  early?: { op: number; details: Details };
  firstTime?: number;
  lastTime?: number;
  closedAt?: number;
  pageSize?: number;
}

function tally(counts: Map<string, number>, reason: string): void {
  const key = counts.has(reason) || counts.size < MOST_REASONS ? reason : 'other kinds';
  counts.set(key, (counts.get(key) ?? 0) + 1);
}

/** Follows each connection through a log's interleaved lines. */
export class WorkloadReader {
  readonly #writes: boolean;
  readonly #log = new LogReader();
  readonly #shapes: Shapes;
  readonly #patterns: ConnectionPatterns;
  readonly #rates = new Rates();
  readonly #open = new Map<string, Connection>();
  readonly #counts: Omit<Workload, 'timing' | 'shapes' | 'patterns'> = {
    lines: 0,
    usedLines: 0,
    operations: 0,
    leftOut: new Map(),
    caveats: new Map(),
    connections: { replayed: 0, joinedLate: 0, silent: 0, overTls: 0 },
    untimed: { operations: 0 },
  };
  /** The latest time of each source in this file. */
  readonly #latest = new Map<string, number>();
  #unanswered = 0;
  /** Requests with a result, less those without one. */
  #resultSurplus = 0;
  /** The curves count from the first time in the log. */
  #origin: number | undefined;
  #now: number | undefined;
  #isNewFile = false;

  constructor({ writes, sample }: { writes: boolean; sample: number }) {
    const sampler = new Sampler(sample);
    this.#writes = writes;
    this.#shapes = new Shapes(sampler);
    this.#patterns = new ConnectionPatterns(sampler);
  }

  /** Connections go on into the next file, unless that covers an earlier time. */
  nextFile(): void {
    this.#isNewFile = true;
    this.#latest.clear();
  }

  read(line: string): void {
    const events = this.#log.read(line);
    this.#counts.lines++;
    if (events.length > 0) this.#counts.usedLines++;
    for (const event of events) {
      if (event.time !== undefined) this.#advance(event.time);
      else if (event.kind === 'request')
        this.#counts.untimed.line ??= detached(withoutSecrets(line).slice(0, LONGEST_LINE_SHOWN));
      this.#follow(event);
    }
  }

  finish(): Workload {
    for (const connection of this.#open.values()) this.#end(connection);
    const { spanSeconds: seconds, first, peak } = this.#rates;
    const mean = (this.#counts.operations - this.#counts.untimed.operations) / (seconds ?? 1);
    return {
      ...this.#counts,
      timing:
        seconds === undefined ? undefined : { first: first - this.#origin!, seconds, mean, peak: Math.max(mean, peak) },
      // The patterns need to know which shapes were merged.
      shapes: this.#shapes.finish(MOST_SHAPES_WRITTEN),
      patterns: this.#patterns.finish(seconds),
    };
  }

  #advance(time: number): void {
    if (this.#isNewFile && time < this.#now! - LONGEST_OVERLAP_SECONDS) {
      for (const connection of this.#open.values()) if (connection.lastOp >= 0) this.#end(connection);
    }
    this.#isNewFile = false;
    this.#origin ??= time;
    if (time !== this.#now) this.#checkOrder(time);
    this.#now = time;
  }

  #checkOrder(time: number): void {
    const latest = this.#latest.get(this.#log.source) ?? -Infinity;
    if (time < latest - LONGEST_DISORDER_SECONDS)
      this.#counts.stepBack ??= { line: this.#counts.lines, seconds: latest - time };
    if (this.#latest.size >= MOST_SOURCES) this.#latest.clear();
    if (time > latest) this.#latest.set(this.#log.source, time);
  }

  #follow(event: LogEvent): void {
    if (event.kind === 'other') return;
    if (event.kind === 'request') return this.#begin(event);
    if (event.kind === 'open') return this.#accept(event);
    const connection = this.#open.get(event.connection);
    if (event.kind === 'details') return this.#addDetails(connection ?? this.#newConnection(event.connection), event);
    if (event.kind === 'abandon') this.#abandon(connection, event.target);
    if (!connection) return;
    if (event.kind === 'attributes') {
      const request = connection.unanswered.get(event.op)?.request;
      if (request?.type === 'search')
        request.attributes = request.attributes.concat(event.names).slice(0, MOST_ATTRIBUTES);
    }
    if (event.kind === 'result') this.#settle(connection, event.op, event);
    connection.isTls ||= event.kind === 'tls';
    if (event.kind === 'close') {
      connection.isClosed = true;
      if (connection.unanswered.size > 0) connection.closedAt ??= this.#log.time;
    }
    // A result may be logged after the close that the client sent on getting it.
    if (connection.isClosed && connection.unanswered.size === 0) this.#end(connection);
  }

  #newConnection(key: string): Connection {
    if (this.#open.size >= MOST_OPEN_CONNECTIONS) this.#endOldest();
    const connection: Connection = {
      key: detached(key),
      unanswered: new Map(),
      steps: [],
      pattern: undefined,
      wasAccepted: false,
      hasStart: false,
      isTls: false,
      isClosed: false,
      hasWatched: false,
      lastOp: -1,
    };
    this.#open.set(connection.key, connection);
    return connection;
  }

  #accept({ connection: key, isTls }: LogEvent & { kind: 'open' }): void {
    let connection = this.#open.get(key);
    // slapd may log a first request before the line that accepts it. Otherwise the number is being used again.
    if (connection && (connection.wasAccepted || connection.isClosed || !connection.hasStart))
      connection = void this.#end(connection);
    connection ??= this.#newConnection(key);
    connection.wasAccepted = connection.hasStart = true;
    connection.isTls ||= isTls;
  }

  #addDetails(connection: Connection, { op, details }: LogEvent & { kind: 'details' }): void {
    const unanswered = connection.unanswered.get(op);
    if (unanswered) Object.assign(unanswered.request, details);
    else connection.early = { op, details };
  }

  #abandon(connection: Connection | undefined, target: number): void {
    const type = connection && this.#settle(connection, target, undefined, this.#log.time)?.description.type;
    if (type !== 'watch') tally(this.#counts.leftOut, 'abandon requests');
  }

  #begin({
    connection: key,
    op,
    request,
    time: loggedAt,
    isRepeated,
    secondsAgo = 0,
  }: LogEvent & { kind: 'request' }): void {
    let connection = this.#open.get(key);
    if (
      isRepeated &&
      connection &&
      (connection.unanswered.has(op) || request.type === 'leftOut') &&
      connection.lastOp >= op
    )
      return;
    // After a restart the numbers are used again.
    if (connection && op === 0 && !connection.wasAccepted && (connection.hasStart || connection.pattern))
      connection = void this.#end(connection);
    connection ??= this.#newConnection(key);
    const time = loggedAt === undefined ? undefined : loggedAt - secondsAgo;
    if (connection.early?.op === op) Object.assign(request, connection.early.details);
    connection.hasStart ||= op === 0;
    connection.firstTime ??= time;
    connection.lastTime = time;
    connection.lastOp = op;
    this.#settle(connection, op);
    connection.unanswered.set(op, { request, time });
    this.#unanswered++;
    if (request.type === 'leftOut') this.#settle(connection, op);
    if (this.#unanswered > MOST_UNANSWERED) for (const each of this.#open.values()) this.#settleAll(each);
  }

  /** Without an `outcome` or `endedAt`, the request outlasted the log. Its end matters only if it may be a watch. */
  #settle(connection: Connection, op: number, outcome?: Outcome, endedAt?: number): Shape | undefined {
    const unanswered = connection.unanswered.get(op);
    if (!unanswered) return undefined;
    const { request, time } = unanswered;
    connection.unanswered.delete(op);
    this.#unanswered--;
    // The steps of a SASL exchange are one bind.
    if (outcome?.result === RESULT.saslBindInProgress) return undefined;
    if (outcome && (request.watch || request.controls?.length)) endedAt = this.#log.time;
    const seconds = Math.max(0, (endedAt ?? this.#now)! - time!) || 0;
    const stayedOpen = seconds >= LONGEST_SEARCH_SECONDS && op === connection.lastOp && this.#resultSurplus >= 0;
    const described = describeRequest(request, outcome, {
      writes: this.#writes,
      pageSize: connection.pageSize,
      stayedOpen,
    });
    if (outcome?.page) connection.pageSize = outcome.page === 'earlier' ? outcome.entries : undefined;
    if (typeof described === 'string') return void tally(this.#counts.leftOut, described);
    if (described.caveat) tally(this.#counts.caveats, described.caveat);

    const shape = this.#shapes.add(described);
    this.#counts.operations++;
    if (time === undefined) this.#counts.untimed.operations++;
    else this.#rates.add(time);
    const identity = shape.isBind ? detached(described.values.join(SEPARATOR)) : undefined;
    const step = { op, shape, identity, time: time === undefined ? undefined : time - this.#origin! };
    if (described.type === 'watch') {
      connection.hasWatched = true;
      this.#patterns.addWatch(connection.lastBind, step, endedAt === undefined ? undefined : seconds);
    } else {
      this.#resultSurplus += outcome ? 1 : -1;
      this.#addStep(connection, step);
    }
    return shape;
  }

  #addStep(connection: Connection, step: Step & { op: number }): void {
    if (step.shape.isBind) connection.lastBind = step;
    if (connection.pattern) return this.#patterns.addTo(connection.pattern, step);
    const { steps } = connection;
    steps.splice(steps.findLastIndex(({ op }) => op < step.op) + 1, 0, step);
    if (steps.length > LONGEST_VISIT) connection.pattern = this.#patterns.add(steps.splice(0), true, 0);
  }

  #settleAll(connection: Connection): void {
    for (const op of connection.unanswered.keys()) this.#settle(connection, op, undefined, connection.closedAt);
  }

  #end(connection: Connection): void {
    this.#settleAll(connection);
    this.#open.delete(connection.key);
    const { steps, hasStart, isClosed, hasWatched } = connection;
    const seconds = Math.max(0, connection.lastTime! - connection.firstTime!) || 0;
    // The bind of a connection that only watched belongs to its watch.
    if (steps.some(({ shape }) => !(hasWatched && shape.isBind)))
      connection.pattern = this.#patterns.add(steps, !(hasStart && isClosed), seconds);
    if (connection.pattern) connection.pattern.seconds += seconds;

    const counts = this.#counts.connections;
    if (connection.lastOp < 0 && isClosed) counts.silent++;
    if (!connection.pattern && !hasWatched) return;
    counts.replayed++;
    if (!hasStart && !connection.lastBind) counts.joinedLate++;
    if (connection.isTls) counts.overTls++;
  }

  #endOldest(): void {
    for (const connection of this.#open.values()) {
      if (this.#open.size < 0.9 * MOST_OPEN_CONNECTIONS) break;
      this.#end(connection);
    }
  }
}
