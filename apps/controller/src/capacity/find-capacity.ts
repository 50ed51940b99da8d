import type { Plan } from '@charge/plan/model/plan';
import type { CapacityReport, CapacityTrial } from '@charge/report/model/capacity-report';
import { planInfo } from '@charge/report/collect/empty-report';
import { REPORT_FORMAT_VERSION, type Report } from '@charge/report/model/report';
import { grouped } from '@charge/util/wording';
import { peakRate } from '@charge/plan/schedule/trial';
import type { Trial } from '@charge/plan/shards/run-settings';
import { sumOf } from '@charge/util/collections';
import { setTimeout as sleep } from 'node:timers/promises';
import { judgeTrial } from './judge-trial.ts';
import { bracketOf, nextRate } from './rate-search.ts';

export interface CapacitySearch {
  plan: Plan;
  stepMs: number;
  precisionPercent: number;
  maxRate: number;
  signal: AbortSignal;
  runTrial(trial: Trial): Promise<Report>;
  onTrial(trial: CapacityTrial): void;
}

type Answer = Pick<CapacityReport, 'status' | 'limitedBy' | 'reason'>;

const FEWEST_ITERATIONS_IN_A_TRIAL = 5;
const DRAIN_MS = { least: 200, most: 30_000 };

const ADVICE = {
  server: 'The server is the limit.',
  generator: 'The generator is the limit, so the server may hold more: add workers or agents.',
  threads: 'The threads are the limit, so the server may hold more: raise nb.',
};

export function plannedRate(plan: Plan): number {
  return sumOf(plan.seqs, peakRate);
}

/** A server may still be busy with requests that timed out, for about as long as the slowest took. */
function drainMs({ overall }: Report, { passed }: CapacityTrial): number {
  return Math.min(DRAIN_MS.most, DRAIN_MS.least + (passed ? 0 : (overall.serviceMs?.max ?? 0)));
}

function answerOf(trials: CapacityTrial[]): Answer {
  const { held, failed } = bracketOf(trials);
  const failure = trials.find(({ offered, passed }) => !passed && offered === failed);
  const holds = `The plan holds at ${grouped(held)} iterations a second`;
  if (!failure) return { status: 'passed', limitedBy: 'maxRate', reason: `${holds}, which is --max-rate.` };
  const { limitedBy = 'server', reason } = failure;
  if (held === 0)
    return { status: 'failed', limitedBy, reason: `No rate held, down to ${grouped(failed)} a second. ${reason}` };
  return { status: 'passed', limitedBy, reason: `${holds}, and not at ${grouped(failed)}. ${ADVICE[limitedBy]}` };
}

/** Why the search cannot go on after this trial, if it cannot. */
function interruptionOf({ status, reason, warnings }: Report): Answer | undefined {
  if (status === 'cancelled' || status === 'incomplete') return { status, limitedBy: null, reason };
  const exhausted = warnings.find(({ code }) => code === 'listExhausted');
  return (
    exhausted && { status: 'incomplete', limitedBy: null, reason: `${exhausted.message} A trial needs a longer list.` }
  );
}

async function search(options: CapacitySearch, trials: CapacityTrial[]): Promise<Answer> {
  const { plan, stepMs, maxRate, signal } = options;
  const bounds = {
    precision: options.precisionPercent / 100,
    minRate: (1000 * FEWEST_ITERATIONS_IN_A_TRIAL) / stepMs,
    maxRate,
  };
  let lightest: Report | undefined;
  let pauseMs = 0;
  for (
    let rate: number | undefined = Math.min(plannedRate(plan), maxRate);
    rate !== undefined;
    rate = nextRate(trials, bounds)
  ) {
    await sleep(pauseMs, undefined, { signal }).catch(() => {});
    if (signal.aborted) return { status: 'cancelled', limitedBy: null, reason: `Stopped by ${signal.reason}.` };
    const report = await options.runTrial({ rateFactor: rate / plannedRate(plan), durationMs: stepMs });
    const interruption = interruptionOf(report);
    if (interruption) return interruption;
    const trial = judgeTrial(
      report,
      rate,
      trials.some(({ offered }) => offered === rate),
      lightest,
    );
    trials.push(trial);
    options.onTrial(trial);
    if (trial.passed) lightest ??= report;
    // When everything fails at two rates, the load is not the cause.
    if (trials.length === 2 && trials.every(({ errorPercent }) => errorPercent === 100)) break;
    pauseMs = drainMs(report, trial);
  }
  return answerOf(trials);
}

/** Finds the highest rate at which a plan passes, in trials that each scale all its rates by one factor. */
export async function findCapacity(options: CapacitySearch): Promise<CapacityReport> {
  const startedAt = new Date().toISOString();
  const trials: CapacityTrial[] = [];
  const answer = await search(options, trials);
  const { plan, stepMs, precisionPercent } = options;
  const capacity = bracketOf(trials).held;
  return {
    formatVersion: REPORT_FORMAT_VERSION,
    kind: 'capacity',
    capacity,
    ...answer,
    startedAt,
    plan: planInfo(plan),
    stepMs,
    precisionPercent,
    trials,
  };
}
