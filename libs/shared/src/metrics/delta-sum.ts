import { entryOf } from '@charge/util';
import type { Warning } from '@charge/plan';
import { addCounts, countsOf, RUN_COUNTERS } from './counters.ts';
import { HOST_FIELDS, ROW_FIELDS, SEQ_FIELDS, SLOWEST_PER_ROW } from './delta.ts';
import type { Delta, Failover, HostDelta, RowDelta, SlowRequest } from './delta.ts';
import { ErrorTally } from './error-tally.ts';
import { FieldSums, type Fields, type ValuesOf } from './fields.ts';
import { HistogramSum } from './histogram-sum.ts';

// Bounds on what a server or an agent could otherwise make grow without end.
const MOST_WARNINGS = 100;
const MOST_FAILOVERS = 200;
const MOST_HOSTS = 10_000;
const MOST_POOLS = 10_000;
// The threads of all agents leave a dead host at about the same time, which makes one event.
const ONE_FAILOVER_MS = 5000;

/** The part of a delta that adds up over both workers and time. */
export type Totals = Omit<
  Delta,
  'interval' | 'beforeStart' | 'monitors' | 'workers' | 'scheduleLag' | 'cpuMs' | 'positions'
>;

/** The sum of one seq, host or row. `key` holds the fields that say which. */
class KeyedSum<Key, Table extends Fields> {
  readonly #key: Key;
  readonly #sums: FieldSums<Table>;

  constructor(key: Key, table: Table) {
    this.#key = key;
    this.#sums = new FieldSums(table);
  }

  add(more: ValuesOf<Table>): void {
    this.#sums.add(more);
  }

  total(): Key & ValuesOf<Table> {
    return { ...this.#key, ...this.#sums.total() };
  }
}

class RowSum extends KeyedSum<Pick<RowDelta, 'row' | 'warmup'>, typeof ROW_FIELDS> {
  #latency: HistogramSum | undefined;

  override add(more: RowDelta): void {
    if (more.latency && !this.#latency) (this.#latency = new HistogramSum()).add(super.total().service);
    this.#latency?.add(more.latency ?? more.service);
    super.add(more);
  }

  override total(): RowDelta {
    return { ...super.total(), latency: this.#latency?.total() };
  }
}

class HostSums {
  readonly #sums = new Map<string, KeyedSum<{ server: string; host: string }, typeof HOST_FIELDS>>();

  add(more: HostDelta): void {
    const { server, host } = more;
    const key = `${host} ${server}`;
    if (this.#sums.size >= MOST_HOSTS && !this.#sums.has(key)) return;
    entryOf(this.#sums, key, () => new KeyedSum({ server, host }, HOST_FIELDS)).add(more);
  }

  total(): HostDelta[] {
    return [...this.#sums.values()].map((host) => host.total());
  }
}

export class DeltaSum {
  readonly #rows = new Map<number, RowSum>();
  readonly #seqs = new Map<number, KeyedSum<{ seq: number; warmup: boolean }, typeof SEQ_FIELDS>>();
  readonly #hosts = new HostSums();
  readonly #kdcs = new HostSums();
  readonly #poolWaits = new Map<string, HistogramSum>();
  readonly #slowest = new Map<number, SlowRequest[]>();
  readonly #errors = new ErrorTally();
  readonly #failovers: Failover[] = [];
  readonly #warnings = new Map<string, Warning>();
  readonly #counts = countsOf(RUN_COUNTERS);

  add(delta: Partial<Totals>): void {
    for (const more of delta.rows ?? []) {
      const { row, warmup } = more;
      entryOf(this.#rows, 2 * row + Number(warmup), () => new RowSum({ row, warmup }, ROW_FIELDS)).add(more);
    }
    for (const more of delta.seqs ?? []) {
      const { seq, warmup } = more;
      entryOf(this.#seqs, 2 * seq + Number(warmup), () => new KeyedSum({ seq, warmup }, SEQ_FIELDS)).add(more);
    }
    for (const { pool, wait } of delta.pools ?? []) {
      if (this.#poolWaits.size < MOST_POOLS) entryOf(this.#poolWaits, pool, () => new HistogramSum()).add(wait);
    }
    for (const warning of delta.warnings ?? []) {
      if (this.#warnings.size < MOST_WARNINGS) this.#warnings.set(`${warning.code} ${warning.message}`, warning);
    }
    delta.hosts?.forEach((host) => this.#hosts.add(host));
    delta.kdcs?.forEach((kdc) => this.#kdcs.add(kdc));
    delta.slowest?.forEach((request) => this.#addSlowRequest(request));
    delta.errors?.forEach((error) => this.#errors.add(error));
    delta.failovers?.forEach((failover) => this.#addFailover(failover));
    addCounts(RUN_COUNTERS, this.#counts, delta);
  }

  /** Copies, which later deltas leave alone. */
  total(): Totals {
    return structuredClone({
      rows: [...this.#rows.values()].map((row) => row.total()),
      seqs: [...this.#seqs.values()].map((seq) => seq.total()),
      hosts: this.#hosts.total(),
      kdcs: this.#kdcs.total(),
      pools: [...this.#poolWaits].map(([pool, wait]) => ({ pool, wait: wait.total() })),
      slowest: [...this.#slowest.values()].flat(),
      errors: this.#errors.all,
      failovers: this.#failovers,
      warnings: [...this.#warnings.values()],
      ...this.#counts,
    });
  }

  #addSlowRequest(request: SlowRequest): void {
    const slowest = [...(this.#slowest.get(request.row) ?? []), request];
    this.#slowest.set(request.row, slowest.sort((a, b) => b.serviceMs - a.serviceMs).slice(0, SLOWEST_PER_ROW));
  }

  #addFailover(more: Failover): void {
    const isFull = this.#failovers.length >= MOST_FAILOVERS;
    const same =
      this.#failovers.findLast(
        ({ server, from, to, atMs }) =>
          server === more.server &&
          from === more.from &&
          to === more.to &&
          Math.abs(atMs - more.atMs) < ONE_FAILOVER_MS,
      ) ?? (isFull ? this.#failovers.at(-1) : undefined);
    if (!same) return void this.#failovers.push({ ...more });
    same.count += more.count;
    same.atMs = Math.min(same.atMs, more.atMs);
  }
}
