import { sumOf } from '@charge/util';

/** The value at this share of the way from the least to the greatest, rounded down. 0 without values. */
export function quantileOf(values: number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.floor(share * (values.length - 1))] ?? 0;
}

/** The chance that independent, evenly drawn shares have a product as small as these have (Fisher's method). */
export function combinedChance(shares: number[]): number {
  const surprise = -shares.reduce((sum, share) => sum + Math.log(share), 0);
  let [term, sum] = [1, 1];
  for (let n = 1; n < shares.length; n++) sum += term *= surprise / n;
  return Math.exp(-surprise) * sum;
}

export interface Group {
  count: number;
  meanMs: number;
  deviationMs: number;
}

function groupOf(count: number, sum: number, squares: number): Group {
  return { count, meanMs: sum / count, deviationMs: Math.sqrt(Math.max(0, squares / count - (sum / count) ** 2)) };
}

/** `moments` has the count, the sum and the sum of squares of each group's times. Empty groups are left out. */
export function groupsOf(moments: number[]): Group[] {
  const groups: Group[] = [];
  for (let at = 0; at + 2 < moments.length; at += 3) {
    if (moments[at] > 0) groups.push(groupOf(moments[at], moments[at + 1], moments[at + 2]));
  }
  return groups;
}

export function pooled(groups: Group[]): Group {
  const total = (figure: (group: Group) => number): number => sumOf(groups, (group) => group.count * figure(group));
  return groupOf(
    total(() => 1),
    total(({ meanMs }) => meanMs),
    total(({ meanMs, deviationMs }) => meanMs ** 2 + deviationMs ** 2),
  );
}
