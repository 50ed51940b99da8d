import type { Report, Trend, TrendOptions } from '@charge/report';
import type { AgentSummary, LiveEvent, RequestCheck, RunCopy, RunDetails, RunSummary, TrendSummary } from '@charge/api';
import type { Scheduler } from './scheduler.ts';

/** What the metrics may read of the service. */
export interface RunSource {
  /** Newest first. */
  runs(): RunSummary[];
  agents(): AgentSummary[];
  /** Of a running run, what has been collected so far. Throws an ApiError, which the server turns into its answer. */
  report(id: string): Promise<Report>;
  on(event: 'ended', listener: (report: Report) => void): unknown;
}

export interface Submitted {
  run: RunDetails;
  /** The idempotency key had made this run already. */
  repeated: boolean;
}

/** All that the API needs. Bodies come as text, since parsing a large one is no job for the main thread. */
export interface RunControl extends RunSource {
  run(id: string): RunDetails;
  /** Its request, for editing. */
  copy(id: string): Promise<RunCopy>;
  /** Resolves to a function that stops the events. */
  follow(id: string, follower: (event: LiveEvent) => void): Promise<() => void>;
  check(body: string): Promise<RequestCheck>;
  submit(body: string, idempotencyKey: string | undefined): Promise<Submitted>;
  /** Queues a run with the request of an earlier one. */
  repeat(id: string, idempotencyKey: string | undefined): Promise<Submitted>;
  cancel(id: string): Promise<RunSummary>;
  delete(id: string): Promise<void>;
  addSchedule(body: string, idempotencyKey: string | undefined): ReturnType<Scheduler['add']>;
  schedules: Pick<Scheduler, 'list' | 'get' | 'remove'>;
  trends(): TrendSummary[];
  trend(name: string, options: TrendOptions): Promise<Trend>;
}
