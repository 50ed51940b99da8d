// What `charge compare --json` writes. Fields may be added; none may change or go. A is the baseline.
import type { Status, ThresholdResult } from '../model/report.ts';
import type { RowKey } from '@charge/plan/model/rows';
import type { Warning } from '@charge/plan/model/warning';

export const COMPARISON_FORMAT_VERSION = 1;

/** `rate` is ok operations a second, the percentiles are of `latencyMs`, and `errors` is a percentage. */
export const COMPARED_METRICS = ['rate', 'p50', 'p95', 'p99', 'errors'] as const;

export type ComparedMetric = (typeof COMPARED_METRICS)[number];

export interface Change {
  a: number | null;
  b: number | null;
  /** Of `a`. Null where either is missing, or only `a` is 0. */
  changePercent: number | null;
  /** The largest difference that the spread between intervals would explain, in the metric's unit; null if unknown. */
  noise: number | null;
  /** `unknown`: there is a difference, but no noise to judge it by. `missing`: a run has no such figure. */
  verdict: 'same' | 'noise' | 'better' | 'worse' | 'unknown' | 'missing';
}

export type Changes = Record<ComparedMetric, Change>;

export interface ComparedRun {
  id: string;
  plan: string;
  status: Status;
  startedAt: string;
  durationMs: number;
  agents: number;
}

/** One `--fail-on`. */
export interface RegressionCheck {
  expression: string;
  a: number | null;
  b: number | null;
  unit: ThresholdResult['unit'];
  changePercent: number | null;
  passed: boolean;
}

export interface Comparison {
  formatVersion: number;
  kind: 'comparison';
  a: ComparedRun;
  b: ComparedRun;
  total: Changes;
  rows: (RowKey & { changes: Changes })[];
  checks: RegressionCheck[];
  warnings: Warning[];
}

export function changePercent(a: number | null, b: number | null): number | null {
  if (a === null || b === null) return null;
  return a === b ? 0 : a === 0 ? null : Number(((100 * (b - a)) / a).toPrecision(12));
}
