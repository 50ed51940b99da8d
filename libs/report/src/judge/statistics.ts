import { formatPercent, sumOf } from '@charge/util';
import { TOLERANCES } from './tolerances.ts';

/** The most that a Poisson count with this mean reaches by chance. */
export function mostByChance(mean: number): number {
  return mean + TOLERANCES.standardErrors * Math.sqrt(mean) + TOLERANCES.edgeIterations;
}

export interface Share {
  part: number;
  whole: number;
}

export const formatShare = ({ part, whole }: Share): string => formatPercent((100 * part) / whole);

export function sumOfShares(shares: Share[]): Share {
  return { part: sumOf(shares, ({ part }) => part), whole: sumOf(shares, ({ whole }) => whole) };
}

/** By how many standard errors the second share is the larger (Cohen's h). 0 if they differ by a trifle. */
export function shareGrowth(from: Share, to: Share): number {
  const [a, b] = [from.part / from.whole, to.part / to.whole];
  if (!(Math.abs(b - a) > TOLERANCES.shortfallShare)) return 0;
  return (2 * (Math.asin(Math.sqrt(b)) - Math.asin(Math.sqrt(a)))) / Math.sqrt(1 / from.whole + 1 / to.whole);
}
