import { percentage } from '@charge/util';
import { overallOf, type Report } from '../model/report.ts';
import type { ComparedMetric } from './comparison.ts';
import { marginsOf, type Margins } from './noise.ts';

/** A figure of one run. `margins` is null if the run is too short to tell how far the figure can be trusted. */
export interface Estimate {
  value: number | null;
  margins: Margins | null;
}

export type Estimator = (metric: ComparedMetric) => Estimate;

export const ABSENT: Estimator = () => ({ value: null, margins: null });

/** Histograms keep three digits, and never less than a microsecond. Rates get the same allowance. */
const resolutionAt = (value: number): number => Math.max(value / 1000, 0.001);

/** For a row (an index into `operations`), or for the total. */
export function estimatorOf(report: Report, row?: number): Estimator {
  const { count, failed, perSecond, latencyMs } = row === undefined ? overallOf(report) : report.operations[row];
  if (count === 0) return ABSENT;
  const marginsFor = marginsOf(report, row);
  return (metric) => ({
    value:
      metric === 'rate' ? perSecond : metric === 'errors' ? percentage(failed, count) : (latencyMs?.[metric] ?? null),
    margins: marginsFor(metric),
  });
}

/** The largest difference between two figures that the spread within their runs would explain; null if unknown. */
export function noiseBetween(metric: ComparedMetric, a: Estimate, b: Estimate): number | null {
  if (a.value === null || b.value === null || !a.margins || !b.margins) return null;
  const [lower, higher] = a.value < b.value ? [a.margins, b.margins] : [b.margins, a.margins];
  const spread = Math.hypot(lower.above, higher.below);
  return metric === 'errors' ? spread : Math.max(spread, resolutionAt(a.value));
}

export function directionOf(metric: ComparedMetric, a: number, b: number): 'better' | 'worse' {
  return (metric === 'rate' ? b > a : b < a) ? 'better' : 'worse';
}
