const MOST_GROUPS = 4000;

export interface BacklogGroup {
  count: number;
  /** Of the iteration in the group's middle. */
  dueMs: number;
}

/** How many iterations are due before this time. `dueMs` never falls as its argument rises. */
function countBefore(dueMs: (n: number) => number, timeMs: number): number {
  let [low, high] = [0, 1];
  while (high < 2 ** 52 && dueMs(high - 1) < timeMs) [low, high] = [high, 2 * high];
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if (dueMs(middle) < timeMs) low = middle + 1;
    else high = middle;
  }
  return low;
}

/**
 * The iterations 0, 1, 2… that were due before `untilMs`, in a bounded number of groups, so that a backlog of
 * billions is accounted for at once. No group straddles `splitMs`.
 */
export function backlogOf(dueMs: (n: number) => number, untilMs: number, splitMs: number): BacklogGroup[] {
  const total = countBefore(dueMs, untilMs);
  const split = Math.min(total, countBefore(dueMs, splitMs));
  const size = Math.ceil(total / MOST_GROUPS);
  const groups: BacklogGroup[] = [];
  for (let first = 0; first < total;) {
    const count = Math.min(size, (first < split ? split : total) - first);
    groups.push({ count, dueMs: dueMs(first + Math.floor(count / 2)) });
    first += count;
  }
  return groups;
}
