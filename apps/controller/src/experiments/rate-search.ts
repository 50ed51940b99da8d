// Which rate a capacity search tries next, given the trials so far.
import { TOLERANCES } from '@charge/report/collect';
import { sumOf } from '@charge/util';

const { clearly, factor } = TOLERANCES;

export interface Tried {
  offered: number;
  passed: boolean;
  plannedMs: number;
  /** The rate that it got through, and whether that was less than it offered. */
  throughput: number;
  isOverloaded: boolean;
}

export interface SearchBounds {
  /** The search ends when the lowest rate that failed is within this share of the highest that held. */
  precision: number;
  minRate: number;
  maxRate: number;
  stepMs: number;
  /** Only a trial of this length shows that a rate holds. */
  holdMs: number;
}

export const bestThroughput = (trials: Tried[]): number => Math.max(0, ...trials.map((one) => one.throughput));

/** The rate that failed which the fewest trials contradict, or Infinity; and the highest below it that held, or 0. */
export function bracketOf(all: Tried[], holdMs: number, heldMs = holdMs): { held: number; failed: number } {
  const trials = all.filter(({ passed, plannedMs }) => !passed || plannedMs >= holdMs);
  const against = (rate: number): number => sumOf(trials, ({ passed, offered }) => Number(passed === offered >= rate));
  const rates = [...trials.flatMap(({ passed, offered }) => (passed ? [] : offered)), Infinity];
  const [failed] = rates.sort((a, b) => against(a) - against(b) || a - b);
  const holding = all.filter(({ passed, offered, plannedMs }) => passed && offered < failed && plannedMs >= heldMs);
  return { held: Math.max(0, ...holding.map(({ offered }) => offered)), failed };
}

/** The failures that put the limit at about this bracket. */
export function failuresNear<Trial extends Tried>(trials: Trial[], { precision, holdMs }: SearchBounds): Trial[] {
  const { held, failed } = bracketOf(trials, holdMs);
  const isNear = (rate: number): boolean => rate <= failed * (1 + precision) && rate * (1 + precision) >= held;
  return trials.filter((one) => !one.passed && (isNear(one.offered) || (one.isOverloaded && isNear(one.throughput))));
}

/** What the overloaded trials got through, where that is not far below this rate. */
export const throughputsNear = (trials: Tried[], rate: number): number[] =>
  trials.flatMap((one) => (one.isOverloaded && clearly * one.throughput > rate ? one.throughput : []));

/** `safeRate` is one that the server surely holds. Undefined at the end, when two trials bear out each side of the bracket. */
export function nextRate(trials: Tried[], bounds: SearchBounds, safeRate = 0): number | undefined {
  const { precision, minRate, maxRate, stepMs, holdMs } = bounds;
  // A brief trial steers the search, though it cannot be its answer.
  const { held, failed } = bracketOf(trials, holdMs, holdMs > stepMs ? holdMs : 0);
  if (failed === Infinity && held < maxRate) return Math.min(Math.max(factor * held, safeRate), maxRate);
  const [above, below] = [held * (1 + precision), failed / (1 + precision)];
  const since = trials.slice(trials.findIndex(({ passed }) => !passed)).filter((one) => one.plannedMs >= holdMs);
  const isNear = since.some((one) => one.offered <= clearly * held && one.isOverloaded && one.throughput <= above);
  const halvings = Math.log2(Math.log(factor) / Math.log1p(precision));
  // Overloads still disagree after as many trials as halving would need. More would only measure how the server wanders.
  const near = throughputsNear(since, held);
  const wanders = since.length > halvings && Math.max(...near) > (1 + precision) * Math.min(...near);
  if (wanders && isNear && bracketOf(trials, holdMs).held === held) return undefined;
  if (failed === Infinity || failed <= Math.max(minRate, above * (1 + 1e-9))) {
    if (failed < Infinity && failuresNear(trials, bounds).length < 2) return failed;
    const heldMs = sumOf(trials, ({ passed, offered, plannedMs }) => (passed && offered === held ? plannedMs : 0));
    return held > 0 && heldMs < 2 * stepMs ? held : undefined;
  }
  // What an overloaded trial got through is the best guess, and a little less should hold.
  const { plannedMs } = trials.findLast(({ offered, passed }) => offered === failed && !passed) as Tried;
  const overloads = trials.filter((one) => one.isOverloaded && one.plannedMs === plannedMs && one.offered >= failed);
  const guesses = overloads.sort((a, b) => a.offered - b.offered).map((one) => one.throughput / (1 + precision / 2));
  const [guess] = guesses;
  const middle = Math.sqrt((held || minRate) * failed);
  if (!trials.some(({ passed }) => passed)) return Math.max(minRate, Math.min(guess || Infinity, failed / 2));
  if (!guess) return middle;
  // Where a guess was off, each trial doubles the distance from it, until halving the bracket is quicker.
  if (guess <= above) return Math.min(middle, Math.max(above, held ** 2 / guess));
  return guess < below ? guess : Math.max(middle, Math.min(below, failed ** 2 / Math.max(...guesses)));
}
