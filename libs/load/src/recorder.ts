import { rowsOf, type Plan, type RowKey, type Warning } from '@charge/plan';
import {
  countsOf,
  emptyDelta,
  ErrorTally,
  Histogram,
  HOST_COUNTERS,
  type Delta,
  type HostDelta,
} from '@charge/shared/metrics';
import type { Clock } from '@charge/util/clock';
import { entryOf } from '@charge/util';
import { HelperLoad } from './helper-load.ts';
import { MeasuredWindow } from './measured-window.ts';
import { Row } from './row-recorder.ts';

export { NO_TIME, Row, RowRecorder } from './row-recorder.ts';

/** What one host of one server was sent. */
export class HostRecorder {
  readonly counts = countsOf(HOST_COUNTERS);
  #latency: Histogram | undefined;

  constructor(
    readonly server: string,
    readonly name: string,
  ) {}

  /** For a measured op only. */
  record(ok: boolean, serviceMs: number): void {
    this.counts.count++;
    if (!ok) this.counts.failed++;
    if (!Number.isNaN(serviceMs)) (this.#latency ??= new Histogram()).recordMs(serviceMs);
  }

  take(): HostDelta[] {
    if (HOST_COUNTERS.every((name) => this.counts[name] === 0)) return [];
    const latency = (this.#latency ??= new Histogram()).take();
    const delta = { server: this.server, host: this.name, ...this.counts, latency };
    Object.assign(this.counts, countsOf(HOST_COUNTERS));
    return [delta];
  }
}

const MOST_WARNINGS = 20;

/** All that one worker or an agent's main thread measures, until it is taken as a delta. */
export class Recorder {
  readonly scheduleLag = new Histogram();
  readonly helperLoad: HelperLoad;
  /** By seq. */
  readonly windows: MeasuredWindow[];
  /** For the rows that belong to no seq. It begins when every seq's warm-up has ended. */
  readonly runWindow: MeasuredWindow;
  errors = new ErrorTally();
  /** Holds what needs no more than a list or a count. */
  delta = emptyDelta(0);
  readonly #plan: Plan;
  readonly #keys: RowKey[];
  readonly #rows = new Map<number, Row>();
  readonly #hosts = new Map<string, HostRecorder>();
  readonly #kdcs = new Map<string, HostRecorder>();
  readonly #poolWaits = new Map<string, Histogram>();
  readonly #warned = new Set<string>();

  constructor(plan: Plan, clock: Clock, helperThreads = 1) {
    this.#plan = plan;
    this.#keys = rowsOf(plan);
    this.helperLoad = new HelperLoad(clock, helperThreads);
    this.windows = plan.seqs.map(({ warmupMs }) => new MeasuredWindow(warmupMs));
    this.runWindow = new MeasuredWindow(Math.max(0, ...plan.seqs.map(({ warmupMs }) => warmupMs)));
  }

  row({ seq, label, server }: Omit<RowKey, 'type'>): Row {
    const index = this.#keys.findIndex((key) => key.seq === seq && key.label === label && key.server === server);
    if (index < 0) throw new Error(`the plan has no row "${label}" for seq "${seq}" and server "${server}"`);
    const window = this.windows[this.#plan.seqs.findIndex(({ name }) => name === seq)] ?? this.runWindow;
    return entryOf(this.#rows, index, () => new Row(index, window));
  }

  /** The caller keeps it and counts in it. */
  host(server: string, host: string): HostRecorder {
    return entryOf(this.#hosts, `${host} ${server}`, () => new HostRecorder(server, host));
  }

  /** The same for a KDC that gives the tickets for a server. */
  kdc(server: string, host: string): HostRecorder {
    return entryOf(this.#kdcs, `${host} ${server}`, () => new HostRecorder(server, host));
  }

  poolWait(pool: string): Histogram {
    return entryOf(this.#poolWaits, pool, () => new Histogram());
  }

  /** Counts work that is done on Node's thread pool as this worker's own. */
  offThread<T>(job: Promise<T>): Promise<T> {
    return this.helperLoad.during(job);
  }

  failover(atMs: number, server: string, from: string, to: string): void {
    const same = this.delta.failovers.find((one) => one.server === server && one.from === from && one.to === to);
    if (same) same.count++;
    else this.delta.failovers.push({ atMs: Math.max(0, Math.round(atMs)), server, from, to, count: 1 });
  }

  warn(warning: Warning): void {
    if (this.#warned.has(warning.message) || this.#warned.size >= MOST_WARNINGS) return;
    this.#warned.add(warning.message);
    this.delta.warnings.push(warning);
  }

  take(interval: number): Delta {
    const { delta, errors } = this;
    this.delta = emptyDelta(0);
    this.errors = new ErrorTally();
    const rows = [...this.#rows.values()];
    return {
      ...delta,
      interval,
      rows: rows.flatMap((row) => row.take()),
      slowest: rows.flatMap((row) => row.takeSlowest()),
      hosts: [...this.#hosts.values()].flatMap((host) => host.take()),
      kdcs: [...this.#kdcs.values()].flatMap((kdc) => kdc.take()),
      pools: [...this.#poolWaits].flatMap(([pool, waits]) => (waits.count > 0 ? [{ pool, wait: waits.take() }] : [])),
      errors: errors.all,
      scheduleLag: this.scheduleLag.take(),
    };
  }
}
