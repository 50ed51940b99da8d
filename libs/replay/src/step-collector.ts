// The first pass over a source: each request becomes a step in the spool, or is counted as left out.
import { RESULT } from '@charge/ldap/syntax';
import { ACTION, NONE, stepBytes, type ReplayStep, type SourceChoice } from '@charge/plan';
import {
  detached,
  RATE_WITHOUT_TIMES,
  REPLICATION,
  ServiceAccounts,
  START_TLS,
  tally,
  TrafficReader,
  type Connection,
  type Exchange,
  type TrafficListener,
} from '@charge/traffic';
import { bytesOf } from '@charge/wire/ber';
import { RequestTranslator, type Replayed, type Shape } from './replayed-request.ts';
import { Spool, type Place } from './spool.ts';

const MOST_SHAPES = 1000;
const NOTHING = new Uint8Array();
const BARE_STEP = {
  timeMs: 0,
  kind: NONE,
  overlap: 0,
  op: NONE,
  target: NONE,
  result: NONE,
  otherResult: NONE,
  entries: NONE,
  login: '',
  request: NOTHING,
  controls: NOTHING,
};

/** A connection that has a step. */
interface Begun extends Pick<Place, 'time' | 'position'> {
  number: number;
  lastOp: number;
  hasEnded: boolean;
  /** It has sent more than binds and reads of the root DSE. */
  hasWorked: boolean;
}

export class StepCollector implements TrafficListener {
  readonly reader: TrafficReader;
  readonly spool = new Spool();
  readonly accounts = new ServiceAccounts();
  /** Until the second pass, a step's `kind` is an index into these. */
  readonly shapes: Shape[] = [];
  readonly leftOut = new Map<string, number>();
  readonly changed = new Map<string, number>();
  /** The connections that turned out to be replicas', after their binds had become steps. */
  readonly replicas = new Set<number>();
  operations = 0;
  tlsConnections = 0;
  readonly #translator: RequestTranslator;
  readonly #shapeIndexes = new Map<string, number>();
  readonly #begun = new Map<Connection, Begun>();
  readonly #synchronizing = new WeakSet<Connection>();
  #connections = 0;
  /** Of all steps so far. */
  #latest = { time: -Infinity, position: 0 };

  constructor(source: SourceChoice) {
    this.reader = new TrafficReader(this, source);
    this.#translator = new RequestTranslator(source.writes === true);
  }

  onExchange(exchange: Exchange): void {
    const { connection, op, request, outcome, position, span } = exchange;
    // TLS is begun as the server's URL says, and the steps of a SASL exchange are one bind.
    if (outcome?.result === RESULT.saslBindInProgress || (request.type === 'leftOut' && request.reason === START_TLS))
      return;
    const { lastTime } = this.reader.facts;
    const time = exchange.time ?? lastTime ?? this.operations / RATE_WITHOUT_TIMES;
    const replayed = this.#translator.translate(exchange, lastTime);
    const isOperation = request.type !== 'unbind' && request.type !== 'abandon';
    if (replayed === REPLICATION) this.#synchronizing.add(connection);
    if (typeof replayed === 'string') return isOperation ? tally(this.leftOut, replayed) : undefined;
    if (!isOperation && !this.#begun.has(connection)) return;

    if (isOperation) this.operations++;
    if (replayed.change) tally(this.changed, replayed.change);
    this.accounts.note(exchange);
    const begun = this.#begun.get(connection) ?? this.#begin(connection, time, position);
    begun.hasWorked ||= 'dn' in request && request.type !== 'bind' && request.dn !== '';
    begun.hasEnded ||= replayed.action === ACTION.end;
    // A server's threads log a little out of order, but a connection's steps must keep the client's.
    if (op > begun.lastOp)
      Object.assign(begun, {
        time: Math.max(time, begun.time),
        position: Math.max(position, begun.position),
        lastOp: op,
      });
    const place = op === begun.lastOp ? begun : { time, position };
    const to = exchange.isAbandoned ? Infinity : span.to;
    this.#add(this.#stepOf(replayed, begun.number, op), {
      time: place.time,
      position: place.position,
      from: span.from,
      to,
    });
  }

  onConnectionEnd(connection: Connection): void {
    const { lastOp, hasStart, openedAt, isClosed, closedAt, isTls } = connection;
    // One without a request, such as a health check, still costs the server a connection.
    const isSilent = lastOp < 0 && hasStart && openedAt !== undefined;
    const begun =
      this.#begun.get(connection) ?? (isSilent ? this.#begin(connection, openedAt, this.#latest.position) : undefined);
    this.#begun.delete(connection);
    if (!begun) return;
    if (this.#synchronizing.has(connection) && !begun.hasWorked) this.replicas.add(begun.number);
    else if (isTls) this.tlsConnections++;
    if (begun.hasEnded) return;
    const end = isClosed
      ? { time: Math.max(closedAt ?? begun.time, begun.time), position: begun.position }
      : this.#latest;
    this.#add({ ...BARE_STEP, action: ACTION.end, connection: begun.number }, { ...end, from: 0, to: 0 });
  }

  #begin(connection: Connection, time: number, position: number): Begun {
    const begun = {
      number: this.#connections++,
      time: Math.min(connection.hasStart ? (connection.openedAt ?? time) : time, time),
      position,
      lastOp: NONE,
      hasEnded: false,
      hasWorked: false,
    };
    this.#begun.set(connection, begun);
    if (connection.hasStart)
      this.#add(
        { ...BARE_STEP, action: ACTION.open, connection: begun.number },
        { time: begun.time, position, from: 0, to: 0 },
      );
    return begun;
  }

  #add(step: ReplayStep, { time, position, from, to }: Place): void {
    this.#latest = { time: Math.max(time, this.#latest.time), position: Math.max(position, this.#latest.position) };
    this.spool.add({ time, position, from, to, bytes: stepBytes(step) });
  }

  #stepOf(replayed: Replayed, connection: number, op: number): ReplayStep {
    const { action, target, entries, login, request, controls, results } = replayed;
    return {
      timeMs: 0,
      connection,
      action,
      kind: action === ACTION.notice ? NONE : this.#shapeIndexOf(replayed),
      overlap: 0,
      op: op | 0,
      target: target | 0,
      result: (results[0] ?? NONE) | 0,
      otherResult: (results[1] ?? NONE) | 0,
      entries: entries | 0,
      login,
      request: request ? bytesOf([request]) : NOTHING,
      controls: controls.length > 0 ? bytesOf(controls) : NOTHING,
    };
  }

  #shapeIndexOf({ shapeKey, shape: describe }: Replayed): number {
    const known = this.#shapeIndexes.get(shapeKey);
    if (known !== undefined) return known;
    let [key, shape] = [shapeKey, describe()];
    // Searches and compares can differ without end.
    if (this.shapes.length >= MOST_SHAPES && shape.qualifiers.length > 0) {
      [key, shape] = [`other ${shape.type}`, { type: shape.type, name: `other-${shape.type}`, qualifiers: [] }];
    }
    if (!this.#shapeIndexes.has(key))
      this.#shapeIndexes.set(detached(key), this.shapes.push(structuredClone(shape)) - 1);
    return this.#shapeIndexes.get(key)!;
  }
}
