// Which rate a capacity search tries next, given the trials so far.

export interface SearchBounds {
  /** The search ends when the lowest rate that failed is within this share of the highest that held. */
  precision: number;
  minRate: number;
  maxRate: number;
}

export interface Tried {
  offered: number;
  passed: boolean;
}

export interface Bracket {
  /** The highest rate that held and is below every failure; 0 if there is none. */
  held: number;
  /** The lowest rate that failed; Infinity if none did. */
  failed: number;
}

/** One trial can be lucky or unlucky, so a rate is settled when this many agree. */
const AGREEING_TRIALS = 2;

function outcomesAt(trials: Tried[], rate: number): { passes: number; failures: number } {
  const own = trials.filter(({ offered }) => offered === rate);
  const passes = own.filter(({ passed }) => passed).length;
  return { passes, failures: own.length - passes };
}

/** A rate holds if most of its trials did. While they are tied, it counts as failed. */
export function bracketOf(trials: Tried[]): Bracket {
  const rates = trials.map(({ offered }) => offered);
  const holds = (rate: number): boolean => {
    const { passes, failures } = outcomesAt(trials, rate);
    return passes > failures;
  };
  const failed = Math.min(...rates.filter((rate) => !holds(rate)));
  return { held: Math.max(0, ...rates.filter((rate) => rate < failed)), failed };
}

/** The rates at which one trial held and another did not. */
export function disputedRates(trials: Tried[]): number[] {
  const rates = [...new Set(trials.map(({ offered }) => offered))].sort((a, b) => a - b);
  return rates.filter((rate) => Object.values(outcomesAt(trials, rate)).every((count) => count > 0));
}

export function isSettled(trials: Tried[], rate: number): boolean {
  return Math.max(...Object.values(outcomesAt(trials, rate))) >= AGREEING_TRIALS;
}

/**
 * Doubles or halves, then bisects, then repeats the failure that bounds the answer, and last the answer itself.
 * A rate whose trials disagree is tried a third time at once. Undefined at the end.
 */
export function nextRate(trials: Tried[], { precision, minRate, maxRate }: SearchBounds): number | undefined {
  const tied = disputedRates(trials).find((rate) => !isSettled(trials, rate));
  if (tied !== undefined) return tied;
  const { held, failed } = bracketOf(trials);
  if (held === 0 && failed / 2 >= minRate) return failed / 2;
  if (failed === Infinity && held < maxRate) return Math.min(2 * held, maxRate);
  if (held > 0 && failed !== Infinity && failed > held * (1 + precision)) return (held + failed) / 2;
  return [failed, held].find((rate) => rate > 0 && rate !== Infinity && !isSettled(trials, rate));
}
