// Runs a few iterations of a plan in this process, through the load's own loop and connections, and prints them.
import { AllowList } from '@charge/drivers/common/hosts/allow-list';
import { ldapDrivers } from '@charge/drivers/ldap/driver';
import { checkServers, NotReadyError } from '@charge/drivers/preflight';
import { runIterations } from '@charge/agent/run/run-iterations';
import type { Tap } from '@charge/wire/sockets/tap';
import { allOps, opsOf, type Plan } from '@charge/plan/model/plan';
import type { Status } from '@charge/report/model/report';
import { UnavailableError, UsageError } from '@charge/util/errors';
import { nearestName } from '@charge/util/nearest-name';
import { terminalSafe } from '@charge/util/terminal-safe';
import { counted } from '@charge/util/wording';
import { styleFor } from '@charge/cli/output/terminal';
import { warnOnce } from '@charge/cli/output/warnings';
import { ConnectionTrace } from '@charge/drivers/ldap/trace/connection-trace';
import { OpTrace } from '@charge/drivers/common/trace/op-trace';
import { Secrets } from '@charge/drivers/common/trace/secrets';
import { TraceOutput } from '@charge/drivers/common/trace/trace-output';

const LONGEST_WATCH_MS = 2000;
const SOME = { mostEntries: 5, mostValues: 10, mostValueBytes: 256 };
const ALL = { mostEntries: Infinity, mostValues: Infinity, mostValueBytes: Infinity };

export interface TraceOptions {
  iterations: number;
  seq?: string[];
  seed: number;
  writes?: boolean;
  all?: boolean;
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

function summary({ ops, failed, skipped }: OpTrace['counts']): string {
  const text = `Traced ${counted(ops, 'op')}: ${failed === 0 ? 'none' : failed} failed.`;
  if (skipped === 0) return text;
  const consequence = failed > 0 ? ' An op may have failed because an earlier write was not made.' : '';
  return `${text} ${counted(skipped, 'write')} ${skipped === 1 ? 'was' : 'were'} not sent; --writes sends them.${consequence}`;
}

export async function tracePlan(plan: Plan, options: TraceOptions, signal: AbortSignal): Promise<Status> {
  const { iterations, seed } = options;
  const chosen = chosenSeqs(plan, options.seq);
  await warnOnce(plan.warnings);
  const { targets, warnings } = await reachServers(plan, chosen);
  await warnOnce(warnings);
  for (const op of allOps(plan)) {
    if (op.type === 'watch') op.forMs = Math.min(op.forMs ?? Infinity, LONGEST_WATCH_MS);
  }

  const output = new TraceOutput((text) => process.stdout.write(text), styleFor(process.stdout));
  const showing = { secrets: new Secrets(), ...(options.all ? ALL : SOME) };
  const tracer = new OpTrace(output, showing, !options.writes);
  let connections = 0;
  const tap: Tap = (endpoint) => new ConnectionTrace(++connections, endpoint, output, showing);
  let stoppedBecause: string | undefined;
  for (const seq of chosen) {
    if (signal.aborted || stoppedBecause !== undefined) break;
    const { name } = plan.seqs[seq];
    if (opsOf(plan.seqs[seq]).some(({ via }) => via !== undefined)) output.heading(`Seq ${name}, opening its pools`);
    let begun = 0;
    await runIterations({
      ...{ plan, seq, iterations, seed, signal },
      makeDrivers: (context) => ldapDrivers(context, targets, { tap, tracer }),
      onSetup: () => output.heading(`Seq ${name}, setup`),
      onIteration: () => output.heading(`Seq ${name}, iteration ${++begun}`),
      onPause: (op, ms) => tracer.paused(op, ms),
      onAbort: (reason) => (stoppedBecause = reason),
    });
    if (begun === 0 && !signal.aborted) output.heading(`Seq ${name} ended before its first iteration.`, 'warn');
  }
  const hasFailed = tracer.counts.failed > 0 || stoppedBecause !== undefined;
  if (stoppedBecause !== undefined) output.heading(showing.secrets.masked(stoppedBecause), 'bad');
  output.heading(summary(tracer.counts), hasFailed ? 'bad' : 'good');
  output.flush();
  return signal.aborted ? 'cancelled' : hasFailed ? 'failed' : 'passed';
}
