import type { Plan } from '@charge/plan';
import { planInfo } from '@charge/report/collect';
import { REPORT_FORMAT_VERSION, type CapacityReport, type Report } from '@charge/report';
import { answerOf, figuresOf, type Conclusion } from './answer.ts';
import { blamesRequest, decisiveError, describeError, ignoresRate } from './failures.ts';
import { findLimit, type NamedLimit } from './find-limit.ts';
import { bracketOf, nextRate, type SearchBounds } from './rate-search.ts';
import { SearchStopped, TrialRunner, type TrialOptions } from './trial-runner.ts';

export interface CapacitySearch extends TrialOptions {
  precisionPercent: number;
  maxRate: number;
  /** An answer with a doubt is incomplete. */
  strict?: boolean;
}

const FEWEST_ITERATIONS_IN_A_TRIAL = 5;
/** A steady server needs about 15. One that fails at random would keep the search going for ever. */
const MOST_TRIALS = 80;

/** `reports` are those of the first runs, which all failed. A lower rate would not mend a wrong password. */
function stopUnlessLoadIsTheCause(reports: Report[], plan: Plan): void {
  const error = decisiveError(reports[0], plan);
  if (!error || !(blamesRequest(error) || (reports.length > 1 && ignoresRate(error, reports)))) return;
  const advice = 'Mend that first: `charge trace` shows the request and its answer.';
  throw new SearchStopped('failed', `The plan fails for a reason that is not load: ${describeError(error)} ${advice}`);
}

async function search(runner: TrialRunner, options: CapacitySearch): Promise<Conclusion> {
  const { plan, stepMs, maxRate } = options;
  const bounds: SearchBounds = {
    precision: options.precisionPercent / 100,
    minRate: (1000 * FEWEST_ITERATIONS_IN_A_TRIAL) / stepMs,
    maxRate,
  };
  if (runner.totalRate === 0) {
    const closedRun = await runner.measureRates();
    stopUnlessLoadIsTheCause([closedRun], plan);
    const advice = 'Give a seq a rate to start from, or a longer --step.';
    if (runner.totalRate === 0) throw new SearchStopped('incomplete', `No iteration ended in a closed run. ${advice}`);
  }

  const limits = new Map<number, NamedLimit>();
  for (let rate: number | undefined = Math.min(runner.totalRate, maxRate); rate !== undefined;) {
    if (runner.all.length >= MOST_TRIALS) {
      const advice = 'Try a longer --step, or a wider --precision.';
      throw new SearchStopped('incomplete', `The server was unsteady: ${MOST_TRIALS} trials did not agree. ${advice}`);
    }
    await runner.offer(rate);
    const trials = runner.asPlanned.map(({ trial }) => trial);
    const reports = runner.asPlanned.map(({ report }) => report);
    if (trials.length <= 2 && !trials.some(({ passed }) => passed)) stopUnlessLoadIsTheCause(reports, plan);
    const { held, failed } = bracketOf(trials);
    // By chance a trial just below the capacity can fall a little short, so such a failure needs a closer answer.
    const isNarrow = runner.failuresAt(failed).every(({ report }) => report.status === 'passed');
    rate = nextRate(trials, isNarrow ? { ...bounds, precision: bounds.precision / 2 } : bounds);
    const isFailureConfirmed = failed !== Infinity && (rate === held || rate === undefined);
    if (isFailureConfirmed && !limits.has(failed)) limits.set(failed, await findLimit(runner, failed, plan, maxRate));
  }
  return limits.get(bracketOf(runner.asPlanned.map(({ trial }) => trial)).failed) ?? { limitedBy: 'maxRate' };
}

/** Finds the highest rate at which a plan passes, in trials that each scale all its rates by one factor. */
export async function findCapacity(options: CapacitySearch): Promise<CapacityReport> {
  const { plan, stepMs, precisionPercent, strict = false } = options;
  const startedAt = new Date().toISOString();
  const runner = new TrialRunner(options);
  const conclusion = await search(runner, options).catch((error: unknown): Conclusion => {
    if (error instanceof SearchStopped) return { limitedBy: null, status: error.status, reason: error.message };
    throw error;
  });
  const figures = figuresOf(runner, plan, precisionPercent / 100);
  return {
    formatVersion: REPORT_FORMAT_VERSION,
    kind: 'capacity',
    ...figures,
    ...answerOf(conclusion, figures, runner, strict),
    startedAt,
    plan: planInfo(plan),
    stepMs,
    precisionPercent,
    trials: runner.all.map(({ trial }) => trial),
  };
}
