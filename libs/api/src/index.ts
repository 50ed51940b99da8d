export type {
  AgentPage,
  AgentSummary,
  ApiErrorBody,
  CheckResult,
  LiveEvent,
  MissedTime,
  RunPage,
  RunRequest,
  RunSummary,
  ScheduleRequest,
  ScheduleSummary,
  TrendSummary,
} from './contract.ts';
export { checkRunName, RUN_NAME, RUN_NAME_RULE } from './run-name.ts';
