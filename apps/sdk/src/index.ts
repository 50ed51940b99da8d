// The package's public surface. All that is exported here is a promise to its users.
export { capacity } from './capacity.ts';
export { ControllerClient } from './controller-client.ts';
export { parsePlan } from './plan/parsed-plan.ts';
export { compare, readReport } from './reports.ts';
export { run } from './run.ts';
export { PlanError } from '@charge/plan/parser/plan-error';
export { ChargeError, UnavailableError, UsageError } from '@charge/util/errors';

export type { CapacityOptions, PlanOptions, RunOptions } from './options.ts';
export type { ParsedPlan, PlanInput } from './plan/parsed-plan.ts';
export type { CompareOptions } from './reports.ts';
export type { AgentSummary, RunRequest, RunSummary, ScheduleRequest, ScheduleSummary } from '@charge/api/contract';
export type { Comparison } from '@charge/report/compare/comparison';
export type { CapacityReport, CapacityTrial } from '@charge/report/model/capacity-report';
export type { Progress } from '@charge/report/model/progress';
export type { Report } from '@charge/report/model/report';
export type { Trend } from '@charge/report/trend/trend';
