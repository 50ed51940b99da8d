// What a capacity search found, in figures and in words.
import {
  formatDuration,
  formatMs,
  meanRateOf,
  operationsBefore,
  timesOf,
  type Plan,
  type Replay,
  type Warning,
} from '@charge/plan';
import { doubtsOf, type CapacityReport } from '@charge/report';
import { explainLimit, TOLERANCES, type Finding } from '@charge/report/collect';
import { formatPercent, formatRate, sumOf } from '@charge/util';
import { costsAt, describeCosts } from './costs.ts';
import { samplingErrorAt } from './find-limit.ts';
import { bestThroughput, bracketOf, type SearchBounds } from './rate-search.ts';
import { SearchStopped, type TrialRunner } from './trial-runner.ts';

const MINUTE_MS = 60_000;

type Ending = Finding | 'maxRate' | SearchStopped;
type Answer = Pick<CapacityReport, 'capacity' | 'limitedBy' | 'unsteady' | 'status' | 'reason'>;

/** How the trials disagree by more than the precision, if they do. */
function unsteadiness(runner: TrialRunner, bounds: SearchBounds, hasEnded: boolean): string | undefined {
  const trials = runner.all.filter(({ trial }) => !trial.threadFactor && !trial.discarded);
  for (const failure of trials.filter(({ passed }) => !passed)) {
    const { offered: rate, plannedMs } = failure;
    const better = trials
      .filter((one) => one.plannedMs >= plannedMs && (one.passed || (one.isClean && failure.isOverloaded)))
      .find((one) => one.throughput > rate * (1 + bounds.precision) * (one.passed ? 1 : TOLERANCES.clearly));
    if (better)
      return `${formatRate(rate)} iterations a second did not hold, but another trial got through ${formatRate(better.throughput)}`;
  }
  if (runner.recoveryMs === Infinity)
    return `${formatMs(TOLERANCES.longestRestMs)} after an overload, the server was still slower than before`;
  const { held, failed } = bracketOf(runner.valid, bounds.holdMs);
  const isOpen = hasEnded && held > 0 && failed < Infinity && failed > held * (1 + bounds.precision) * (1 + 1e-9);
  return isOpen ? `${runner.all.length} trials did not settle the rate to within --precision` : undefined;
}

function shortTrialsDoubt(rate: number, runner: TrialRunner, { precision, holdMs }: SearchBounds): Warning[] {
  const error = TOLERANCES.standardErrors * samplingErrorAt(rate, runner, holdMs);
  const message =
    `A trial had only about ${formatRate((rate * holdMs) / 1000)} iterations, and their times vary widely. So the capacity may be ` +
    `off by ${Math.ceil(100 * error)}%. To reach --precision, give --step ${Math.ceil((holdMs / 1000) * (error / precision) ** 2)}s.`;
  return error > precision ? [{ code: 'fewSamples', message, doubt: true }] : [];
}

/** Trials play parts of a source at a multiple of its mean rate, which says little of its peak and of its other parts. */
function caveatsOf(replay: Replay, factor: number, heldMs: number): string[] {
  const { traffic, speed } = replay;
  const times = factor * timesOf(replay);
  // In a short source, a whole minute would hide the peak.
  const [spanMs, span] = traffic.durationMs < 2 * MINUTE_MS ? [10_000, '10 seconds'] : [MINUTE_MS, 'minute'];
  const counts = Array.from(
    { length: Math.floor(traffic.durationMs / spanMs) },
    (_, at) => operationsBefore(traffic, (at + 1) * spanMs) - operationsBefore(traffic, at * spanMs),
  );
  const peak = (1000 * counts.reduce((most, count) => Math.max(most, count), 0)) / spanMs / meanRateOf(traffic);
  const seen = (times * speed * heldMs) / traffic.durationMs;
  return [
    peak > TOLERANCES.clearly &&
      `"This load" is the source's mean, and its busiest ${span} had ${formatRate(peak)} times as much. To test that, choose it with --from and --until.`,
    seen < 1 &&
      `A trial played ${formatPercent(100 * seen)} of the source. To confirm the answer on all of it, replay it with --times ${formatRate(times)}.`,
  ].filter((caveat) => caveat !== false);
}

export function answerOf(ending: Ending, runner: TrialRunner, plan: Plan, given: SearchBounds, strict = false): Answer {
  const { valid, rates, totalRate, recoveryMs } = runner;
  // A search that was cut short may not have come to its long trials.
  const longestMs = Math.max(0, ...valid.map(({ passed, plannedMs }) => (passed ? plannedMs : 0)));
  const bounds = ending instanceof SearchStopped ? { ...given, holdMs: longestMs } : given;
  const { held, failed } = bracketOf(valid, bounds.holdMs);
  const holding = valid.filter(({ passed, offered }) => passed && offered === held);
  const failure = valid.findLast(({ passed, offered }) => !passed && offered === failed);
  // A trial just above a server's limit falls short by too little to fail, but no trial gets through its rate.
  const capacity = failure ? Math.min(held, bestThroughput(valid)) : held;
  const achieved = sumOf(holding, ({ trial }) => trial.achieved);
  const unsteady = unsteadiness(runner, bounds, !(ending instanceof SearchStopped));
  // A refusal is the server's own word, and owes nothing to the spread of its times.
  const isByChance = capacity > 0 && failure?.isClean;
  const unsteadyMessage = `The trials were unsteady: ${unsteady}. A longer --step gives steadier trials.`;
  const doubts = [
    ...(unsteady ? [{ code: 'unsteady', message: unsteadyMessage, doubt: true }] : []),
    ...holding.flatMap(({ report }) => doubtsOf(report)),
    ...(isByChance ? shortTrialsDoubt(capacity, runner, bounds) : []),
  ];
  const atLimit = (failure ?? holding.at(-1))?.report;
  const figures = {
    capacity,
    ...(capacity > 0 && { factor: capacity / totalRate, heldForMs: bounds.holdMs }),
    ...(failure && { failedAt: failed }),
    ...(valid.some(({ isOverloaded }) => isOverloaded) && recoveryMs < Infinity && { recoveryMs }),
    sequences: plan.seqs.flatMap(({ name }, at) =>
      rates[at] > 0 ? [{ name, perSecond: (capacity * rates[at]) / totalRate }] : [],
    ),
    // A trial that drains its warm-up's backlog achieves more than it offers, so its own rate is not the capacity's.
    operationsPerSecond:
      achieved > 0 ? (capacity * sumOf(holding, ({ report }) => report.overall.perSecond)) / achieved : 0,
    unsteady: unsteady !== undefined,
    warnings: [...new Map(doubts.map((doubt) => [doubt.code, doubt])).values()],
  };
  if (ending instanceof SearchStopped)
    return { ...figures, limitedBy: null, status: ending.status, reason: ending.message };

  const costs = atLimit ? costsAt(atLimit, runner) : { rows: [], hosts: [] };
  const rate = `${formatRate(capacity)} iterations a second for ${formatDuration(bounds.holdMs)}`;
  const isIncomplete = capacity > 0 && strict && doubts.length > 0;
  const upTo = `${rate}, ${failure ? `and not at ${formatRate(failed)}` : 'which is --max-rate'}`;
  const [times, [{ replay }]] = [formatRate(capacity / totalRate), plan.seqs];
  const limitedBy = ending === 'maxRate' ? ending : ending.limitedBy;
  const sentences = [
    capacity > 0
      ? replay
        ? `The server holds ${limitedBy === 'server' ? '' : 'at least '}${times} times this load: ${upTo.replace('iterations', 'requests')}.`
        : `The plan holds at ${upTo}. That is ${times} times the plan's own load.`
      : `No rate held, down to ${formatRate(failed)} a second. ${failure?.trial.reason}`,
    ...(capacity > 0
      ? plan.seqs.flatMap(({ replay: one }) => (one ? caveatsOf(one, capacity / totalRate, bounds.holdMs) : []))
      : []),
    capacity > 0 &&
      failure?.trial.reason &&
      `At ${formatRate(failed)} a second, ${failure.trial.reason.replace(/^The /, 'the ')}`,
    ending !== 'maxRate' && explainLimit(ending),
    ...describeCosts(costs.rows, 'row', failure !== undefined),
    ...describeCosts(costs.hosts, 'host', failure !== undefined),
    figures.recoveryMs && `After an overload, the server took up to ${formatMs(figures.recoveryMs)} to recover.`,
    isIncomplete && 'With --strict, an answer with doubts is incomplete.',
  ];
  const status = capacity === 0 ? 'failed' : isIncomplete ? 'incomplete' : 'passed';
  return { ...figures, ...costs, limitedBy, status, reason: sentences.filter(Boolean).join(' ') };
}
