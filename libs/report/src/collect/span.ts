// What ended in one or more neighbouring intervals of a timeline.
import { HistogramSum, withMerged, type HistogramData } from '@charge/shared/metrics';
import { entryOf, sumOf } from '@charge/util';
import type { IntervalFigures, TimelinePoint } from '../model/report.ts';
import { MonitorSum } from './monitor-sum.ts';

interface Tally {
  count: number;
  failed: number;
  changes: number;
  emptySearches: number;
  latency: HistogramData;
}

export function countsOf(tallies: Tally[]): Pick<Tally, 'count' | 'failed'> {
  return { count: sumOf(tallies, ({ count }) => count), failed: sumOf(tallies, ({ failed }) => failed) };
}

export function figuresOf(tallies: Tally[]): IntervalFigures {
  return withMerged(
    tallies.map(({ latency }) => latency),
    (merged) => ({
      ...countsOf(tallies),
      p50: merged.percentileMs(50),
      p95: merged.percentileMs(95),
      p99: merged.percentileMs(99),
      max: merged.percentileMs(100),
    }),
  );
}

/** A tally for each row, or for each seq, by its index. */
class Tallies {
  readonly #sums = new Map<number, Omit<Tally, 'latency'> & { latency: HistogramSum }>();

  add(index: number, { count, failed, changes, emptySearches, latency }: Tally): void {
    const sum = entryOf(this.#sums, index, () => ({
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
  }

  absorb(other: Tallies): void {
    for (const [index, tally] of other.all()) this.add(index, tally);
    // Thousands of these sums live as long as the run, so each stays in one part.
    for (const { latency } of this.#sums.values()) latency.total();
  }

  countOf(index: number): number {
    return this.#sums.get(index)?.count ?? 0;
  }

  all(): [number, Tally][] {
    return [...this.#sums]
      .sort(([a], [b]) => a - b)
      .map(([index, sum]) => [index, { ...sum, latency: sum.latency.total() }]);
  }
}

export class Span {
  readonly rows = new Tallies();
  readonly seqs = new Tallies();
  readonly monitors = new MonitorSum();
  /** These two are kept until the span changes, since a live view asks for every point each second. */
  figures: Pick<TimelinePoint, 'total' | 'rows'> | undefined;
  /** By the index of a threshold. */
  readonly judged = new Map<number, Pick<Tally, 'count' | 'failed'> & { timeMs: number | null }>();

  constructor(
    readonly first: number,
    public length: number,
  ) {}

  forgetFigures(): void {
    this.figures = undefined;
    this.judged.clear();
  }

  absorb(next: Span): void {
    this.length += next.length;
    this.rows.absorb(next.rows);
    this.seqs.absorb(next.seqs);
    this.monitors.absorb(next.monitors);
    this.forgetFigures();
  }
}
