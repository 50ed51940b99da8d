// Whether requests queued inside the server: from the times of a seq's first iterations against all that followed, and
// from whether times grew with the number of iterations under way.
import { summarize, withMerged, type HistogramData } from '@charge/shared/metrics';
import { sumOf } from '@charge/util';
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
/** A quickest time below this share of the 1st percentile stands apart from the rest, and may be the time without a queue. */
const APART_SHARE = 1 / 3;
/** A run's start, with its new connections and cold code, can slow the first iterations by this many times their lag. */
const SLOW_START_LAGS = 2;
/** Times rank as equal if they differ by this share of the supposed queue. A machine's speed drifts by that much. */
const TIE_SHARE = 0.05;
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

/** `firstLagMs` is the latest that the generator started an iteration in the first second. */
export function queueingOf({ firstMs, times }: Phase, firstLagMs = 0): Queueing {
  const summary = summarize(times);
  if (firstMs.length === 0 || summary === null || times.count < FEWEST_SAMPLES) return 'unknown';
  const { mean, min, p90 } = summary;
  const clearlyQuickerMs = mean - noiseAt(mean);
  const meanOfFirst = (length: number): number => sumOf(firstMs.slice(0, length), (ms) => ms) / length;
  const lengths = LENGTHS.filter((length) => length <= firstMs.length && meanOfFirst(length) < clearlyQuickerMs);

  return withMerged([times], (later) => {
    const withTies = (ms: number): number => ms + Math.min(NOISE.ms, TIE_SHARE * Math.max(0, mean - ms));
    const ranks = firstMs.map((ms) => (later.count - later.countAboveMs(withTies(ms)) + 0.5) / (later.count + 0.5));
    const chance = Math.min(1, ...lengths.map((length) => combinedChance(ranks.slice(0, length))));
    if (chance < CHANCE.queued) return 'queued';
    // A cold server answers its first requests slowly, so they do not show how quick it is without a queue.
    const coldByMs = Math.min(...firstMs.slice(0, 4)) - p90;
    if (min >= clearlyQuickerMs && coldByMs < NOISE.ms + noiseAt(mean)) return 'unqueued';
    if (coldByMs > 0) return 'unknown';
    const quickMs = later.percentileMs(1) ?? 0;
    if (quickMs < PASSED_STRAIGHT_THROUGH * mean) return 'unqueued';
    // The first iterations can also look like the rest because the start slowed them as much as a queue slowed those.
    const mayBeSlowStart = min < APART_SHARE * quickMs || mean - min < SLOW_START_LAGS * firstLagMs;
    return chance > CHANCE.unqueued && !mayBeSlowStart ? 'unqueued' : 'unknown';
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
