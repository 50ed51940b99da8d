// How far a run's figure can be trusted, judged by how much it moved within the run.
import { withMerged, type Histogram } from '@charge/shared/metrics';
import { countsInOverall } from '@charge/plan';
import type { IntervalFigures, OperationRow, Report, TimelinePoint } from '../model/report.ts';
import { sumOf } from '@charge/util';
import type { ComparedMetric } from './comparison.ts';

// Neighbouring seconds resemble each other, so they are pooled into a few long batches, which do so far less.
const MOST_BATCHES = 10;
const FEWEST_BATCHES = 4;

// Two-sided, at 99%: a comparison has dozens of figures, and at 95% one of them would usually stand out by chance.
const NORMAL_Z = 2.576;
/** By the number of batches. */
const STUDENT_T: Record<number, number> = { 4: 5.841, 5: 4.604, 6: 4.032, 7: 3.707, 8: 3.499, 9: 3.355, 10: 3.25 };

const PERCENTS = { p50: 50, p95: 95, p99: 99 };
const NOTHING = { count: 0, failed: 0 };

export interface Interval {
  durationMs: number;
  /** Absent where nothing ended. */
  figures?: IntervalFigures;
}

export const lengthOf = (intervals: { durationMs: number }[]): number =>
  sumOf(intervals, ({ durationMs }) => durationMs);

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
export function steadyIntervals(report: Report, row?: number): Interval[] {
  return steadyIntervalsOf(report, (point) =>
    row === undefined ? point.total : point.rows.find((figures) => figures.row === row),
  );
}

export function steadyIntervalsOf(
  { timeline }: Report,
  figuresAt: (point: TimelinePoint) => IntervalFigures | undefined,
): Interval[] {
  const isActive = (point: TimelinePoint): boolean => (figuresAt(point)?.count ?? 0) > 0;
  const measured = timeline.filter(({ warmup }) => !warmup);
  const active = measured.slice(measured.findIndex(isActive), measured.findLastIndex(isActive) + 1);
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

/** Of an interval: a count, and what it is a share or a rate of. */
type Ratio = (interval: Interval) => [amount: number, base: number];

/** The ratio over all intervals, and half the width of its confidence interval by batch means. Null if they are too few. */
function estimateRatio(intervals: Interval[], ratioOf: Ratio): { mean: number; margin: number } | null {
  const batches = batchesOf(intervals)
    .map((batch) => batch.map(ratioOf))
    .map((parts) => ({ amount: sumOf(parts, ([amount]) => amount), base: sumOf(parts, ([, base]) => base) }))
    .filter(({ base }) => base > 0);
  const { length } = batches;
  if (length < FEWEST_BATCHES) return null;
  const whole = sumOf(batches, ({ base }) => base);
  const mean = sumOf(batches, ({ amount }) => amount) / whole;
  const variance = sumOf(batches, ({ amount, base }) => (amount - mean * base) ** 2) / (length - 1);
  return { mean, margin: (STUDENT_T[length] * Math.sqrt(variance * length)) / whole };
}

/** How far below and above a figure its true value may lie. */
export interface Margins {
  below: number;
  above: number;
}

/**
 * Woodruff's interval: find how much the share of samples above the percentile varies, and read the ends off the
 * run's histogram. A mean of the intervals' percentiles would take one hiccup for a real change in p99, and let one
 * stall excuse any change in p50.
 */
function percentileMargins(intervals: Interval[], metric: keyof typeof PERCENTS, run: Histogram): Margins | null {
  const value = run.percentileMs(PERCENTS[metric]);
  if (value === null) return null;
  const slow = estimateRatio(intervals, ({ figures }) => {
    const own = figures?.[metric] ?? null;
    if (!figures || own === null) return [0, 0];
    // An interval keeps no histogram, so it is taken to have the run's, scaled to its own percentile.
    const share = own > 0 ? run.countAboveMs((value * value) / own) / run.count : 0;
    return [share * figures.count, figures.count];
  });
  if (!slow) return null;
  const points = slow.mean > 0 ? ((100 - PERCENTS[metric]) * slow.margin) / slow.mean : 0;
  const at = (percent: number): number => run.percentileMs(Math.min(100, percent)) as number;
  return { below: value - at(PERCENTS[metric] - points), above: at(PERCENTS[metric] + points) - value };
}

/**
 * A schedule that was kept fixes the rate, however the server stalled and caught up, and only chance draws vary it.
 * Null unless all these rows had one.
 */
function scheduledRateMargin(report: Report, rows: OperationRow[]): number | null {
  const margins = rows.map(({ seq, count, failed, perSecond }) => {
    const found = report.sequences.find(({ name }) => name === seq);
    const wasKept = found?.targetPerSecond && found.unstarted + failed === 0 && !found.limitedBy;
    return wasKept ? (NORMAL_Z * perSecond) / Math.sqrt(Math.max(1, Math.min(count, found.iterations))) : null;
  });
  return margins.includes(null) ? null : sumOf(margins, Number);
}

/** For a row (an index into `operations`) or the total. A metric's margins are null if the run is too short to tell. */
export function marginsOf(report: Report, row?: number): (metric: ComparedMetric) => Margins | null {
  const intervals = steadyIntervals(report, row);
  const rows = row === undefined ? report.operations.filter(countsInOverall) : [report.operations[row]];
  return (metric) => {
    if (intervals.length <= FEWEST_BATCHES) return null;
    if (metric !== 'rate' && metric !== 'errors') {
      const histograms = rows.map(({ histograms }) => histograms.latency);
      return withMerged(histograms, (run) => percentileMargins(intervals, metric, run));
    }
    // The row ended somewhere inside its last interval, whose rate therefore says nothing.
    const found = estimateRatio(
      metric === 'rate' ? intervals.slice(0, -1) : intervals,
      ({ figures: { count, failed } = NOTHING, durationMs }) =>
        metric === 'rate' ? [1000 * (count - failed), durationMs] : [100 * failed, count],
    );
    if (!found) return null;
    const margin = (metric === 'rate' ? scheduledRateMargin(report, rows) : null) ?? found.margin;
    return { below: margin, above: margin };
  };
}
