import type { Progress } from '@charge/shared/report/progress';
import type { Report } from '@charge/shared/report/report';
import type { AgentSummary, RunSummary } from './contract.ts';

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
