import { formatDuration, type RowKey, type Warning } from '@charge/plan';
import { doubtsOf, type OperationRow, type Report } from '../model/report.ts';
import { changePercent, COMPARED_METRICS, COMPARISON_FORMAT_VERSION } from './comparison.ts';
import type { Change, Changes, ComparedMetric, ComparedRun, Comparison, RegressionCheck } from './comparison.ts';
import { conditionsOf, failedSharesDiffer, seqsOfferedDifferently } from './conditions.ts';
import { otherCauses } from './differences.ts';
import { ABSENT, directionOf, estimatorOf, noiseBetween, type Estimator } from './estimate.ts';
import { steadyIntervals, type Interval } from './noise.ts';
import {
  hasEnoughSamples,
  isSlowerThroughout,
  isUsuallySlower,
  LARGEST_NOISE_FACTOR,
  neededDurationMs,
  type Pair,
  type Tail,
} from './tails.ts';

/** The usual seconds of two runs on one server differ too, since a machine's speed drifts. */
const isClearRise = (low: number, high: number): boolean => high > 1.5 * low;

type ComparedTail = Tail & ComparedMetric;

/** A row, or the total, of one run. */
interface Side {
  estimate: Estimator;
  intervals: Interval[];
}

type Judgement = Pick<Change, 'verdict' | 'because' | 'neededMs'> & { noise?: null };

function sideOf(report: Report, row?: number): Side {
  if (row === -1) return { estimate: ABSENT, intervals: [] };
  return { estimate: estimatorOf(report, row), intervals: steadyIntervals(report, row) };
}

function judgeTail(tail: ComparedTail, [a, b]: [number, number], noise: number, sides: [Side, Side]): Judgement {
  const runs = sides.map(({ intervals }) => intervals) as Pair;
  const unknown = (because: Change['because']): Judgement => ({
    verdict: 'unknown',
    because,
    neededMs: neededDurationMs(runs, tail),
  });
  if (!runs.every((run) => hasEnoughSamples(run, tail))) return unknown('fewSamples');
  const [low, high] = [Math.min(a, b), Math.max(a, b)];
  const reversed = runs.toReversed() as Pair;
  const inOrder = a < b ? runs : reversed;
  const verdict = directionOf(tail, a, b);
  if (high - low > noise) return isSlowerThroughout(inOrder, tail) ? { verdict } : unknown('unsteadyTail');
  // One stall widens the margin so far that it covers any change. The other seconds can still show one.
  if (isClearRise(low, high) && isUsuallySlower(inOrder, tail, isClearRise)) return { verdict, noise: null };
  const mayHideChange =
    high + noise >= LARGEST_NOISE_FACTOR * low ||
    [runs, reversed].some((pair) => isUsuallySlower(pair, tail, isClearRise));
  return mayHideChange ? unknown('unsteadyTail') : { verdict: 'noise' };
}

function changeOf(metric: ComparedMetric, sides: [Side, Side], isOfferedDifferently: boolean): Change {
  const [before, after] = sides.map(({ estimate }) => estimate(metric));
  const [a, b] = [before.value, after.value];
  const figures = { a, b, changePercent: changePercent(a, b), noise: noiseBetween(metric, before, after) };
  const unknown = (because: Change['because']): Change => ({ ...figures, noise: null, verdict: 'unknown', because });
  if (a === null || b === null) return { ...figures, verdict: 'missing' };
  if (metric === 'rate' && isOfferedDifferently) return unknown('offeredRatesDiffer');
  const isTime = metric !== 'rate' && metric !== 'errors';
  if (isTime && failedSharesDiffer(sides[0].estimate('errors').value, sides[1].estimate('errors').value)) {
    return unknown('failuresDiffer');
  }
  if (a === b) return { ...figures, verdict: 'same' };
  // Errors come in bursts, whose spread is as large as they are. That must not excuse them where there were none.
  if (metric === 'errors' && (a === 0 || b === 0))
    return { ...figures, noise: null, verdict: directionOf(metric, a, b) };
  if (figures.noise === null) return unknown('tooShort');
  if (metric === 'p95' || metric === 'p99') return { ...figures, ...judgeTail(metric, [a, b], figures.noise, sides) };
  return { ...figures, verdict: Math.abs(b - a) > figures.noise ? directionOf(metric, a, b) : 'noise' };
}

function changesOf(sides: [Side, Side], isOfferedDifferently: boolean): Changes {
  const entries = COMPARED_METRICS.map((metric) => [metric, changeOf(metric, sides, isOfferedDifferently)]);
  return Object.fromEntries(entries) as Changes;
}

/** The index of the row that stands for the same thing, or -1. Only replication has a row for each server. */
export function matchingRow(operations: OperationRow[], { seq, label, type, server }: RowKey): number {
  return operations.findIndex(
    (row) =>
      row.seq === seq && row.label === label && row.type === type && (type !== 'replication' || row.server === server),
  );
}

function describeRun(report: Report): ComparedRun {
  const { id, name, plan, status, startedAt, durationMs, agents } = report;
  const doubts = doubtsOf(report).length;
  return { id, ...(name && { name }), plan: plan.name, status, doubts, startedAt, durationMs, agents: agents.length };
}

function unjudgedWarnings(total: Changes, rows: Changes[], [a, b]: [Side, Side]): Warning[] {
  if (total.rate.verdict !== 'missing' && noiseBetween('rate', a.estimate('rate'), b.estimate('rate')) === null) {
    const message = 'Noise cannot be judged: each run needs five seconds after its warm-up, mostly at one target rate.';
    return [{ code: 'noiseUnknown', message }];
  }
  const causes = {
    fewSamples: 'has too few samples to be judged',
    unsteadyTail: 'cannot be judged, because it comes from a few slow moments, which any run may have or lack',
  };
  return Object.entries(causes).flatMap(([because, cause]) => {
    const unjudged = (tail: ComparedTail): Change[] =>
      [total, ...rows].map((row) => row[tail]).filter((one) => one.because === because);
    const tail = (['p99', 'p95'] as const).find((name) => unjudged(name).length > 0);
    if (!tail) return [];
    // The first is the total, if that is among them.
    const needed = formatDuration(unjudged(tail)[0].neededMs ?? 0);
    const subject = total[tail].because === because ? `The ${tail}` : `The ${tail} of some rows`;
    return [{ code: 'tailUnknown', message: `${subject} ${cause}. Compare runs of about ${needed} each.` }];
  });
}

export function compareReports(a: Report, b: Report, checks: RegressionCheck[] = []): Comparison {
  const otherLoad = seqsOfferedDifferently(conditionsOf(a), conditionsOf(b));
  const keys = [...a.operations, ...b.operations.filter((row) => matchingRow(a.operations, row) < 0)];
  const rows = keys.map((key) => {
    const { seq, label, type, server } = key;
    const sides: [Side, Side] = [sideOf(a, matchingRow(a.operations, key)), sideOf(b, matchingRow(b.operations, key))];
    return { seq, label, type, server, changes: changesOf(sides, otherLoad.includes(seq)) };
  });
  const totals: [Side, Side] = [sideOf(a), sideOf(b)];
  const total = changesOf(totals, otherLoad.length > 0);
  const changes = rows.map((row) => row.changes);
  const warnings = [...otherCauses(a, b), ...unjudgedWarnings(total, changes, totals)];
  const runs = { a: describeRun(a), b: describeRun(b) };
  return { formatVersion: COMPARISON_FORMAT_VERSION, kind: 'comparison', ...runs, total, rows, checks, warnings };
}
