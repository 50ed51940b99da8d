// What `charge trend --json` writes. Fields may be added; none may change or go.
import type { RegressionCheck } from '../compare/comparison.ts';
import type { Difference } from '../compare/conditions.ts';
import type { Status } from '../model/report.ts';

export const TREND_FORMAT_VERSION = 1;

/** As in a comparison: ok operations a second, percentiles in milliseconds, and errors as a percentage. */
export const TREND_METRICS = ['rate', 'p50', 'p99', 'errors'] as const;

export type TrendMetric = (typeof TREND_METRICS)[number];

/** A figure that moved by more than noise. */
export interface TrendChange {
  metric: TrendMetric;
  verdict: 'better' | 'worse';
  /** The median of the runs before. */
  usual: number;
  /** Null where `usual` is 0. */
  changePercent: number | null;
}

/** One run. A figure is null if the run measured nothing. */
export interface TrendPoint extends Record<TrendMetric, number | null> {
  id: string;
  status: Status;
  startedAt: string;
  doubts: number;
  changes: TrendChange[];
  /** The figures that got no verdict, because the runs so far are too few, too short or too unlike. */
  unjudged: TrendMetric[];
  /** How its plan, servers, params, offered rates or agents differ from those of the run before it. */
  differences: Difference[];
}

export interface Trend {
  formatVersion: number;
  kind: 'trend';
  name: string;
  /** How many runs have this name. `points` may hold only the latest. */
  runs: number;
  /** Oldest first. */
  points: TrendPoint[];
  /** Why the last run did not pass. Absent if it did. */
  reason?: string;
  /** Each `--fail-on`, for the last run. `a` is from the middle one of the runs before it. */
  checks: RegressionCheck[];
}
