// Whether requests queued inside the server, from the times of a seq's first iterations and of all that followed.
import { summarize, withMerged, type HistogramData } from '@charge/shared/metrics/histogram';
import { sumOf } from '@charge/util/collections';
import { combinedChance } from './statistics.ts';

export type Queueing = 'queued' | 'unqueued' | 'unknown';

/** Nobody knows how many of the first requests met no queue, so several lengths are tried. */
const LENGTHS = [1, 2, 3, 4, 6, 8, 12, 16, 24, 32];
/** How likely the first times would be without a queue: below the first it is proof of one, above the second of none. */
const CHANCE = { queued: 0.002, unqueued: 0.1 };
/** First times above this share of the mean show no queue worth the name. */
const NEARLY_AS_SLOW = 0.87;
/** A request that is this much quicker than the mean cannot have waited in a standing queue. */
const PASSED_STRAIGHT_THROUGH = 0.03;
const FEWEST_LATER_SAMPLES = 8;

/** One thing that iterations wait for: how long it took the first of them, and all that were measured. */
export interface Phase {
  name: string;
  firstMs: number[];
  times: HistogramData;
}

export function queueingOf({ firstMs, times }: Phase): Queueing {
  const summary = summarize(times);
  if (firstMs.length === 0 || summary === null || times.count < FEWEST_LATER_SAMPLES) return 'unknown';
  const { mean, min, p90 } = summary;
  const meanOfFirst = (length: number): number => sumOf(firstMs.slice(0, length), (ms) => ms) / length;
  const lengths = LENGTHS.filter((length) => length <= firstMs.length && meanOfFirst(length) < NEARLY_AS_SLOW * mean);

  return withMerged([times], (later) => {
    const ranks = firstMs.map((ms) => (later.count - later.countAboveMs(ms) + 0.5) / (later.count + 0.5));
    const chance = Math.min(1, ...lengths.map((length) => combinedChance(ranks.slice(0, length))));
    if (chance < CHANCE.queued) return 'queued';
    if (min >= NEARLY_AS_SLOW * mean) return 'unqueued';
    // A cold server answers its first requests slowly, so they do not show how quick it is without a queue.
    const wasCold = Math.min(...firstMs.slice(0, 4)) > p90;
    if (wasCold) return 'unknown';
    const hasQuickOnes = (later.percentileMs(1) ?? 0) < PASSED_STRAIGHT_THROUGH * mean;
    return chance > CHANCE.unqueued || hasQuickOnes ? 'unqueued' : 'unknown';
  });
}
