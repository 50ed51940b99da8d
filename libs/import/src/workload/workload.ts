import { RESULT } from '@charge/ldap/syntax';
import {
  detached,
  LONGEST_SEARCH_SECONDS,
  notesOn,
  PEOPLE,
  Roles,
  tally,
  TrafficReader,
  UNKNOWN_ACCOUNT,
  withoutSecrets,
  type Account,
  type Connection,
  type Exchange,
  type LogFacts,
  type SourceOptions,
  type TrafficListener,
} from '@charge/traffic';
import { clientsOf, type Client } from './clients.ts';
import { bindAs, canBindAs } from './describe-bind.ts';
import { describeRequest } from './describe-request.ts';
import { inert, type Description } from './description.ts';
import { Rates } from './rates.ts';
import { Routines, type Bind } from './routines.ts';
import { Sampler, SEPARATOR } from './samples.ts';
import { Shapes, type Shape } from './shapes.ts';
import { Visit, type Tallies } from './visit.ts';

/** For each kind of account. */
const MOST_SHAPES_WRITTEN = 30;
const LONGEST_LINE_SHOWN = 300;

export interface WorkloadOptions extends SourceOptions {
  writes: boolean;
  /** The most values to keep for each shape of request. */
  sample: number;
}

export interface Workload extends Pick<LogFacts, 'lines' | 'usedLines' | 'servers'> {
  /** Those that the plan sends. Unbinds are not among them. */
  operations: number;
  /** How many requests were left out, by reason. */
  leftOut: Map<string, number>;
  /** How many are sent in another way than in the source, by that difference. */
  caveats: Map<string, number>;
  /** About the source as a whole. */
  notes: string[];
  /** `silent` sent no request. */
  connections: { replayed: number; silent: number };
  overTls: number;
  /** The operations whose time could not be read, and the first line of that kind. */
  untimed: { operations: number; line?: string };
  /** Absent if no line has a time. `first` is the time of the first operation, on the clock of the clients' curves. */
  timing?: { first: number; seconds: number; mean: number; peak: number };
  shapes: Shape[];
  clients: Client[];
}

const identityOf = ({ values }: Description): string => detached(values.join(SEPARATOR));

/** Sums up a stream of requests as shapes, rates and clients. */
export class WorkloadReader implements TrafficListener {
  readonly traffic: TrafficReader;
  readonly #writes: boolean;
  readonly #shapes: Shapes;
  readonly #tallies: Tallies;
  readonly #rates = new Rates();
  readonly #visits = new Map<Connection, Visit>();
  readonly #counts: Omit<Workload, keyof LogFacts | 'notes' | 'timing' | 'shapes' | 'clients'> = {
    operations: 0,
    leftOut: new Map(),
    caveats: new Map(),
    connections: { replayed: 0, silent: 0 },
    overTls: 0,
    untimed: { operations: 0 },
  };
  /** Requests with a result, less those without one. */
  #resultSurplus = 0;
  #lastWatch: Exchange | undefined;

  constructor({ writes, sample, as, from, until }: WorkloadOptions) {
    const sampler = new Sampler(sample);
    this.traffic = new TrafficReader(this, { as, from, until });
    this.#writes = writes;
    this.#shapes = new Shapes(sampler);
    const madeUpBind = (account: Account): Bind => this.#madeUpBind(account);
    this.#tallies = { roles: new Roles(), routines: new Routines(sampler), madeUpBind };
  }

  finish(): Workload {
    this.traffic.finish();
    const { facts } = this.traffic;
    const { lines, usedLines, servers, untimedLine, firstTime } = facts;
    const { spanSeconds: seconds, first, peak } = this.#rates;
    const mean = (this.#counts.operations - this.#counts.untimed.operations) / (seconds ?? 1);
    this.#counts.untimed.line = untimedLine && withoutSecrets(untimedLine).slice(0, LONGEST_LINE_SHOWN);
    // The shapes need to know who is a service, and the clients which shapes were merged.
    this.#tallies.roles.finish();
    const shapes = this.#shapes.finish(MOST_SHAPES_WRITTEN);
    return {
      ...this.#counts,
      lines,
      usedLines,
      servers,
      notes: notesOn(facts),
      timing:
        seconds === undefined ? undefined : { first: first - firstTime!, seconds, mean, peak: Math.max(mean, peak) },
      shapes,
      clients: clientsOf(this.#tallies.routines, seconds),
    };
  }

  onExchange(exchange: Exchange): void {
    const { connection, op, request, account, time, outcome, endedAt } = exchange;
    if (request.type === 'leftOut') return tally(this.#counts.leftOut, request.reason);
    if (request.type === 'unbind') return;
    // The plan's watch ends with an abandon of its own.
    if (request.type === 'abandon' && connection === this.#lastWatch?.connection) return;
    // The steps of a SASL exchange are one bind.
    if (outcome?.result === RESULT.saslBindInProgress) return;
    if (!account || !canBindAs(account)) return tally(this.#counts.leftOut, UNKNOWN_ACCOUNT);
    const { firstTime, lastTime } = this.traffic.facts;
    const seconds = Math.max(0, (endedAt ?? lastTime)! - time!) || 0;
    const stayedOpen = seconds >= LONGEST_SEARCH_SECONDS && op === connection.lastOp && this.#resultSurplus >= 0;
    const described = describeRequest(exchange, { writes: this.#writes, stayedOpen });
    const { roles } = this.#tallies;
    roles.note(exchange);
    if (typeof described === 'string') return tally(this.#counts.leftOut, described);
    if (described.caveat) tally(this.#counts.caveats, described.caveat);

    const isBind = described.type === 'bind';
    const shape = this.#shapes.add(described, isBind ? PEOPLE : roles.of(account), isBind ? '' : inert(account.dn));
    this.#counts.operations++;
    if (connection.isTls) this.#counts.overTls++;
    if (time === undefined) this.#counts.untimed.operations++;
    else this.#rates.add(time);
    let visit = this.#visits.get(connection);
    if (!visit) this.#visits.set(connection, (visit = new Visit(this.#tallies)));
    // The curves count from the first time in the source.
    const since = time === undefined ? undefined : time - firstTime!;
    if (described.type === 'watch') {
      this.#lastWatch = exchange;
      return visit.addWatch(account, { shape, time: since }, endedAt === undefined ? undefined : seconds);
    }
    this.#resultSurplus += outcome ? 1 : -1;
    if (isBind) visit.addBind(account, { shape, time: since, identity: identityOf(described) });
    else visit.addWork(account, { shape, time: since });
  }

  onConnectionEnd(connection: Connection): void {
    if (connection.lastOp < 0 && connection.hasStart && connection.isClosed) this.#counts.connections.silent++;
    this.#visits.get(connection)?.end(connection);
    if (this.#visits.delete(connection)) this.#counts.connections.replayed++;
  }

  #madeUpBind(account: Account): Bind {
    const bind = bindAs(account);
    return { shape: this.#shapes.of(bind, PEOPLE), identity: identityOf(bind), isMadeUp: true };
  }
}
