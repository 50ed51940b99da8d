// How far a run's figure can be trusted, judged by how much it moved within the run.
import type { IntervalFigures, Report, TimelinePoint } from '../report/report.ts';
import { sumOf } from '../thresholds/measure.ts';
import type { ComparedMetric } from './comparison.ts';

// Neighbouring seconds resemble each other, so they are pooled into a few long batches, which do so far less.
const MOST_BATCHES = 10;
const FEWEST_BATCHES = 4;

/** Student's t at 95%, two-sided, by the number of batches. */
const STUDENT_T: Record<number, number> = { 4: 3.182, 5: 2.776, 6: 2.571, 7: 2.447, 8: 2.365, 9: 2.306, 10: 2.262 };

interface Interval {
  durationMs: number;
  /** Absent where nothing ended. */
  figures?: IntervalFigures;
}

const lengthOf = (intervals: { durationMs: number }[]): number => sumOf(intervals, ({ durationMs }) => durationMs);

/** A ramp or a stage is not noise: only the target rate that held for at least half of the time counts. */
function atSteadyTarget(points: TimelinePoint[]): TimelinePoint[] {
  const groups = new Map<string, TimelinePoint[]>();
  for (const point of points) {
    const scheduled = point.sequences.filter(({ targetPerSecond }) => targetPerSecond);
    const target = scheduled.map(({ seq, targetPerSecond }) => `${seq}:${targetPerSecond?.toPrecision(3)}`).join();
    groups.set(target, [...(groups.get(target) ?? []), point]);
  }
  return [...groups.values()].find((group) => 2 * lengthOf(group) >= lengthOf(points)) ?? [];
}

/** The intervals that stand for a row (an index into `operations`), or for the total. */
export function steadyIntervals({ timeline }: Report, row?: number): Interval[] {
  const figuresAt = (point: TimelinePoint): IntervalFigures | undefined =>
    row === undefined ? point.total : point.rows.find((figures) => figures.row === row);
  const isActive = (point: TimelinePoint): boolean => (figuresAt(point)?.count ?? 0) > 0;
  const measured = timeline.filter(({ warmup }) => !warmup);
  // The row's last interval is left out, since the row ended somewhere inside it.
  const active = measured.slice(measured.findIndex(isActive), measured.findLastIndex(isActive));
  return atSteadyTarget(active).map((point) => ({ durationMs: point.durationMs, figures: figuresAt(point) }));
}

function batchesOf(intervals: Interval[]): Interval[][] {
  const batches = Array.from({ length: Math.min(MOST_BATCHES, intervals.length) }, (): Interval[] => []);
  const totalMs = lengthOf(intervals);
  let startMs = 0;
  for (const interval of intervals.filter(({ durationMs }) => durationMs > 0)) {
    batches[Math.floor(((startMs + interval.durationMs / 2) / totalMs) * batches.length)]?.push(interval);
    startMs += interval.durationMs;
  }
  return batches;
}

/** NaN for a batch without samples. */
function valueOf(batch: Interval[], metric: ComparedMetric): number {
  const all = batch.flatMap(({ figures }) => figures ?? []);
  const [count, failed] = [sumOf(all, ({ count }) => count), sumOf(all, ({ failed }) => failed)];
  if (metric === 'rate') return (1000 * (count - failed)) / lengthOf(batch);
  if (metric === 'errors') return (100 * failed) / count;
  // A mean of percentiles is no percentile. It serves only to measure their spread, and is never shown.
  const timed = all.filter((figures) => figures[metric] !== null);
  return sumOf(timed, (figures) => (figures[metric] ?? 0) * figures.count) / sumOf(timed, ({ count }) => count);
}

/** Half the width of the 95% confidence interval by batch means; null if the intervals are too few. */
export function marginOf(intervals: Interval[], metric: ComparedMetric): number | null {
  const values = batchesOf(intervals)
    .map((batch) => valueOf(batch, metric))
    .filter(Number.isFinite);
  if (values.length < FEWEST_BATCHES) return null;
  const mean = sumOf(values, Number) / values.length;
  const variance = sumOf(values, (value) => (value - mean) ** 2) / (values.length - 1);
  return STUDENT_T[values.length] * Math.sqrt(variance / values.length);
}
