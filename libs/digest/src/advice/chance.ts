// On a busy server, a few searches can all be slow although they have their index.
import { Histogram } from '@charge/shared/metrics';
import { groupedBy, sumOf } from '@charge/util';
import type { Tally } from '../tally/tallies.ts';

/** It is low because a source has many shapes, and because slow moments hit several searches in a row. */
const MOST_CHANCE = 1e-4;

/** Those of the slow tallies whose times could be chance, judged by the other reads that are quick at times. */
export function slowByChance(slow: Tally[], all: Tally[], quickMs: number): Set<Tally> {
  const isSlow = new Set(slow);
  const reads = all.filter((tally) => !isSlow.has(tally) && ['search', 'compare'].includes(tally.shape.type));
  const times = reads.map(({ figures }) => figures.histogram());
  const usual = Histogram.of(...times.filter(({ min }) => min < 1000 * quickMs));
  const isChance = (ofShape: Tally[]): boolean => {
    const searches = ofShape.map(({ evidence }) => evidence!.all);
    const share = usual.countFromMs(Math.min(...searches.map(({ leastMs }) => leastMs))) / usual.count;
    return share ** sumOf(searches, ({ count }) => count) > MOST_CHANCE;
  };
  return new Set([...groupedBy(slow, ({ key }) => key).values()].filter(isChance).flat());
}
