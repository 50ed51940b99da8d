// Whether requests queued inside the server: from the times of a seq's first iterations against all that followed, and
// from whether times grew with the number of iterations under way.
import { summarize, withMerged, type HistogramData } from '@charge/shared/metrics/histogram';
import { sumOf } from '@charge/util/collections';
import { combinedChance, groupsOf, pooled } from './statistics.ts';

export type Queueing = 'queued' | 'unqueued' | 'unknown';

/** Nobody knows how many of the first requests met no queue, so several lengths are tried. */
const LENGTHS = [1, 2, 3, 4, 6, 8, 12, 16, 24, 32];
/** How likely the first times would be without a queue: below the first it is proof of one, above the second of none. */
const CHANCE = { queued: 0.0001, unqueued: 0.1 };
/** Times differ this much without a queue: by a few milliseconds, within these shares of the mean. */
const NOISE = { ms: 3, leastShare: 0.06, mostShare: 0.13 };
/** A request that is this much quicker than the mean cannot have waited in a standing queue. */
const PASSED_STRAIGHT_THROUGH = 0.03;
const FEWEST_SAMPLES = 8;
const STANDARD_ERRORS = 5;

/** One thing that iterations wait for: how long it took the first of them, and all that were measured. */
export interface Phase {
  name: string;
  firstMs: number[];
  times: HistogramData;
}

function noiseAt(meanMs: number): number {
  return Math.max(NOISE.leastShare * meanMs, Math.min(NOISE.mostShare * meanMs, NOISE.ms));
}

export function queueingOf({ firstMs, times }: Phase): Queueing {
  const summary = summarize(times);
  if (firstMs.length === 0 || summary === null || times.count < FEWEST_SAMPLES) return 'unknown';
  const { mean, min, p90 } = summary;
  const clearlyQuickerMs = mean - noiseAt(mean);
  const meanOfFirst = (length: number): number => sumOf(firstMs.slice(0, length), (ms) => ms) / length;
  const lengths = LENGTHS.filter((length) => length <= firstMs.length && meanOfFirst(length) < clearlyQuickerMs);

  return withMerged([times], (later) => {
    const ranks = firstMs.map((ms) => (later.count - later.countAboveMs(ms) + 0.5) / (later.count + 0.5));
    const chance = Math.min(1, ...lengths.map((length) => combinedChance(ranks.slice(0, length))));
    if (chance < CHANCE.queued) return 'queued';
    // A cold server answers its first requests slowly, so they do not show how quick it is without a queue.
    const coldByMs = Math.min(...firstMs.slice(0, 4)) - p90;
    if (min >= clearlyQuickerMs && coldByMs < NOISE.ms + noiseAt(mean)) return 'unqueued';
    if (coldByMs > 0) return 'unknown';
    const hasQuickOnes = (later.percentileMs(1) ?? 0) < PASSED_STRAIGHT_THROUGH * mean;
    return chance > CHANCE.unqueued || hasQuickOnes ? 'unqueued' : 'unknown';
  });
}

/**
 * The mean times with few and with many iterations under way, if the second is clearly longer. This shows a queue that
 * formed late, as under a ramp, where the first iterations are like a good part of the rest.
 */
export function growthWithLoad(byConcurrency: number[]): { fewMs: number; manyMs: number } | undefined {
  const groups = groupsOf(byConcurrency);
  const { deviationMs } = pooled(groups);
  for (let split = 1; split < groups.length; split++) {
    const [few, many] = [pooled(groups.slice(0, split)), pooled(groups.slice(split))];
    const errorMs = deviationMs * Math.sqrt(1 / few.count + 1 / many.count);
    const isClear = many.meanMs - few.meanMs > STANDARD_ERRORS * errorMs + noiseAt(many.meanMs);
    // The iterations that first need a further thread also open its connection, so those must not be all there is.
    if (isClear && many.count >= few.count / 2) return { fewMs: few.meanMs, manyMs: many.meanMs };
  }
  return undefined;
}
