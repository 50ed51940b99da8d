export { importedPlan } from './plan/imported-plan.ts';
export type { RateChoice } from './plan/pace.ts';
export { readWorkload } from './read-workload.ts';
export { summaryOf } from './summary.ts';
