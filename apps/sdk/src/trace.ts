// Runs a few iterations of a plan in this process, through the load's own loop and connections, and prints them.
import { runIterations } from '@charge/agent/run/run-iterations';
import { NotReadyError } from '@charge/drivers/common/protocol-driver';
import { AllowList } from '@charge/drivers/common/hosts/allow-list';
import { loadDrivers } from '@charge/drivers/load-drivers';
import { checkServers } from '@charge/drivers/preflight';
import { TraceOutput, tracersFor, type TraceLine } from '@charge/drivers/trace';
import { traitsOf } from '@charge/plan/model/protocols';
import type { Warning } from '@charge/plan/model/warning';
import { allOps, opsOf, type Plan } from '@charge/plan/model/plan';
import type { Status } from '@charge/report/model/report';
import { UnavailableError, UsageError } from '@charge/util/errors';
import { nearestName } from '@charge/util/nearest-name';
import { terminalSafe } from '@charge/util/terminal-safe';
import { counted } from '@charge/util/wording';

const LONGEST_WATCH_MS = 2000;

export interface TraceOptions {
  iterations: number;
  seq?: string[];
  seed: number;
  writes?: boolean;
  all?: boolean;
  onLines(lines: TraceLine[]): void;
  onWarnings(warnings: Warning[]): Promise<void>;
}

/** Indexes into `plan.seqs`, which stays whole so that each seq draws the values that it would in a run. */
function chosenSeqs({ seqs }: Plan, wanted: string[] | undefined): number[] {
  const names = seqs.map(({ name }) => name);
  const unknown = wanted?.find((name) => !names.includes(name));
  if (unknown === undefined) return names.flatMap((name, index) => (wanted?.includes(name) === false ? [] : [index]));
  const nearest = nearestName(unknown, names);
  const hint = nearest ? `Did you mean "${nearest}"?` : `Its seqs are ${names.join(', ')}`;
  throw new UsageError(terminalSafe(`--seq: the plan has no seq named "${unknown}". ${hint}`));
}

async function reachServers(plan: Plan, chosen: number[]): ReturnType<typeof checkServers> {
  const traced = { ...plan, seqs: chosen.map((index) => plan.seqs[index]), monitors: [], replications: [] };
  return checkServers(traced, new AllowList()).catch((error: Error) => {
    throw error instanceof NotReadyError ? new UnavailableError(terminalSafe(error.message)) : error;
  });
}

function summary({ ops, failed, skipped }: { ops: number; failed: number; skipped: number }): string {
  const text = `Traced ${counted(ops, 'op')}: ${failed === 0 ? 'none' : failed} failed.`;
  if (skipped === 0) return text;
  const consequence = failed > 0 ? ' An op may have failed because an earlier write was not made.' : '';
  return `${text} ${counted(skipped, 'write')} ${skipped === 1 ? 'was' : 'were'} not sent; --writes sends them.${consequence}`;
}

export async function tracePlan(plan: Plan, options: TraceOptions, signal: AbortSignal): Promise<Status> {
  const { iterations, seed } = options;
  const chosen = chosenSeqs(plan, options.seq);
  await options.onWarnings(plan.warnings);
  const { targets, warnings } = await reachServers(plan, chosen);
  await options.onWarnings(warnings);
  for (const op of allOps(plan)) {
    if (traitsOf(op).lasts) op.forMs = Math.min(op.forMs ?? Infinity, LONGEST_WATCH_MS);
  }

  const output = new TraceOutput(options.onLines);
  const { tracer, tap } = await tracersFor(plan, output, options);
  const makeDrivers = (await loadDrivers(plan))(targets, { tap, tracer });
  let stoppedBecause: string | undefined;
  for (const seq of chosen) {
    if (signal.aborted || stoppedBecause !== undefined) break;
    const { name } = plan.seqs[seq];
    if (opsOf(plan.seqs[seq]).some(({ via }) => via !== undefined)) output.heading(`Seq ${name}, opening its pools`);
    let begun = 0;
    await runIterations({
      ...{ plan, seq, iterations, seed, signal },
      makeDrivers,
      onSetup: () => output.heading(`Seq ${name}, setup`),
      onIteration: () => output.heading(`Seq ${name}, iteration ${++begun}`),
      onPause: (op, ms) => tracer.paused(op, ms),
      onAbort: (reason) => (stoppedBecause = reason),
    });
    if (begun === 0 && !signal.aborted) output.heading(`Seq ${name} ended before its first iteration.`, 'warn');
  }
  const hasFailed = tracer.counts.failed > 0 || stoppedBecause !== undefined;
  if (stoppedBecause !== undefined) output.heading(tracer.showing.secrets.masked(stoppedBecause), 'bad');
  output.heading(summary(tracer.counts), hasFailed ? 'bad' : 'good');
  output.flush();
  return signal.aborted ? 'cancelled' : hasFailed ? 'failed' : 'passed';
}
