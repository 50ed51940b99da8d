import { changePercent, ranToItsEnd } from '../compare/comparison.ts';
import { differencesOf, failedSharesDiffer, seqsOfferedDifferently } from '../compare/conditions.ts';
import { directionOf, noiseBetween, type Estimate } from '../compare/estimate.ts';
import { LARGEST_NOISE_FACTOR } from '../compare/tails.ts';
import type { RunFigures } from './run-figures.ts';
import { TREND_FORMAT_VERSION, TREND_METRICS } from './trend.ts';
import type { Trend, TrendChange, TrendMetric, TrendPoint } from './trend.ts';

/** The median of this many earlier runs is the usual value. */
const USUAL_OF = 5;
/** The spread from run to run is taken from this many, if there are at least the fewest. */
const SPREAD_OF = { most: 30, fewest: 4 };
/** The median step between neighbours, in standard deviations of a normal distribution. */
const MEDIAN_STEP = 0.954;
/** A smaller change is never marked, however steady the runs. */
const SMALLEST_CHANGE = 0.02;
/** Stands for the ratio between runs' times while the runs are too few to measure it. */
const ASSUMED_TIME_RATIO = 1.25;

type Measured = Estimate & { value: number };

const middle = <T>(items: T[], valueOf: (item: T) => number): T =>
  items.toSorted((a, b) => valueOf(a) - valueOf(b))[Math.floor(items.length / 2)];

/**
 * Runs on different nights differ by more than the seconds of one run do. The median step from each run to the next
 * measures that, and is not widened by one bad night or by a lasting change. It is a ratio, since times are skewed.
 */
function ratioBetweenRuns(values: number[]): number | null {
  if (values.length < SPREAD_OF.fewest || values.includes(0)) return null;
  const steps = values.slice(1).map((value, at) => Math.abs(Math.log(value / values[at])));
  // The fewer the steps, the less sure their median is.
  const deviations = 3.5 + 16 / steps.length;
  return Math.exp((deviations * middle(steps, Number)) / MEDIAN_STEP);
}

/** By the rules of `compare`: throughput needs the same offered rates, and times need similar shares of failures. */
function isComparable(metric: TrendMetric, earlier: RunFigures, run: RunFigures): boolean {
  if (earlier.estimates[metric].value === null) return false;
  if (metric === 'rate') return seqsOfferedDifferently(earlier.conditions, run.conditions).length === 0;
  return metric === 'errors' || !failedSharesDiffer(earlier.estimates.errors.value, run.estimates.errors.value);
}

/**
 * A change stands out from the usual value and also from the run before. So a lasting change is marked once, and the
 * return after one bad night is not marked. Undefined if the figure cannot be judged.
 */
function changeOf(metric: TrendMetric, run: RunFigures, history: RunFigures[]): TrendChange[] | undefined {
  const now = run.estimates[metric] as Measured;
  const earlier = history
    .filter((one) => isComparable(metric, one, run))
    .map((one) => one.estimates[metric] as Measured);
  if (now.value === null || earlier.length === 0) return undefined;
  const ratio = ratioBetweenRuns(earlier.map(({ value }) => value));
  // One run cannot show how often a stall decides the tail. Only the runs before it can.
  if (metric === 'p99' && ratio === null) return undefined;
  const previous = earlier[earlier.length - 1];
  if (metric !== 'errors' && (ratio ?? noiseBetween(metric, previous, now)) === null) return undefined;
  const leastRatio = Math.max(ratio ?? (metric === 'p50' ? ASSUMED_TIME_RATIO : 1), 1 + SMALLEST_CHANGE);
  const verdictAgainst = (before: Measured): TrendChange['verdict'] | undefined => {
    const [low, high] = [Math.min(before.value, now.value), Math.max(before.value, now.value)];
    const noise = noiseBetween(metric, before, now);
    const areNewErrors = metric === 'errors' && low === 0 && high > 0;
    const standsOut = (noise ?? ratio) !== null && high - low > (noise ?? 0) && high > low * leastRatio;
    return areNewErrors || standsOut ? directionOf(metric, before.value, now.value) : undefined;
  };
  const usual = middle(earlier.slice(-USUAL_OF), ({ value }) => value);
  const verdict = verdictAgainst(usual);
  const factor = Math.max(usual.value / now.value, now.value / usual.value);
  if (!verdict && metric === 'p99' && factor >= LARGEST_NOISE_FACTOR) return undefined;
  if (!verdict || verdict !== verdictAgainst(previous)) return [];
  return [{ metric, verdict, usual: usual.value, changePercent: changePercent(usual.value, now.value) }];
}

export function inOrderOfStart(runs: RunFigures[]): RunFigures[] {
  return runs.toSorted((a, b) => Date.parse(a.startedAt) - Date.parse(b.startedAt));
}

/** The trend shows the latest `limit` runs. A run that was cancelled or is incomplete is shown, and never judged. */
export function makeTrend(name: string, runs: RunFigures[], limit = Infinity): Trend {
  const ordered = inOrderOfStart(runs);
  const points: TrendPoint[] = [];
  const history: RunFigures[] = [];
  let previous: RunFigures | undefined;
  ordered.forEach((run, at) => {
    const { id, status, startedAt, doubts, estimates, conditions } = run;
    const hasStarted = estimates.rate.value !== null;
    if (at >= ordered.length - limit) {
      const { rate, p50, p99, errors } = estimates;
      const changes = TREND_METRICS.map((metric) => (ranToItsEnd(run) ? changeOf(metric, run, history) : undefined));
      points.push({
        ...{ id, status, startedAt, doubts, rate: rate.value, p50: p50.value, p99: p99.value, errors: errors.value },
        changes: changes.flatMap((found) => found ?? []),
        unjudged: TREND_METRICS.filter((_, index) => !changes[index]),
        differences: previous && hasStarted ? differencesOf(previous.conditions, conditions, ['before', 'now']) : [],
      });
    }
    if (hasStarted) previous = run;
    if (ranToItsEnd(run) && history.push(run) > SPREAD_OF.most) history.shift();
  });
  return { formatVersion: TREND_FORMAT_VERSION, kind: 'trend', name, runs: runs.length, points, checks: [] };
}
