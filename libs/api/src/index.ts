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
export type {
  AgentShortage,
  RequestCheck,
  Reuse,
  RunCopy,
  RunDetails,
  SourceAdditions,
  Target,
} from './form-contract.ts';
export { agentCommand, agentShortage, agentsWith } from './agent-shortage.ts';
export { checkRunName, RUN_NAME, RUN_NAME_RULE } from './run-name.ts';
