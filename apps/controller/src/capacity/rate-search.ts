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
  /** Infinity if none failed. */
  failed: number;
}

export function bracketOf(trials: Tried[]): Bracket {
  const failed = Math.min(...trials.filter(({ passed }) => !passed).map(({ offered }) => offered));
  const held = Math.max(
    0,
    ...trials.filter(({ passed, offered }) => passed && offered < failed).map(({ offered }) => offered),
  );
  return { held, failed };
}

/** The rate to try next: doubling or halving, then bisecting, then the answer once more. Undefined at the end. */
export function nextRate(trials: Tried[], { precision, minRate, maxRate }: SearchBounds): number | undefined {
  const { held, failed } = bracketOf(trials);
  if (held === 0) return failed / 2 >= minRate ? failed / 2 : undefined;
  if (failed === Infinity && held < maxRate) return Math.min(2 * held, maxRate);
  if (failed !== Infinity && failed > held * (1 + precision)) return (held + failed) / 2;
  return trials.filter(({ offered }) => offered === held).length < 2 ? held : undefined;
}
