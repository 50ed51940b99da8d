// A few stalls can decide a whole run's p99, and how many fall into one run is chance. So a change in a tail counts
// only if it shows throughout the runs.
import { sumOf } from '@charge/util/collections';
import type { Interval } from './noise.ts';

export type Tail = 'p95' | 'p99';

const BEYOND: Record<Tail, number> = { p95: 0.05, p99: 0.01 };
const FEWEST_SAMPLES_BEYOND = 5;
const MOST_BATCHES = 15;
/** Two-sided at 98%. Two tests are made, and the confidence intervals must also be apart. */
const NORMAL_Z = 2.326;
/** An interval whose tail is this many times the usual one held a stall. */
const STALL_FACTOR = 3;
/** With this many in each run, their number varies by a tenth. */
const STALLS_NEEDED = 100;
const ROUND_MINUTES = [0.25, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 240, 480, 720, 1440];

const lengthOf = (intervals: Interval[]): number => sumOf(intervals, ({ durationMs }) => durationMs);
const samplesOf = (intervals: Interval[]): number => sumOf(intervals, ({ figures }) => figures?.count ?? 0);
const valuesOf = (intervals: Interval[], tail: Tail): number[] =>
  intervals.flatMap(({ figures }) => figures?.[tail] ?? []);
const lowMedian = (values: number[]): number => values.toSorted((a, b) => a - b)[Math.floor((values.length - 1) / 2)];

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

/** Whether the `slower` run has the longer tail in most of its parts: in their usual seconds, or in their worst. */
export function isSlowerThroughout(faster: Interval[], slower: Interval[], tail: Tail): boolean {
  const batchMs = Math.max(1000, Math.min(lengthOf(faster), lengthOf(slower)) / MOST_BATCHES);
  const [low, high] = [faster, slower].map((intervals) => batchesOf(intervals, tail, batchMs));
  const summaries = [lowMedian, (values: number[]): number => Math.max(...values)];
  return summaries.some((summary) => rankScore(low.map(summary), high.map(summary)) > NORMAL_Z);
}

/** Neighbouring slow intervals are one stall. */
function stallsIn(intervals: Interval[], tail: Tail): number {
  const values = valuesOf(intervals, tail);
  const limit = STALL_FACTOR * lowMedian(values);
  return values.filter((value, at) => value > limit && !(values[at - 1] > limit)).length;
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
