import { ConnectionPatterns, LONGEST_VISIT, weigh, type ConnectionPattern } from './connection-patterns.ts';
import { parseLogLine, type LogEvent, type Outcome, type Request } from './log-line.ts';
import { Rates } from './rates.ts';
import { describeRequest } from './request-shape.ts';
import { detached, Shapes, type Shape } from './shapes.ts';

// A log may lack the ends of connections or the results of requests. Past these, the oldest are taken as they are.
const MOST_OPEN_CONNECTIONS = 50_000;
const MOST_UNANSWERED = 20_000;
const MOST_ATTRIBUTES = 500;
const MOST_SHAPES_WRITTEN = 30;

export interface Workload {
  lines: number;
  usedLines: number;
  /** Those that the plan replays. Unbinds are not among them. */
  operations: number;
  /** How many requests were left out, by reason. */
  leftOut: Map<string, number>;
  /** Connections that were opened before the log starts, so that their bind is unknown. */
  joinedLate: number;
  /** Absent if the lines have no times. */
  timing?: { seconds: number; mean: number; peak: number };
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
  steps: { op: number; shape: Shape }[];
  pattern?: ConnectionPattern;
  hasStart: boolean;
  isClosed: boolean;
  firstTime?: number;
  lastTime?: number;
  pageSize?: number;
}

/** Follows each connection through a log's interleaved lines. */
export class WorkloadReader {
  readonly #writes: boolean;
  readonly #now = new Date();
  readonly #shapes: Shapes;
  readonly #patterns = new ConnectionPatterns();
  readonly #rates = new Rates();
  readonly #open = new Map<string, Connection>();
  readonly #counts = { lines: 0, usedLines: 0, operations: 0, joinedLate: 0, leftOut: new Map<string, number>() };
  #unanswered = 0;

  constructor({ writes, sample }: { writes: boolean; sample: number }) {
    this.#writes = writes;
    this.#shapes = new Shapes(sample);
  }

  read(line: string): void {
    const events = parseLogLine(line, this.#now);
    this.#counts.lines++;
    if (events.length > 0) this.#counts.usedLines++;
    for (const event of events) this.#follow(event);
  }

  finish(): Workload {
    for (const connection of this.#open.values()) this.#end(connection);
    const seconds = this.#rates.spanSeconds;
    const mean = this.#counts.operations / (seconds ?? 1);
    return {
      ...this.#counts,
      timing: seconds === undefined ? undefined : { seconds, mean, peak: Math.max(mean, this.#rates.peak) },
      shapes: this.#shapes.finish(MOST_SHAPES_WRITTEN),
      patterns: this.#patterns.finish(),
    };
  }

  #follow(event: LogEvent): void {
    if (event.kind === 'request') return this.#begin(event);
    const connection = this.#open.get(event.connection);
    if (!connection) return;
    if (event.kind === 'attributes') {
      const request = connection.unanswered.get(event.op)?.request;
      if (request?.type === 'search')
        request.attributes = [...request.attributes, ...event.names].slice(0, MOST_ATTRIBUTES);
    }
    if (event.kind === 'result') this.#settle(connection, event.op, event);
    // A result may be logged after the close that the client sent on getting it.
    connection.isClosed ||= event.kind === 'close';
    if (connection.isClosed && connection.unanswered.size === 0) this.#end(connection);
  }

  #begin({ connection: key, op, request, time }: LogEvent & { kind: 'request' }): void {
    let connection = this.#open.get(key);
    // After a restart the numbers are used again.
    if (connection && op === 0 && (connection.hasStart || connection.pattern)) connection = void this.#end(connection);
    if (!connection) {
      if (this.#open.size >= MOST_OPEN_CONNECTIONS) this.#endOldest();
      connection = {
        key: detached(key),
        unanswered: new Map(),
        steps: [],
        hasStart: false,
        isClosed: false,
        firstTime: time,
      };
      this.#open.set(connection.key, connection);
    }
    connection.hasStart ||= op === 0;
    connection.lastTime = time;
    this.#settle(connection, op);
    connection.unanswered.set(op, { request, time });
    this.#unanswered++;
    if (request.type === 'leftOut') this.#settle(connection, op);
    if (this.#unanswered > MOST_UNANSWERED) for (const each of this.#open.values()) this.#settleAll(each);
  }

  #settle(connection: Connection, op: number, outcome?: Outcome): void {
    const unanswered = connection.unanswered.get(op);
    if (!unanswered) return;
    connection.unanswered.delete(op);
    this.#unanswered--;
    const verdict = describeRequest(unanswered.request, outcome, {
      writes: this.#writes,
      pageSize: connection.pageSize,
    });
    if (outcome?.page) connection.pageSize = outcome.page === 'earlier' ? outcome.entries : undefined;
    if (typeof verdict === 'string')
      return void this.#counts.leftOut.set(verdict, (this.#counts.leftOut.get(verdict) ?? 0) + 1);

    const shape = this.#shapes.add(verdict);
    this.#counts.operations++;
    if (unanswered.time !== undefined) this.#rates.add(unanswered.time);
    if (connection.pattern) return weigh(connection.pattern.rest, shape);
    const { steps } = connection;
    steps.splice(steps.findLastIndex((step) => step.op < op) + 1, 0, { op, shape });
    if (steps.length > LONGEST_VISIT) this.#classify(connection, true);
  }

  #settleAll(connection: Connection): void {
    for (const op of connection.unanswered.keys()) this.#settle(connection, op);
  }

  #classify(connection: Connection, isKept: boolean): void {
    const shapes = connection.steps.splice(0).map(({ shape }) => shape);
    // One that only binds has nothing to repeat.
    connection.pattern = this.#patterns.add(
      shapes,
      isKept && (shapes.length > 1 || shapes[0].description.type !== 'bind'),
    );
    if (!connection.hasStart) this.#counts.joinedLate++;
  }

  #end(connection: Connection): void {
    this.#settleAll(connection);
    this.#open.delete(connection.key);
    if (connection.steps.length > 0) this.#classify(connection, !(connection.hasStart && connection.isClosed));
    if (connection.pattern)
      connection.pattern.seconds += Math.max(0, connection.lastTime! - connection.firstTime!) || 0;
  }

  #endOldest(): void {
    for (const connection of this.#open.values()) {
      if (this.#open.size < 0.9 * MOST_OPEN_CONNECTIONS) break;
      this.#end(connection);
    }
  }
}
