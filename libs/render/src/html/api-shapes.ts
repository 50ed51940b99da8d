// What the dashboard reads from and sends to the controller's API. The controller checks its contract against these.
import type { PlanSource } from '@charge/plan/parser/plan-source';
import type { Progress } from '@charge/report/model/progress';
import type { Report, Status, Warning } from '@charge/report/model/report';

export interface RunSummary {
  id: string;
  status: 'queued' | 'running' | Status;
  plan: string;
  submittedAt: string;
  agents: string[];
  waitingFor?: string;
  durationMs?: number;
  totals?: Report['totals'];
  perSecond?: number;
  p99Ms?: number | null;
}

export interface AgentSummary {
  name: string;
  state: 'idle' | 'busy' | 'away';
  workers: number;
  labels: Record<string, string>;
  version: string;
  runId?: string;
}

export interface CheckResult {
  faults: { file: string; line: number; column: number; text: string; message: string }[];
  warnings: Warning[];
}

export interface RunRequest {
  source: PlanSource;
  settings: { seed?: number };
  agents?: number;
  select: Record<string, string>;
}

export type LiveEvent =
  { event: 'run'; data: RunSummary } | { event: 'progress'; data: Progress } | { event: 'report'; data: Report };
