// The package's public surface. All that is exported here is a promise to its users.
export { capacity } from './capacity.ts';
export { ControllerClient } from './client/controller-client.ts';
export * from './on-demand.ts';
export { sampleRequests } from './plan/sample-requests.ts';
export { parsePlan } from './plan/parsed-plan.ts';
export { readSources } from './plan/read-sources.ts';
export { compare, readReport } from './reports.ts';
export { run } from './run.ts';
export { PlanError } from '@charge/plan';
export { ChargeError, UnavailableError, UsageError } from '@charge/util';

export type { CapacityOptions, RunOptions } from './options.ts';
export type { ParsedPlan, PlanInput, PlanOptions } from './plan/parsed-plan.ts';
export type { ReadSourcesOptions } from './plan/read-sources.ts';
export type { ReplayOptions, ReplayPlanOptions } from './replay.ts';
export type { CompareOptions } from './reports.ts';
export type { JobProgress } from './common/caller.ts';
export type { Service } from './common/service.ts';
export type { DemoDirectory } from './demo-directory.ts';
export type { DiffOptions } from './diff.ts';
export type { Diff, AnswerDifference } from '@charge/diff/model';
export type { DigestOptions } from './digest.ts';
export type { Digest, DigestAccount, DigestShape, IndexAdvice } from '@charge/digest/model';
export type { ImportOptions, ImportResult } from './import-logs.ts';
export type { ClientName } from './common/limits.ts';
export type { InitOptions, InitResult } from './init-plan.ts';
export type { UrlPlan, UrlPlanOptions } from './lookups/plan-for-url.ts';
export type { PopulateOptions } from './populate/options.ts';
export type { PopulateResult } from './populate/populate.ts';
export type { Recorder, RecordOptions, RecordResult } from './record.ts';
export type { RenderFormat, RenderOptions } from './render.ts';
export type { AgentOptions } from './start-agent.ts';
export type { ControllerOptions, ControllerService } from './start-controller.ts';
export type { TraceOptions, TraceResult } from './trace.ts';
export type { TraceLine } from '@charge/drivers/trace';
export type { HistoryOptions } from './trend.ts';
export type { SampleRequest } from '@charge/plan/values';
export type {
  AgentSummary,
  CheckResult,
  LiveEvent,
  RequestCheck,
  RunCopy,
  RunDetails,
  RunRequest,
  RunSummary,
  ScheduleRequest,
  ScheduleSummary,
  TrendSummary,
} from '@charge/api';
export type { CapacityReport, CapacityTrial, Comparison, Progress, Report, Trend } from '@charge/report';
