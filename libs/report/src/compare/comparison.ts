// What `charge compare --json` writes. Fields may be added; none may change or go. A is the baseline.
import type { Status, ThresholdResult } from '../model/report.ts';
import type { RowKey, Warning } from '@charge/plan';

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
  /** `unknown`: the runs cannot tell, for the reason in `because`. `missing`: a run has no such figure. */
  verdict: 'same' | 'noise' | 'better' | 'worse' | 'unknown' | 'missing';
  because?: 'tooShort' | 'offeredRatesDiffer' | 'failuresDiffer' | 'fewSamples' | 'unsteadyTail';
  /** Of a tail that cannot be judged: about how long each run would have to be. */
  neededMs?: number;
}

export type Changes = Record<ComparedMetric, Change>;

export interface ComparedRun {
  id: string;
  /** What the user called the run. */
  name?: string;
  plan: string;
  status: Status;
  /** How many doubts its report has. */
  doubts?: number;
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
  /** Why the runs cannot be compared on this figure. The check has then not passed. */
  unjudged?: string;
  /** If a few slow moments are the reason: about how long each run would have to be. */
  neededMs?: number;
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

export function ranToItsEnd({ status }: { status: Status }): boolean {
  return status === 'passed' || status === 'failed';
}

/**
 * What `--fail-on` makes of its checks. Run B must itself have passed, and the baseline must have run to its end:
 * otherwise checks that held prove nothing.
 */
export function outcomeOf(checks: RegressionCheck[], b: { status: Status }, a = b): 'passed' | 'failed' | 'incomplete' {
  if (checks.length === 0) return 'passed';
  if (b.status === 'failed' || checks.some(({ passed, unjudged }) => !passed && !unjudged)) return 'failed';
  return ranToItsEnd(a) && ranToItsEnd(b) && checks.every(({ passed }) => passed) ? 'passed' : 'incomplete';
}

export function changePercent(a: number | null, b: number | null): number | null {
  if (a === null || b === null) return null;
  return a === b ? 0 : a === 0 ? null : Number(((100 * (b - a)) / a).toPrecision(12));
}
