// What a capacity search found, in figures and in words.
import type { Plan, Warning } from '@charge/plan';
import { doubtsOf, type CapacityReport } from '@charge/report';
import { grouped, sumOf } from '@charge/util';
import { wasRefused } from './failures.ts';
import type { NamedLimit } from './find-limit.ts';
import { bracketOf, disputedRates } from './rate-search.ts';
import { shortTrialsDoubt } from './sampling-error.ts';
import type { TrialRunner } from './trial-runner.ts';

type Answer = Pick<CapacityReport, 'status' | 'limitedBy' | 'reason'>;
type Figures = Required<
  Pick<CapacityReport, 'capacity' | 'sequences' | 'operationsPerSecond' | 'unsteady' | 'warnings'>
>;

/** A search ends at a limit, at --max-rate, or early. */
export type Conclusion = NamedLimit | { limitedBy: 'maxRate' } | (Answer & { limitedBy: null });

function unsteadiness(rates: number[], runner: TrialRunner): Warning {
  const failures = rates.flatMap((rate) => runner.failuresAt(rate));
  const side = failures.every(({ trial }) => trial.limitedBy === 'generator') ? 'generator' : 'server';
  const message =
    `The ${side} was unsteady: at ${rates.map(grouped).join(' and ')} iterations a second, one trial held and another ` +
    'did not. A third trial decided. A longer --step gives steadier trials.';
  return { code: 'unsteady', message, doubt: true };
}

export function figuresOf(runner: TrialRunner, plan: Plan, precision: number): Figures {
  const trials = runner.asPlanned.map(({ trial }) => trial);
  const { held, failed } = bracketOf(trials);
  const atCapacity = runner.asPlanned.filter(({ trial }) => trial.passed && trial.offered === held);
  const holding = atCapacity.map(({ report }) => report);
  const achieved = sumOf(atCapacity, ({ trial }) => trial.achieved);
  // A trial just above a server's limit falls short by too little to fail, but no trial achieves its rate.
  const mostAchieved = Math.max(0, ...trials.map(({ achieved }) => achieved));
  const capacity = failed === Infinity ? held : Math.min(held, mostAchieved);
  const disputed = disputedRates(trials);
  const doubts = new Map(holding.flatMap(doubtsOf).map((doubt) => [doubt.code, doubt]));
  // A refusal is the server's own word, and owes nothing to the spread of its times.
  const wasOutrun = capacity > 0 && runner.failuresAt(failed).some(({ report }) => !wasRefused(report));
  const shortTrials = wasOutrun ? shortTrialsDoubt(capacity, runner, precision) : undefined;
  if (shortTrials) doubts.set(shortTrials.code, shortTrials);
  const { rates, totalRate } = runner;
  return {
    capacity,
    sequences: plan.seqs.flatMap(({ name }, index) =>
      rates[index] > 0 ? [{ name, perSecond: (capacity * rates[index]) / totalRate }] : [],
    ),
    // A trial that drains its warm-up's backlog achieves more than it offers, so its own rate is not the capacity's.
    operationsPerSecond: achieved > 0 ? (capacity * sumOf(holding, ({ overall }) => overall.perSecond)) / achieved : 0,
    unsteady: disputed.length > 0,
    warnings: [...(disputed.length > 0 ? [unsteadiness(disputed, runner)] : []), ...doubts.values()],
  };
}

export function answerOf(conclusion: Conclusion, figures: Figures, runner: TrialRunner, strict: boolean): Answer {
  if (conclusion.limitedBy === null) return conclusion;
  const { limitedBy } = conclusion;
  const trials = runner.asPlanned.map(({ trial }) => trial);
  const { held, failed } = bracketOf(trials);
  if (held === 0) {
    const { reason } = trials.findLast(({ offered, passed }) => offered === failed && !passed) ?? {};
    return { status: 'failed', limitedBy, reason: `No rate held, down to ${grouped(failed)} a second. ${reason}` };
  }
  const bound =
    limitedBy === 'maxRate' ? 'which is --max-rate.' : `and not at ${grouped(failed)}. ${conclusion.explanation}`;
  const reason = `The plan holds at ${grouped(figures.capacity)} iterations a second, ${bound}`;
  if (strict && figures.warnings.length > 0) {
    return { status: 'incomplete', limitedBy, reason: `${reason} With --strict, an answer with doubts is incomplete.` };
  }
  return { status: 'passed', limitedBy, reason };
}
