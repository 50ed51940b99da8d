import { entryOf } from '@charge/util/collections';
import type { Warning } from '@charge/plan/model/warning';
import { emptyRowDelta, type Delta, type Failover, type HostDelta, type RowDelta, type SeqDelta } from './delta.ts';
import { ErrorTally } from './error-tally.ts';
import { HistogramSum } from './histogram-sum.ts';
import type { HistogramData } from './histogram.ts';

// Bounds on what a server or an agent could otherwise make grow without end.
const MOST_NAMES = 256;
const MOST_WARNINGS = 100;
const MOST_FAILOVERS = 200;
const MOST_HOSTS = 10_000;
// The threads of all agents leave a dead host at about the same time, which makes one event.
const ONE_FAILOVER_MS = 5000;

/** The part of a delta that adds up over both workers and time. */
export type Totals = Pick<Delta, 'rows' | 'seqs' | 'hosts' | 'errors' | 'reconnects' | 'failovers' | 'warnings'>;

class Timed<Part extends { service: HistogramData; latency?: HistogramData }> {
  readonly #service = new HistogramSum();
  #latency: HistogramSum | undefined;

  constructor(readonly counts: Part) {}

  addTimes({ service, latency }: Part): void {
    this.#service.add(service);
    if (latency) (this.#latency ??= new HistogramSum()).add(latency);
  }

  total(): Part {
    return { ...this.counts, service: this.#service.total(), latency: this.#latency?.total() };
  }
}

function addCounts(sum: Record<string, number>, more: Record<string, number>, overflow: string): void {
  for (const [name, count] of Object.entries(more)) {
    const key = Object.hasOwn(sum, name) || Object.keys(sum).length < MOST_NAMES ? name : overflow;
    sum[key] = (Object.hasOwn(sum, key) ? sum[key] : 0) + count;
  }
}

export class DeltaSum {
  readonly #rows = new Map<number, Timed<RowDelta>>();
  readonly #seqs = new Map<number, Timed<SeqDelta>>();
  readonly #hosts = new Map<string, HostDelta>();
  readonly #errors = new ErrorTally();
  readonly #failovers: Failover[] = [];
  readonly #warnings = new Map<string, Warning>();
  #reconnects = 0;

  add(delta: Partial<Totals>): void {
    delta.rows?.forEach((row) => this.#addRow(row));
    delta.seqs?.forEach((seq) => this.#addSeq(seq));
    delta.hosts?.forEach((host) => this.#addHost(host));
    delta.errors?.forEach((error) => this.#errors.add(error));
    delta.failovers?.forEach((failover) => this.#addFailover(failover));
    for (const warning of delta.warnings ?? []) {
      if (this.#warnings.size < MOST_WARNINGS) this.#warnings.set(`${warning.code} ${warning.message}`, warning);
    }
    this.#reconnects += delta.reconnects ?? 0;
  }

  /** Copies, which later deltas leave alone. */
  total(): Totals {
    return structuredClone({
      rows: [...this.#rows.values()].map((row) => row.total()),
      seqs: [...this.#seqs.values()].map((seq) => seq.total()),
      hosts: [...this.#hosts.values()],
      errors: this.#errors.all,
      reconnects: this.#reconnects,
      failovers: this.#failovers,
      warnings: [...this.#warnings.values()],
    });
  }

  #addRow(more: RowDelta): void {
    const sum = entryOf(
      this.#rows,
      2 * more.row + Number(more.warmup),
      () => new Timed(emptyRowDelta(more.row, more.warmup)),
    );
    for (const key of ['count', 'failed', 'entries', 'references', 'pages', 'referralsFollowed'] as const) {
      sum.counts[key] += more[key];
    }
    addCounts(sum.counts.results, more.results, '80');
    addCounts(sum.counts.reasons, more.reasons, 'other');
    sum.addTimes(more);
  }

  #addSeq(more: SeqDelta): void {
    const sum = entryOf(
      this.#seqs,
      2 * more.seq + Number(more.warmup),
      () => new Timed({ ...more, iterations: 0, unstarted: 0 }),
    );
    sum.counts.iterations += more.iterations;
    sum.counts.unstarted += more.unstarted;
    sum.counts.endMs = Math.max(sum.counts.endMs, more.endMs);
    sum.addTimes(more);
  }

  #addHost(more: HostDelta): void {
    const sum = this.#hosts.get(`${more.host} ${more.server}`);
    if (sum) for (const key of ['connections', 'count', 'failed'] as const) sum[key] += more[key];
    else if (this.#hosts.size < MOST_HOSTS) this.#hosts.set(`${more.host} ${more.server}`, { ...more });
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
