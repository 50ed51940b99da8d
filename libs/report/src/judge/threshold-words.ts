// A threshold and its result in plain words, the same in a verdict, a tile and a chart.
import {
  formatMs,
  isTime,
  isUpperBound,
  ITERATION_LABEL,
  parseThreshold,
  percentOf,
  type Threshold,
  type ThresholdUnit,
} from '@charge/plan';
import { formatCount, formatPercent, formatRate } from '@charge/util';
import type { ThresholdResult } from '../model/report.ts';

export interface ThresholdWords {
  threshold: Threshold;
  /** The figure that was judged, such as `p99 of the iterations`. */
  name: string;
  /** Such as `at most 90ms`. */
  bound: string;
  /** Such as `134ms`. */
  actual: string;
  /** How far from the limit, such as `44.0ms`. Absent for a share, where it would read as a share of the limit. */
  margin?: string;
}

const BOUNDS = { '<': 'under', '<=': 'at most', '>': 'over', '>=': 'at least' };

const FORMATS: Record<ThresholdUnit, (value: number) => string> = {
  ms: formatMs,
  '%': formatPercent,
  '/s': (rate) => `${formatRate(rate)} a second`,
  '': formatCount,
};

function exactly(value: number, unit: ThresholdUnit): string {
  const figure = Number.isInteger(value) ? formatCount(value) : Number(value.toPrecision(9));
  return `${figure}${unit === '/s' ? ' a second' : unit}`;
}

function subjectOf({ seq, label, metric }: Threshold): string {
  if (label === ITERATION_LABEL || metric === 'unstarted') return `iterations${seq ? ` of "${seq}"` : ''}`;
  const scope = [seq, label].filter(Boolean).join('/');
  return `operations${scope && ` of "${scope}"`}`;
}

function nameOf(threshold: Threshold, judgedOn: ThresholdResult['judgedOn']): string {
  const { metric, unit } = threshold;
  const [subject, amount] = [subjectOf(threshold), unit === '%' ? 'share' : 'number'];
  if (metric === 'downtime' || judgedOn === 'downtime') return `${unit === '%' ? 'share of ' : ''}downtime`;
  if (metric === 'rate') return `rate of ok ${subject}`;
  if (!isTime(metric)) return `${amount} of ${metric === 'errors' ? 'failed' : 'unstarted'} ${subject}`;
  return `${{ mean: 'mean time', max: 'longest time' }[metric] ?? `p${percentOf(metric)}`} of the ${subject}`;
}

/** Undefined if the expression is no threshold, as in a report that was edited. */
export function wordsFor({ expression, actual, judgedOn }: ThresholdResult): ThresholdWords | undefined {
  let threshold: Threshold;
  try {
    threshold = parseThreshold(expression);
  } catch {
    return undefined;
  }
  const { comparison, limit, unit } = threshold;
  const format = FORMATS[unit];
  const written = expression.slice(expression.lastIndexOf(comparison) + comparison.length);
  const bound = `${BOUNDS[comparison]} ${unit === 'ms' || unit === '%' ? written : exactly(limit, unit)}`;
  const words = { threshold, name: nameOf(threshold, judgedOn), bound };
  if (actual === null) return { ...words, actual: 'no samples' };
  // A narrow miss must not look equal to its limit.
  const looksEqual = actual !== limit && format(actual) === format(limit);
  return {
    ...words,
    actual: looksEqual ? exactly(actual, unit) : format(actual),
    ...(unit !== '%' && { margin: format(Math.abs(actual - limit)) }),
  };
}

/** Such as "99% of the iterations had to end within 90ms, but needed 134ms (iteration.p99<=90ms)." */
export function describeMiss(result: ThresholdResult): string {
  const { threshold, name, bound, actual } = wordsFor(result) as ThresholdWords;
  const { metric, expression } = threshold;
  if (result.actual === null) return `The ${name} had to be ${bound}, but there were no samples (${expression}).`;
  const basis = { failures: '', downtime: ', judged on the downtime', load: ', without the setup' };
  const source = `(${expression}${basis[result.judgedOn ?? 'failures']})`;
  if (!metric.startsWith('p') || !isUpperBound(threshold))
    return `The ${name} had to be ${bound}, but was ${actual} ${source}.`;
  const within = bound.replace(/^at most/, 'within').replace(/^under/, 'in under');
  return `${percentOf(metric)}% of the ${subjectOf(threshold)} had to end ${within}, but needed ${actual} ${source}.`;
}
