// Runs a few iterations of a plan in this process, through the load's own loop and connections, and shows them.
import { runIterations } from '@charge/agent/trace';
import { AllowList, checkServers, loadDrivers, NotReadyError } from '@charge/drivers';
import { TraceOutput, tracersFor, type TraceLine } from '@charge/drivers/trace';
import { allOps, opsOf, traitsOf, type Plan, type Warning } from '@charge/plan';
import { counted, nearestName, terminalSafe, UnavailableError, UsageError } from '@charge/util';
import { Caller } from './common/caller.ts';
import { MOST_TRACED_ITERATIONS } from './common/limits.ts';
import * as rule from './common/option-rules.ts';
import { parsePlan, PLAN_RULES, type PlanInput, type PlanOptions } from './plan/parsed-plan.ts';

const LONGEST_WATCH_MS = 2000;
/** Of the lines in a result. A short line costs more than its text. */
const KEPT = { mostBytes: 2 ** 25, bytesPerLine: 64 };

export interface TraceOptions extends PlanOptions {
  /** How many iterations of each seq to run. One by default. */
  iterations?: number;
  /** Runs only the seqs with these names. */
  seq?: string | string[];
  /** Draws the same values as a run with this seed. 1 by default. */
  seed?: number;
  /** Also sends the ops that change the server's data. */
  writes?: boolean;
  /** Shows every entry and every value, however many or long they are. */
  all?: boolean;
  /** Stops the trace, whose status is then `cancelled`. */
  signal?: AbortSignal;
  /** Gets the lines as they come. The result then has none, so that a long trace does not fill the memory. */
  onLines?: (lines: TraceLine[]) => void;
  /** Gets the plan's warnings and those about its servers before anything is sent, and at the end those that its ops caused. */
  onWarnings?: (warnings: Warning[]) => void;
}

export interface TraceResult {
  status: 'passed' | 'failed' | 'cancelled';
  ops: number;
  failed: number;
  /** The writes that were shown and not sent. */
  skipped: number;
  lines: TraceLine[];
}

const RULES: rule.Rules<TraceOptions> = {
  ...PLAN_RULES,
  iterations: rule.wholeNumber(1, MOST_TRACED_ITERATIONS),
  seq: rule.EXPRESSIONS,
  seed: rule.wholeNumber(0),
  writes: rule.FLAG,
  all: rule.FLAG,
  signal: rule.SIGNAL,
  onLines: rule.CALLBACK,
  onWarnings: rule.CALLBACK,
};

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

/** Adds lines to `kept` until it is full, since a server's answer may have no end. */
function keeper(kept: TraceLine[]): (lines: TraceLine[]) => void {
  const rest: TraceLine = {
    indent: 0,
    text: 'The rest of the trace is left out. onLines gets all of it.',
    tone: 'warn',
  };
  let bytes = 0;
  return (lines) => {
    for (const line of lines) {
      if (bytes > KEPT.mostBytes) return;
      bytes += KEPT.bytesPerLine + line.text.length;
      kept.push(bytes > KEPT.mostBytes ? rest : line);
    }
  };
}

export async function trace(input: PlanInput, options: TraceOptions = {}): Promise<TraceResult> {
  rule.checkOptions(options, RULES);
  const { define, server, threshold } = options;
  // A copy, because its watches are shortened.
  const plan = structuredClone(parsePlan(input, { define, server, threshold }).model);
  const caller = new Caller(options.signal);
  try {
    const result = await tracePlan(plan, options, caller);
    caller.rethrow();
    return result;
  } finally {
    caller.release();
  }
}

async function tracePlan(plan: Plan, options: TraceOptions, caller: Caller): Promise<TraceResult> {
  const { iterations = 1, seed = 1 } = options;
  const { signal } = caller;
  const warn = caller.guarded(options.onWarnings);
  const chosen = chosenSeqs(plan, options.seq === undefined ? undefined : [options.seq].flat());
  await warn(plan.warnings);
  const { targets, warnings } = await reachServers(plan, chosen);
  await warn(warnings);
  for (const op of allOps(plan)) {
    if (traitsOf(op).lasts) op.forMs = Math.min(op.forMs ?? Infinity, LONGEST_WATCH_MS);
  }

  const kept: TraceLine[] = [];
  const output = new TraceOutput(caller.guarded(options.onLines ?? keeper(kept)));
  const { tracer, tap } = await tracersFor(plan, output, options);
  const makeDrivers = (await loadDrivers(plan))(targets, { tap, tracer });
  const caused: Warning[] = [];
  let stoppedBecause: string | undefined;
  for (const seq of chosen) {
    if (signal.aborted || stoppedBecause !== undefined) break;
    const { name, replay } = plan.seqs[seq];
    if (replay) {
      output.heading(
        `Seq ${name} is a replay, which is not traced. A run's report has an example of each error.`,
        'warn',
      );
      continue;
    }
    if (opsOf(plan.seqs[seq]).some(({ via }) => via !== undefined)) output.heading(`Seq ${name}, opening its pools`);
    let begun = 0;
    await runIterations({
      ...{ plan, seq, iterations, seed, signal },
      makeDrivers,
      onSetup: () => output.heading(`Seq ${name}, setup`),
      onIteration: () => output.heading(`Seq ${name}, iteration ${++begun}`),
      onPause: (op, ms) => tracer.paused(op, ms),
      onAbort: (reason) => (stoppedBecause = reason),
      onWarnings: (more) => caused.push(...more),
    });
    if (begun === 0 && !signal.aborted) output.heading(`Seq ${name} ended before its first iteration.`, 'warn');
  }
  const hasFailed = tracer.counts.failed > 0 || stoppedBecause !== undefined;
  if (stoppedBecause !== undefined) output.heading(tracer.showing.secrets.masked(stoppedBecause), 'bad');
  output.heading(summary(tracer.counts), hasFailed ? 'bad' : 'good');
  output.flush();
  if (caused.length > 0) await warn(caused);
  const status = signal.aborted ? 'cancelled' : hasFailed ? 'failed' : 'passed';
  return { status, ...tracer.counts, lines: kept };
}
