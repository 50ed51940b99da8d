import type { Report } from '@charge/report';
import { formatDuration } from '@charge/plan';
import type { RunRecord } from '../store/run-store.ts';

export const OVERDUE_REASON =
  'The controller stopped before this scheduled run could start. Its time was missed, and nothing was sent.';

/** Whether a queued run of a schedule is further past its time than it may wait. */
export function isOverdue({ summary: { dueAt }, demand }: RunRecord, nowMs: number): boolean {
  return dueAt !== undefined && nowMs > Date.parse(dueAt) + demand.waitMs;
}

/** The report of a run whose controller died under it, from its last checkpoint. */
export function interruptedReport(checkpoint: Report): Report {
  // Checkpoints are `incomplete`. Anything else is the final report, and only its record was not written in time.
  if (checkpoint.status !== 'incomplete') return checkpoint;
  const collected =
    checkpoint.durationMs > 0
      ? `This is what had been stored after ${formatDuration(checkpoint.durationMs)}`
      : 'Nothing had been stored yet';
  return {
    ...checkpoint,
    reason: `The controller was lost during the run. ${collected}; the agents may have sent more. It was not run again.`,
    agents: checkpoint.agents.map((agent) => (agent.state === 'running' ? { ...agent, state: 'lost' } : agent)),
    events: [
      ...checkpoint.events,
      { atMs: checkpoint.durationMs, kind: 'stopped', message: 'The controller was lost' },
    ],
  };
}
