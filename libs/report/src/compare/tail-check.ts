// A `--fail-on` on a high percentile. One stall could fail it in run B, or make it hold in run A.
import { covers, isUpperBound, namesIterations, percentOf, type Threshold } from '@charge/plan';
import { sumOf } from '@charge/util';
import { seqsCovered } from '../judge/measure.ts';
import type { IntervalFigures, Report } from '../model/report.ts';
import { steadyIntervals, steadyIntervalsOf, type Interval } from './noise.ts';
import { hasSlowMoment, isSlowerThroughout, isUsuallySlower, neededDurationMs, type Pair, type Tail } from './tails.ts';

function tailOf(metric: string): Tail | undefined {
  const percent = metric.startsWith('p') ? percentOf(metric) : 0;
  return percent > 99 ? 'max' : percent > 95 ? 'p99' : percent >= 90 ? 'p95' : undefined;
}

/** The timeline has times only for rows. Several rows' tail is near their highest, and an iteration's near their sum. */
function intervalsFor(check: Threshold, tail: Tail, report: Report): Interval[] {
  if (check.label === undefined && check.seq === undefined) return steadyIntervals(report);
  const isIteration = namesIterations(check, report.operations);
  const seqs = seqsCovered(check, report).map(({ name }) => name);
  const isCovered = report.operations.map((row) => (isIteration ? seqs.includes(row.seq) : covers(check, row)));
  return steadyIntervalsOf(report, (point): IntervalFigures | undefined => {
    const rows = point.rows.filter((figures) => isCovered[figures.row] && figures[tail] !== null);
    if (rows.length === 0) return undefined;
    const times = rows.map((figures) => figures[tail] as number);
    const combine = (values: number[]): number => (isIteration ? sumOf(values, Number) : Math.max(...values));
    const counts = rows.map(({ count }) => count);
    return { ...rows[0], count: isIteration ? Math.max(...counts) : sumOf(counts, Number), [tail]: combine(times) };
  });
}

/**
 * Undefined unless a few slow moments decide the check. Then it is how long each run would have to be.
 * `isExceeded` says whether a change from a time in A to one in B is beyond the check's margin.
 */
export function neededForCheck(
  check: Threshold,
  reports: [a: Report, b: Report],
  hasFailed: boolean,
  isExceeded: (a: number, b: number) => boolean,
): number | undefined {
  const tail = tailOf(check.metric);
  if (!tail) return undefined;
  const isFall = isUpperBound(check);
  const [a, b] = reports.map((report) => intervalsFor(check, tail, report));
  if (a.length === 0 || b.length === 0) return undefined;
  const runs: Pair = isFall ? [b, a] : [a, b];
  const isBeyond = (faster: number, slower: number): boolean =>
    isFall ? isExceeded(slower, faster) : isExceeded(faster, slower);
  const isDecidedByChance = hasFailed
    ? hasSlowMoment(runs[1], tail) && !isSlowerThroughout(runs, tail, isBeyond)
    : hasSlowMoment(runs[0], tail) && isUsuallySlower(runs, tail, isBeyond);
  return isDecidedByChance ? neededDurationMs(runs, tail) : undefined;
}
