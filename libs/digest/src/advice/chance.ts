// On a busy server, a few searches can all be slow although they have their index.
import { Histogram } from '@charge/shared/metrics';
import { groupedBy, sumOf } from '@charge/util';
import type { Tally } from '../tally/tallies.ts';

/** It is low because a source has many shapes, and because slow moments hit several searches in a row. */
const MOST_CHANCE = 1e-4;

/** Those of the slow tallies whose times could be chance, judged by the reads that are known to be quick at times. */
export function slowByChance(slow: Tally[], all: Tally[], quickMs: number): Set<Tally> {
  const reads = all.filter(({ shape }) => ['search', 'compare'].includes(shape.type));
  const usual = Histogram.of(
    ...reads.map(({ figures }) => figures.histogram()).filter(({ min }) => min < 1000 * quickMs),
  );
  const isChance = (ofShape: Tally[]): boolean => {
    const times = ofShape.map(({ figures }) => figures.histogram());
    const share = usual.countFromMs(Math.min(...times.map(({ min }) => min)) / 1000) / usual.count;
    return share ** sumOf(times, ({ count }) => count) > MOST_CHANCE;
  };
  return new Set([...groupedBy(slow, ({ key }) => key).values()].filter(isChance).flat());
}
