import { EMPTY_HISTOGRAM } from '@charge/shared/metrics';
import { doubtsOf, overallOf, type Report } from '@charge/report';
import { entryOf } from '@charge/util';
import { Counter, type Registry } from 'prom-client';
import { bucketsOf, LatencyMetric, type Labels } from './latency-metric.ts';

/** Plans choose their names, so only this many of each kind get series of their own. Later ones share OTHER_LABEL. */
export const MOST_LABELS = 100;
const OTHER_LABEL = '(other)';
const LONGEST_LABEL = 64;
const ENDED_RUNS_REMEMBERED = 1000;

/** By how much some figures have grown since the last report of their run. */
type Growth = (key: unknown[], figures: number[]) => number[];

function growthSince(counted: Map<string, number[]>): Growth {
  return (key, figures) => {
    const before = entryOf(counted, JSON.stringify(key), () => figures.map(() => 0));
    // Scrapes overlap, so a report may be older than one that was counted already.
    const more = figures.map((figure, at) => Math.max(0, figure - before[at]));
    more.forEach((amount, at) => (before[at] += amount));
    return more;
  };
}

/** Makes a plan's names into label values, within the limits. Names with different prefixes count separately. */
function labelLimiter(): (name: string, prefix?: string) => string {
  const known = new Set<string>();
  return (name, prefix = '') => {
    const own = name.slice(0, LONGEST_LABEL).replace(/[\p{Cc}\p{Cs}]/gu, '\ufffd');
    if (known.size < MOST_LABELS) known.add(`${prefix} ${own}`);
    return known.has(`${prefix} ${own}`) ? own : OTHER_LABEL;
  };
}

function countOutcomes(counter: Counter, labels: Labels, ok: number, failed: number): void {
  counter.inc({ ...labels, outcome: 'ok' }, ok);
  counter.inc({ ...labels, outcome: 'failed' }, failed);
}

/** Counts the operations and iterations of all runs, from reports that each repeat what the one before held. */
export class OperationMetrics {
  readonly #counters: Record<'operations' | 'overall' | 'iterations' | 'changes' | 'downtime' | 'doubts', Counter>;
  readonly #latencies: Record<'operations' | 'iterations', LatencyMetric>;
  readonly #labelOf = labelLimiter();
  readonly #seqOf = labelLimiter();
  readonly #codeOf = labelLimiter();
  /** By run: what has been counted already. */
  readonly #counted = new Map<string, Map<string, number[]>>();
  /** A scrape that began before a run ended may bring its report once more. */
  #justEnded: string[] = [];

  constructor(registry: Registry) {
    const counter = (name: string, help: string, ...labelNames: string[]): Counter =>
      new Counter({ name: `charge_${name}_total`, help, labelNames, registers: [registry] });
    this.#counters = {
      operations: counter('operations', 'Operations that ended, without warm-up', 'type', 'label', 'outcome'),
      overall: counter('overall_operations', 'Operations without unbinds, for rates and error shares', 'outcome'),
      iterations: counter('iterations', 'Whole iterations that ended, without warm-up', 'seq', 'outcome'),
      changes: counter('watch_changes', 'Changes that watches received', 'label'),
      downtime: counter('downtime_seconds', 'Time in which a seq asked and got no ok answer', 'seq'),
      doubts: counter('doubts', 'Doubts in the verdicts of runs that ended', 'code'),
    };
    this.#latencies = {
      operations: new LatencyMetric(registry, 'charge_operation_latency_seconds', 'latencyMs of operations'),
      iterations: new LatencyMetric(registry, 'charge_iteration_latency_seconds', 'latencyMs of whole iterations'),
    };
  }

  add(report: Report): void {
    if (this.#justEnded.includes(report.id)) return;
    const growth = growthSince(entryOf(this.#counted, report.id, () => new Map()));
    const overall = overallOf(report);
    const [ok, failed] = growth([], [overall.ok, overall.failed]);
    countOutcomes(this.#counters.overall, {}, ok, failed);
    this.#addOperations(report, growth);
    this.#addIterations(report, growth);
  }

  addLast(report: Report): void {
    this.add(report);
    for (const { code } of doubtsOf(report)) this.#counters.doubts.inc({ code: this.#codeOf(code) });
    this.#counted.delete(report.id);
    this.#justEnded = [report.id, ...this.#justEnded].slice(0, ENDED_RUNS_REMEMBERED);
  }

  #addOperations({ operations }: Report, growth: Growth): void {
    for (const row of operations) {
      const labels = { type: row.type, label: this.#labelOf(row.label, row.type) };
      const figures = [row.ok, row.failed, row.changes ?? 0, ...bucketsOf(row.histograms.latency)];
      const [ok, failed, changes, ...buckets] = growth([row.seq, row.label, row.server], figures);
      countOutcomes(this.#counters.operations, labels, ok, failed);
      this.#latencies.operations.add(labels, buckets);
      if (row.type === 'watch') this.#counters.changes.inc({ label: labels.label }, changes);
    }
  }

  #addIterations({ sequences }: Report, growth: Growth): void {
    for (const { name, iterations, failed: failures = 0, downtimeMs = 0, histograms } of sequences) {
      const labels = { seq: this.#seqOf(name) };
      const times = bucketsOf(histograms?.latency ?? EMPTY_HISTOGRAM);
      const [ok, failed, down, ...buckets] = growth([name], [iterations - failures, failures, downtimeMs, ...times]);
      countOutcomes(this.#counters.iterations, labels, ok, failed);
      this.#counters.downtime.inc(labels, down / 1000);
      this.#latencies.iterations.add(labels, buckets);
    }
  }
}
