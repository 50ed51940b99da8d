// From deltas to a judged report.
export { Collector, type RunFacts } from './collect/collector.ts';
export { emptyReport, planInfo } from './collect/empty-report.ts';
export { AbortWatch } from './judge/abort-watch.ts';
export { lacksSockets } from './judge/limit.ts';
export type { Verdict } from './judge/verdict.ts';
