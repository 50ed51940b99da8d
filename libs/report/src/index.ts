// Finished reports, their comparisons and trends. It also runs in the browser.
export { compareReports, matchingRow } from './compare/compare.ts';
export {
  COMPARED_METRICS,
  outcomeOf,
  ranToItsEnd,
  type Change,
  type Changes,
  type ComparedMetric,
  type ComparedRun,
  type Comparison,
  type RegressionCheck,
} from './compare/comparison.ts';
export type { Difference } from './compare/conditions.ts';
export { checkRegression, parseRegression } from './compare/regression.ts';
export { wordsFor, type ThresholdWords } from './judge/threshold-words.ts';
export { coveredMs, measuredMs } from './judge/rates.ts';
export {
  trialAtCapacity,
  type CapacityCost,
  type CapacityReport,
  type CapacityTrial,
} from './model/capacity-report.ts';
export { waitingProgress, type Progress } from './model/progress.ts';
export {
  doubtsOf,
  overallOf,
  REPORT_FORMAT_VERSION,
  windowOf,
  type AgentRow,
  type ErrorRow,
  type HostRow,
  type IntervalFigures,
  type Limit,
  type OperationRow,
  type PoolRow,
  type ReplayFigures,
  type Report,
  type RunEvent,
  type SequenceRow,
  type SlowRequest,
  type Status,
  type ThresholdResult,
  type TimelinePoint,
} from './model/report.ts';
export { figuresOf, type RunFigures } from './trend/run-figures.ts';
export { TREND_METRICS, type Trend, type TrendChange, type TrendMetric, type TrendPoint } from './trend/trend.ts';
export { trendOf, type TrendOptions } from './trend/trend-of.ts';
