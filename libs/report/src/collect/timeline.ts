import { targetRate, type Seq } from '@charge/plan';
import type { IntervalFigures, TimelinePoint } from '../model/report.ts';
import { entryOf } from '@charge/util';
import {
  HistogramSum,
  INTERVAL_MS,
  withMerged,
  type Delta,
  type HistogramData,
  type MonitorReading,
} from '@charge/shared/metrics';
import { perSecond } from '../judge/rates.ts';
import { MonitorSum } from './monitor-sum.ts';

/** The newest intervals keep their own point. Older ones share points that double in width as the run goes on. */
const RECENT_POINTS = 300;
const MOST_OLD_POINTS = 600;
const MOST_OLD_FIGURES = 12_000;
// A sliver at the end would show a rate made of a few operations over almost no time.
const SHORTEST_POINT_MS = 250;

interface Tally {
  count: number;
  failed: number;
  changes: number;
  emptySearches: number;
  latency: HistogramData;
}

function figuresOf(tallies: Tally[]): IntervalFigures {
  return withMerged(
    tallies.map(({ latency }) => latency),
    (merged) => ({
      count: tallies.reduce((sum, { count }) => sum + count, 0),
      failed: tallies.reduce((sum, { failed }) => sum + failed, 0),
      p50: merged.percentileMs(50),
      p95: merged.percentileMs(95),
      p99: merged.percentileMs(99),
      max: merged.percentileMs(100),
    }),
  );
}

/** One or more neighbouring intervals. */
class Span {
  readonly iterations = new Map<number, number>();
  readonly monitors = new MonitorSum();
  readonly #rows = new Map<number, Omit<Tally, 'latency'> & { latency: HistogramSum }>();
  /** Kept until the span changes, since a live view asks for every point each second. */
  figures: Pick<TimelinePoint, 'total' | 'rows'> | undefined;

  constructor(
    readonly first: number,
    public length: number,
  ) {}

  addRow(row: number, { count, failed, changes, emptySearches, latency }: Tally): void {
    const sum = entryOf(this.#rows, row, () => ({
      count: 0,
      failed: 0,
      changes: 0,
      emptySearches: 0,
      latency: new HistogramSum(),
    }));
    sum.count += count;
    sum.failed += failed;
    sum.changes += changes;
    sum.emptySearches += emptySearches;
    sum.latency.add(latency);
    this.figures = undefined;
  }

  addIterations(seq: number, iterations: number): void {
    this.iterations.set(seq, (this.iterations.get(seq) ?? 0) + iterations);
  }

  absorb(next: Span): void {
    this.length += next.length;
    for (const [row, tally] of next.tallies()) this.addRow(row, tally);
    for (const [seq, iterations] of next.iterations) this.addIterations(seq, iterations);
    this.monitors.absorb(next.monitors);
    // Thousands of these sums live as long as the run, so each stays in one part.
    for (const { latency } of this.#rows.values()) latency.total();
  }

  tallies(): [number, Tally][] {
    return [...this.#rows]
      .sort(([a], [b]) => a - b)
      .map(([row, sum]) => [row, { ...sum, latency: sum.latency.total() }]);
  }
}

/** The run over time. Intervals merge by their histograms, so a merged point's percentiles and maximum are true. */
export class Timeline {
  readonly #seqs: Seq[];
  readonly #inTotals: boolean[];
  readonly #mostOld: number;
  #spans: Span[] = [];
  #oldWidth = 1;
  #end = 0;

  /** `inTotals` says of each row whether it counts in an interval's total. */
  constructor(seqs: Seq[], inTotals: boolean[]) {
    this.#seqs = seqs;
    this.#inTotals = inTotals;
    this.#mostOld = Math.max(100, Math.min(MOST_OLD_POINTS, MOST_OLD_FIGURES / inTotals.length));
  }

  add({ interval, rows, seqs, monitors }: Delta): void {
    const span = this.#spanOf(interval);
    for (const { row, count, failed, changes, emptySearches, latency, service } of rows)
      span.addRow(row, { count, failed, changes, emptySearches, latency: latency ?? service });
    for (const { seq, iterations } of seqs) span.addIterations(seq, iterations);
    for (const reading of monitors) span.monitors.add(reading);
  }

  /** The operations of one of the recent intervals. */
  totalOf(interval: number): IntervalFigures {
    const span = this.#spans.findLast(({ first }) => first === interval);
    return span ? this.#figures(span).total : figuresOf([]);
  }

  /** In these points, `row` is still an index into rowsOf(plan). */
  points(durationMs: number): TimelinePoint[] {
    if (this.#spans.length === 0) return [];
    const lastIndex = Math.max(
      0,
      this.#spans.findLastIndex(({ first }) => first * INTERVAL_MS <= durationMs - SHORTEST_POINT_MS),
    );
    const last = new Span(this.#spans[lastIndex].first, 0);
    for (const span of this.#spans.slice(lastIndex)) last.absorb(span);
    return [...this.#spans.slice(0, lastIndex), last].map((span) => {
      const startMs = span.first * INTERVAL_MS;
      return this.#point(span, startMs, span === last ? durationMs : startMs + span.length * INTERVAL_MS);
    });
  }

  #point(span: Span, startMs: number, endMs: number): TimelinePoint {
    const monitors: MonitorReading[] = span.monitors.readings();
    const target = (seq: Seq): number | null => {
      const [fromMs, toMs] = [startMs, endMs].map((atMs) => Math.max(0, atMs - (seq.startMs ?? 0)));
      const rate = targetRate(seq, fromMs, toMs);
      return rate === null ? null : perSecond(rate * (toMs - fromMs), 1000 * (endMs - startMs));
    };
    return {
      startMs,
      durationMs: Math.round((endMs - startMs) * 1000) / 1000,
      warmup: this.#seqs.some(
        ({ warmupMs, startMs: fromMs = 0 }) => warmupMs > 0 && startMs < fromMs + warmupMs && endMs > fromMs,
      ),
      ...this.#figures(span),
      sequences: this.#seqs.map((seq, index) => ({
        seq: index,
        iterations: span.iterations.get(index) ?? 0,
        targetPerSecond: target(seq),
      })),
      ...(monitors.length > 0 && { monitors }),
    };
  }

  #figures(span: Span): Pick<TimelinePoint, 'total' | 'rows'> {
    if (span.figures) return span.figures;
    const tallies = span.tallies();
    return (span.figures = {
      total: figuresOf(tallies.filter(([row]) => this.#inTotals[row]).map(([, tally]) => tally)),
      rows: tallies.map(([row, tally]) => ({
        row,
        ...figuresOf([tally]),
        ...(tally.changes > 0 && { changes: tally.changes }),
        ...(tally.emptySearches > 0 && { emptySearches: tally.emptySearches }),
      })),
    });
  }

  #spanOf(interval: number): Span {
    while (this.#end <= interval) {
      this.#spans.push(new Span(this.#end++, 1));
      if (this.#spans.length > this.#mostOld + RECENT_POINTS) this.#mergeOld();
    }
    return this.#spans.findLast(({ first }) => first <= interval) as Span;
  }

  #mergeOld(): void {
    const oldEnd = this.#end - RECENT_POINTS;
    while (oldEnd / this.#oldWidth > this.#mostOld) this.#oldWidth *= 2;
    const merged: Span[] = [];
    for (const span of this.#spans) {
      if (span.first < oldEnd && span.first % this.#oldWidth !== 0) merged[merged.length - 1].absorb(span);
      else merged.push(span);
    }
    this.#spans = merged;
  }
}
