import { withMerged } from '@charge/shared/metrics/histogram';
import type { OperationRow, Report } from '@charge/report/model/report';
import { Counter, type Metric, type Registry } from 'prom-client';

/** Plans choose their labels, so only this many get series of their own. Later ones share OTHER_LABEL. */
export const MOST_LABELS = 100;
const OTHER_LABEL = '(other)';
const LONGEST_LABEL = 64;
const ENDED_RUNS_REMEMBERED = 1000;

const BOUNDS_MS = [0.1, 0.25, 0.5, 1, 2.5, 5, 10, 25, 50, 100, 250, 500, 1000, 2500, 5000, 10_000, 30_000, Infinity];
const LATENCY = 'charge_operation_latency_seconds';

type Labels = { type: string; label: string };

interface Tally {
  ok: number;
  failed: number;
  sumSeconds: number;
  /** By BOUNDS_MS. */
  within: number[];
}

const NOTHING: Tally = { ok: 0, failed: 0, sumSeconds: 0, within: BOUNDS_MS.map(() => 0) };

function tallyOf({ ok, failed, histograms: { latency } }: OperationRow): Tally {
  const within = withMerged([latency], (merged) => BOUNDS_MS.map((bound) => merged.count - merged.countAboveMs(bound)));
  return { ok, failed, sumSeconds: latency.sum / 1e6, within };
}

/** Counts the operations of all runs, from reports that each repeat what the one before held. */
export class OperationMetrics {
  readonly #operations: Counter;
  readonly #series = new Map<string, { labels: Labels; sumSeconds: number; within: number[] }>();
  /** By run, then by row: what has been counted already. */
  readonly #counted = new Map<string, Map<string, Tally>>();
  /** A scrape that began before a run ended may bring its report once more. */
  #justEnded: string[] = [];

  constructor(registry: Registry) {
    this.#operations = new Counter({
      name: 'charge_operations_total',
      help: 'Operations that ended, without warm-up',
      labelNames: ['type', 'label', 'outcome'],
      registers: [registry],
    });
    // prom-client's own Histogram takes samples one at a time, and ours arrive in their millions, already counted.
    const about = { name: LATENCY, help: 'latencyMs of those operations', type: 'histogram' };
    registry.registerMetric({ ...about, get: () => ({ ...about, values: this.#latencies() }) } as unknown as Metric);
  }

  add({ id, operations }: Report): void {
    if (this.#justEnded.includes(id)) return;
    const counted = this.#counted.get(id) ?? new Map<string, Tally>();
    this.#counted.set(id, counted);
    for (const row of operations) {
      const key = JSON.stringify([row.seq, row.label, row.server]);
      const [before, now] = [counted.get(key) ?? NOTHING, tallyOf(row)];
      if (now.ok < before.ok || now.failed < before.failed) continue;
      counted.set(key, now);
      const series = this.#seriesOf(row);
      for (const outcome of ['ok', 'failed'] as const) {
        this.#operations.inc({ ...series.labels, outcome }, now[outcome] - before[outcome]);
      }
      series.sumSeconds += now.sumSeconds - before.sumSeconds;
      series.within = series.within.map((count, at) => count + now.within[at] - before.within[at]);
    }
  }

  addLast(report: Report): void {
    this.add(report);
    this.#counted.delete(report.id);
    this.#justEnded = [report.id, ...this.#justEnded].slice(0, ENDED_RUNS_REMEMBERED);
  }

  #seriesOf({ type, label: whole }: OperationRow): { labels: Labels; sumSeconds: number; within: number[] } {
    const own = whole.slice(0, LONGEST_LABEL).replace(/[\p{Cc}\p{Cs}]/gu, '\ufffd');
    const label = this.#series.has(`${type} ${own}`) || this.#series.size < MOST_LABELS ? own : OTHER_LABEL;
    const series = this.#series.get(`${type} ${label}`) ?? { labels: { type, label }, ...NOTHING };
    this.#series.set(`${type} ${label}`, series);
    return series;
  }

  #latencies(): { metricName: string; labels: object; value: number }[] {
    return [...this.#series.values()].flatMap(({ labels, sumSeconds, within }) => [
      ...BOUNDS_MS.map((bound, at) => ({
        metricName: `${LATENCY}_bucket`,
        labels: { ...labels, le: bound === Infinity ? '+Inf' : bound / 1000 },
        value: within[at],
      })),
      { metricName: `${LATENCY}_sum`, labels, value: sumSeconds },
      { metricName: `${LATENCY}_count`, labels, value: within[within.length - 1] },
    ]);
  }
}
