// What travels over /api/v1. Fields may be added; none may change or go. These types are part of the public library,
// so they are plain. schemas.ts checks requests against them, and does not compile if the two differ.
import type { AgentLossPolicy, Fault, PlanSource, Trial } from '@charge/plan';
import type { Progress, Report, Status } from '@charge/report';

export interface RunRequest {
  source: PlanSource;
  settings?: { seed?: number; onAgentLoss?: AgentLossPolicy; strict?: boolean; name?: string; trial?: Trial };
  agents?: number;
  select?: Record<string, string>;
  waitMs?: number;
}

export interface RunSummary {
  id: string;
  status: 'queued' | 'running' | Status;
  plan: string;
  name?: string;
  schedule?: string;
  dueAt?: string;
  submittedAt: string;
  startedAt?: string;
  endedAt?: string;
  agents: string[];
  waitingFor?: string;
  canRepeat?: boolean;
  reason?: string;
  durationMs?: number;
  totals?: { count: number; ok: number; failed: number };
  overall?: { count: number; ok: number; failed: number };
  perSecond?: number;
  p99Ms?: number | null;
  doubts?: number;
}

export interface RunPage {
  runs: RunSummary[];
  next: string | null;
}

/** Give either `at` or `every`. */
export interface ScheduleRequest extends RunRequest {
  at?: string;
  every?: string;
  tz?: string;
}

export interface MissedTime {
  at: string;
  reason: string;
}

export interface ScheduleSummary {
  id: string;
  plan: string;
  name?: string;
  createdAt: string;
  at?: string;
  every?: string;
  tz: string;
  next: string[];
  servers?: { name: string; urls: string[] }[];
  lastRun?: { id: string; at: string; status?: RunSummary['status'] };
  lastEnded?: RunSummary;
  missedCount: number;
  missed: MissedTime[];
}

export interface AgentSummary {
  name: string;
  labels: Record<string, string>;
  workers: number;
  version: string;
  /** `away`: its link is broken, and it has a few seconds to come back. */
  state: 'idle' | 'busy' | 'away';
  runId?: string;
}

export interface AgentPage {
  agents: AgentSummary[];
  next: string | null;
}

export interface TrendSummary {
  name: string;
  runs: number;
  lastRun: RunSummary;
}

export interface CheckResult {
  faults: Fault[];
  warnings: { code: string; message: string }[];
  servers: string[];
}

export interface ApiErrorBody {
  code: string;
  message: string;
  faults?: Fault[];
}

/** Server-sent events of one run: `run` first and at each change of status, `progress` each second, `report` last. */
export type LiveEvent =
  { event: 'run'; data: RunSummary } | { event: 'progress'; data: Progress } | { event: 'report'; data: Report };
