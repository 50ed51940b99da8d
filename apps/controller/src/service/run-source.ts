import type { Progress } from '@charge/report/model/progress';
import type { Report } from '@charge/report/model/report';
import type { AgentSummary, CheckResult, LiveEvent, RunSummary } from '@charge/api/contract';

/** What the dashboard and the metrics may read of the service. */
export interface RunSource {
  /** Newest first. */
  runs(): RunSummary[];
  agents(): AgentSummary[];
  /** Of a queued or running run. */
  progress(id: string): Progress | undefined;
  /** Of a running run, what has been collected so far. Throws an ApiError, which the server turns into its answer. */
  report(id: string): Promise<Report>;
  on(event: 'ended', listener: (report: Report) => void): unknown;
}

export interface Submitted {
  run: RunSummary;
  /** The idempotency key had made this run already. */
  repeated: boolean;
}

/** All that the API needs. Bodies come as text, since parsing a large one is no job for the main thread. */
export interface RunControl extends RunSource {
  run(id: string): RunSummary;
  /** Resolves to a function that stops the events. */
  follow(id: string, follower: (event: LiveEvent) => void): Promise<() => void>;
  check(body: string): Promise<CheckResult>;
  submit(body: string, idempotencyKey: string | undefined): Promise<Submitted>;
  cancel(id: string): Promise<RunSummary>;
  delete(id: string): Promise<void>;
}
