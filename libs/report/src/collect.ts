// From deltas to a judged report.
export { Collector, type RunFacts } from './collect/collector.ts';
export { emptyReport, planInfo } from './collect/empty-report.ts';
export { AbortWatch } from './judge/abort-watch.ts';
export { explainLimit, failuresOf, limitOf, type Finding } from './judge/limit.ts';
export { emptyShareOf } from './judge/missing.ts';
export { formatShare, shareGrowth, sumOfShares } from './judge/statistics.ts';
export { TOLERANCES } from './judge/tolerances.ts';
export { TrialWatch } from './judge/trial-watch.ts';
export type { Verdict } from './judge/verdict.ts';
