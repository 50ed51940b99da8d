import {
  emptyDelta,
  emptyRowDelta,
  type Delta,
  type HostDelta,
  type RowDelta,
  type SeqDelta,
} from '@charge/shared/metrics/delta';
import { entryOf } from '@charge/util/collections';
import { ErrorTally } from '@charge/shared/metrics/error-tally';
import { Histogram } from '@charge/shared/metrics/histogram';
import type { RowKey } from '@charge/plan/model/rows';
import type { Warning } from '@charge/plan/model/warning';

/** In place of a time, for what has none: an unbind, or an op that was never sent. */
export const NO_TIME = NaN;

export class RowRecorder {
  /** The counts of the present interval. */
  counts: RowDelta;
  #successes = 0;
  readonly #service = new Histogram();
  readonly #latency: Histogram | undefined;

  constructor(row: number, warmup: boolean, isScheduled: boolean) {
    this.counts = emptyRowDelta(row, warmup);
    this.#latency = isScheduled ? new Histogram() : undefined;
  }

  /** Result 0 is success. */
  record(result: number, ok: boolean, serviceMs: number, waitMs = 0): void {
    const { counts } = this;
    counts.count++;
    if (!ok) counts.failed++;
    if (result === 0) this.#successes++;
    else counts.results[result] = (counts.results[result] ?? 0) + 1;
    if (Number.isNaN(serviceMs)) return;
    this.#service.recordMs(serviceMs);
    this.#latency?.recordMs(serviceMs + waitMs);
  }

  take(): RowDelta[] {
    const { counts } = this;
    if (counts.count === 0) return [];
    if (this.#successes > 0) counts.results[0] = this.#successes;
    this.counts = emptyRowDelta(counts.row, counts.warmup);
    this.#successes = 0;
    return [{ ...counts, service: this.#service.take(), latency: this.#latency?.take() }];
  }
}

export class SeqRecorder {
  iterations = 0;
  unstarted = 0;
  readonly latency = new Histogram();
  readonly service = new Histogram();

  take(seq: number, warmup: boolean, endMs: number): SeqDelta {
    const { iterations, unstarted } = this;
    this.iterations = this.unstarted = 0;
    return { seq, warmup, iterations, unstarted, endMs, latency: this.latency.take(), service: this.service.take() };
  }
}

/** One row, in its warm-up and after. */
export class Row {
  #measured: RowRecorder | undefined;
  #warmup: RowRecorder | undefined;

  constructor(
    readonly index: number,
    readonly isScheduled: boolean,
  ) {}

  during(warmup: boolean): RowRecorder {
    if (warmup) return (this.#warmup ??= new RowRecorder(this.index, true, this.isScheduled));
    return (this.#measured ??= new RowRecorder(this.index, false, this.isScheduled));
  }

  take(): RowDelta[] {
    return [this.#warmup?.take() ?? [], this.#measured?.take() ?? []].flat();
  }
}

const MOST_WARNINGS = 20;

/** All that one thread measures, until it is taken as a delta. */
export class Recorder {
  readonly scheduleLag = new Histogram();
  errors = new ErrorTally();
  /** Holds what needs no more than a list or a count. */
  delta = emptyDelta(0);
  readonly #keys: RowKey[];
  readonly #rows = new Map<number, Row>();
  readonly #hosts = new Map<string, HostDelta>();
  readonly #warned = new Set<string>();

  constructor(keys: RowKey[]) {
    this.#keys = keys;
  }

  row({ seq, label, server }: Omit<RowKey, 'type'>, isScheduled = false): Row {
    const index = this.#keys.findIndex((key) => key.seq === seq && key.label === label && key.server === server);
    return entryOf(this.#rows, index, () => new Row(index, isScheduled));
  }

  /** The caller keeps it and counts in it. */
  host(server: string, host: string): HostDelta {
    return entryOf(this.#hosts, `${host} ${server}`, () => ({ server, host, connections: 0, count: 0, failed: 0 }));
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
    for (const host of this.#hosts.values()) {
      if (host.connections + host.count > 0) delta.hosts.push({ ...host });
      host.connections = host.count = host.failed = 0;
    }
    const rows = [...this.#rows.values()].flatMap((row) => row.take());
    return { ...delta, interval, rows, errors: errors.all, scheduleLag: this.scheduleLag.take() };
  }
}
