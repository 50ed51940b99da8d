// A few stalls can decide a whole run's p99, and how many fall into one run is chance. So a change in a tail counts
// only if it shows throughout the runs.
import { sumOf } from '@charge/util';
import { lengthOf, type Interval } from './noise.ts';

/** An interval's `max` stands for the percentiles above p99. */
export type Tail = 'p95' | 'p99' | 'max';

/** A tail is called noise only if the runs rule out that it is this many times the other. */
export const LARGEST_NOISE_FACTOR = 2;

const BEYOND: Record<Tail, number> = { p95: 0.05, p99: 0.01, max: 0.001 };
const FEWEST_SAMPLES_BEYOND = 5;
const MOST_BATCHES = 15;
/** Two-sided at 98%. The whole runs' tails must also differ, in the same direction. */
const NORMAL_Z = 2.326;
/** An interval whose tail is this many times the usual one held a stall. */
const STALL_FACTOR = 3;
const SLOW_MOMENT_FACTOR = 1.5;
const MOST_SAMPLES_RATIO = 1.5;
/** With fewer intervals in a run, a rank test cannot reach NORMAL_Z. */
const FEWEST_RANKED = 5;
/** With this many in each run, their number varies by a tenth. */
const STALLS_NEEDED = 100;
const ROUND_MINUTES = [0.25, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 240, 480, 720, 1440];

const samplesOf = (intervals: Interval[]): number => sumOf(intervals, ({ figures }) => figures?.count ?? 0);
const valuesOf = (intervals: Interval[], tail: Tail): number[] =>
  intervals.flatMap(({ figures }) => figures?.[tail] ?? []);
const lowMedian = (values: number[]): number => values.toSorted((a, b) => a - b)[Math.floor((values.length - 1) / 2)];
const usualTail = (intervals: Interval[], tail: Tail): number => lowMedian(valuesOf(intervals, tail));

export function hasEnoughSamples(intervals: Interval[], tail: Tail): boolean {
  return samplesOf(intervals) * BEYOND[tail] >= FEWEST_SAMPLES_BEYOND;
}

/** The intervals' own percentiles, in stretches of about `batchMs`. */
function batchesOf(intervals: Interval[], tail: Tail, batchMs: number): number[][] {
  const batches: Interval[][] = [];
  let startMs = 0;
  for (const interval of intervals) {
    (batches[Math.floor((startMs + interval.durationMs / 2) / batchMs)] ??= []).push(interval);
    startMs += interval.durationMs;
  }
  return batches.map((batch) => valuesOf(batch, tail)).filter(({ length }) => length > 0);
}

/** Mann and Whitney's test, which holds for any distribution. Positive where `high` is the higher. */
function rankScore(low: number[], high: number[]): number {
  const wins = sumOf(high, (value) => sumOf(low, (other) => Math.sign(value - other))) / 2;
  return wins / Math.sqrt((low.length * high.length * (low.length + high.length + 1)) / 12);
}

/** Two runs' intervals. The first run is the one that is taken to be faster. */
export type Pair = [faster: Interval[], slower: Interval[]];

/** Whether a change from one time to another is large enough to count. */
type Margin = (faster: number, slower: number) => boolean;

const ANY_RISE: Margin = (faster, slower) => slower > faster;

/** Whether the slower run's stretches rank above the other's, each stretch being taken by its `summary`. */
function ranksHigher(runs: Pair, tail: Tail, summary: (values: number[]) => number, isBeyond: Margin): boolean {
  const batchMs = Math.max(1000, Math.min(...runs.map(lengthOf)) / MOST_BATCHES);
  const [low, high] = runs.map((intervals) => batchesOf(intervals, tail, batchMs).map(summary));
  const isRanked = Math.min(low.length, high.length) >= FEWEST_RANKED;
  return isBeyond(lowMedian(low), lowMedian(high)) && (!isRanked || rankScore(low, high) > NORMAL_Z);
}

/** Neighbouring slow intervals are one stall. */
function stallsIn(intervals: Interval[], tail: Tail, usual = usualTail(intervals, tail)): number {
  const values = valuesOf(intervals, tail);
  const limit = STALL_FACTOR * usual;
  return values.filter((value, at) => value > limit && !(values[at - 1] > limit)).length;
}

/** Whether the slower run has more of the two runs' stalls than chance would give it. */
function stallsMoreOften(runs: Pair, tail: Tail): boolean {
  const usual = Math.max(...runs.map((run) => usualTail(run, tail)));
  const [few, many] = runs.map((run) => stallsIn(run, tail, usual));
  const share = lengthOf(runs[1]) / sumOf(runs, lengthOf);
  const expected = (few + many) * share;
  return many - expected > NORMAL_Z * Math.sqrt(expected * (1 - share)) && many >= FEWEST_RANKED;
}

/** Whether the slower run has the longer tail in its usual seconds, whatever its stalls do. */
export function isUsuallySlower(runs: Pair, tail: Tail, isBeyond = ANY_RISE): boolean {
  // The slowest of many samples is slower than the slowest of a few, also on the same server.
  const [few, many] = runs.map((run) => samplesOf(run) / run.length);
  const isSampledAlike = few * BEYOND[tail] >= 1 || many <= MOST_SAMPLES_RATIO * few;
  return isSampledAlike && ranksHigher(runs, tail, lowMedian, isBeyond);
}

/** Whether the slower run has the longer tail again and again, and not only in a few moments. */
export function isSlowerThroughout(runs: Pair, tail: Tail, isBeyond = ANY_RISE): boolean {
  const summaries = [lowMedian, (values: number[]): number => Math.max(...values)];
  return summaries.some((summary) => ranksHigher(runs, tail, summary, isBeyond)) || stallsMoreOften(runs, tail);
}

/** Whether some interval's tail is far above the usual one. It takes less than a stall to move a run's tail. */
export function hasSlowMoment(intervals: Interval[], tail: Tail): boolean {
  const limit = SLOW_MOMENT_FACTOR * usualTail(intervals, tail);
  return valuesOf(intervals, tail).some((value) => value > limit);
}

/** How long each run would have to be for this tail to be judged: a round time, and at least twice the shorter run. */
export function neededDurationMs(runs: Interval[][], tail: Tail): number {
  const forSamples = runs.map((run) => (2 * lengthOf(run) * FEWEST_SAMPLES_BEYOND) / (BEYOND[tail] * samplesOf(run)));
  const stalls = sumOf(runs, (run) => stallsIn(run, tail));
  const hasSamples = runs.every((run) => hasEnoughSamples(run, tail));
  const forStalls = hasSamples && stalls > 0 ? (STALLS_NEEDED * sumOf(runs, lengthOf)) / stalls : 0;
  const minutes = Math.max(...forSamples, forStalls, 2 * Math.min(...runs.map(lengthOf))) / 60_000;
  return 60_000 * (ROUND_MINUTES.find((round) => round >= minutes) ?? 60 * Math.ceil(minutes / 60));
}
