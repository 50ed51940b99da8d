import {
  countsInOverall,
  covers,
  isTime,
  namesIterations,
  targetRate,
  type Plan,
  type RowKey,
  type Seq,
  type Threshold,
} from '@charge/plan';
import type { IntervalFigures, ThresholdResult, TimelinePoint } from '../model/report.ts';
import { entryOf, percentage } from '@charge/util';
import { EMPTY_HISTOGRAM, INTERVAL_MS, type Delta, type MonitorReading } from '@charge/shared/metrics';
import { timeOf } from '../judge/measure.ts';
import { perSecond } from '../judge/rates.ts';
import { countsOf, figuresOf, Span } from './span.ts';

/** The newest intervals keep their own point. Older ones share points that double in width as the run goes on. */
const RECENT_POINTS = 300;
const MOST_OLD_POINTS = 600;
const MOST_OLD_FIGURES = 12_000;
// A sliver at the end would show a rate made of a few operations over almost no time.
const SHORTEST_POINT_MS = 250;
/** Each gets a chart. */
const MOST_FOLLOWED_THRESHOLDS = 4;

/** A limit on a count is one on the whole run's, and downtime is shaded in every chart. */
const hasValueInAnInterval = ({ metric, unit }: Threshold): boolean =>
  isTime(metric) || metric === 'rate' || (metric === 'errors' && unit === '%');

/** The run over time. Intervals merge by their histograms, so a merged point's percentiles and maximum are true. */
export class Timeline {
  readonly #seqs: Seq[];
  readonly #thresholds: Threshold[];
  readonly #keys: RowKey[];
  readonly #keepsIterationTimes: boolean;
  readonly #mostOld: number;
  #spans: Span[] = [];
  #oldWidth = 1;
  #end = 0;

  constructor({ seqs, thresholds }: Pick<Plan, 'seqs' | 'thresholds'>, keys: RowKey[]) {
    this.#seqs = seqs;
    this.#thresholds = thresholds;
    this.#keys = keys;
    this.#keepsIterationTimes = thresholds.some((one) => isTime(one.metric) && namesIterations(one, keys));
    this.#mostOld = Math.max(100, Math.min(MOST_OLD_POINTS, MOST_OLD_FIGURES / keys.length));
  }

  add({ interval, rows, seqs, monitors }: Delta): void {
    const span = this.#spanOf(interval);
    span.forgetFigures();
    for (const part of rows) span.rows.add(part.row, { ...part, latency: part.latency ?? part.service });
    for (const { seq, iterations: count, failed, latency } of seqs) {
      const times = this.#keepsIterationTimes ? latency : EMPTY_HISTOGRAM;
      span.seqs.add(seq, { count, failed, changes: 0, emptySearches: 0, latency: times });
    }
    for (const reading of monitors) span.monitors.add(reading);
  }

  /** The operations of one of the recent intervals. */
  totalOf(interval: number): IntervalFigures {
    const span = this.#spans.findLast(({ first }) => first === interval);
    return span ? this.#figures(span).total : figuresOf([]);
  }

  /** In these points, `row` is still an index into rowsOf(plan). */
  points(durationMs: number, results: ThresholdResult[]): TimelinePoint[] {
    if (this.#spans.length === 0) return [];
    const followed = [...results.keys()]
      .filter((at) => hasValueInAnInterval(this.#thresholds[at]) && (results[at].actual ?? 0) > 0)
      .sort((a, b) => Number(results[a].passed) - Number(results[b].passed))
      .slice(0, MOST_FOLLOWED_THRESHOLDS);
    const lastIndex = Math.max(
      0,
      this.#spans.findLastIndex(({ first }) => first * INTERVAL_MS <= durationMs - SHORTEST_POINT_MS),
    );
    const last = new Span(this.#spans[lastIndex].first, 0);
    for (const span of this.#spans.slice(lastIndex)) last.absorb(span);
    return [...this.#spans.slice(0, lastIndex), last].map((span) => {
      const startMs = span.first * INTERVAL_MS;
      const point = this.#point(span, startMs, span === last ? durationMs : startMs + span.length * INTERVAL_MS);
      const thresholds = followed.map((at) => ({ threshold: at, actual: this.#actual(at, span, point.durationMs) }));
      return followed.length > 0 ? { ...point, thresholds } : point;
    });
  }

  #actual(at: number, span: Span, durationMs: number): number | null {
    const threshold = this.#thresholds[at];
    const { metric, seq } = threshold;
    const { count, failed, timeMs } = entryOf(span.judged, at, () => {
      const parts = namesIterations(threshold, this.#keys)
        ? span.seqs.all().filter(([index]) => seq === undefined || seq === this.#seqs[index].name)
        : span.rows.all().filter(([row]) => covers(threshold, this.#keys[row]));
      const tallies = parts.map(([, tally]) => tally);
      const times = tallies.map(({ latency }) => latency);
      return { ...countsOf(tallies), timeMs: isTime(metric) ? timeOf(metric, times) : null };
    });
    if (metric === 'rate') return perSecond(count - failed, durationMs);
    return metric === 'errors' ? percentage(failed, count) : timeMs;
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
        iterations: span.seqs.countOf(index),
        targetPerSecond: target(seq),
      })),
      ...(monitors.length > 0 && { monitors }),
    };
  }

  #figures(span: Span): Pick<TimelinePoint, 'total' | 'rows'> {
    if (span.figures) return span.figures;
    const tallies = span.rows.all();
    return (span.figures = {
      total: figuresOf(tallies.filter(([row]) => countsInOverall(this.#keys[row])).map(([, tally]) => tally)),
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
