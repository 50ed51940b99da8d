// The warnings that undermine a verdict, and the reasons to distrust a threshold's result.
import {
  countsInOverall,
  covers,
  isTime,
  namesIterations,
  percentOf,
  type Threshold,
  type Warning,
} from '@charge/plan';
import { withMerged, type HistogramData } from '@charge/shared/metrics';
import { counted, entryOf, grouped, sumOf, threeDigits } from '@charge/util';
import type { ThresholdResult } from '../model/report.ts';
import type { RowObservations, SeqObservations } from './observations.ts';
import { boundsTime, samplesOf, seqsCovered, timeOf, type Measured, type Samples } from './measure.ts';
import { TOLERANCES } from './tolerances.ts';

const DOUBTS = [
  'generatorSaturated',
  'portsExhausted',
  'descriptorsExhausted',
  'listExhausted',
  'noEntries',
  'iterationsCut',
  'hostUnreachable',
  'onlyWarmup',
  'downtime',
  'waitOutsideThreshold',
  'fewSamples',
  'fastFailures',
  'starvedThreads',
  'answersTurnedEmpty',
  'deliveriesUnknown',
  'requestsLeftOut',
];

export function markDoubt({ code, message }: Warning): Warning {
  return { code, message, ...(DOUBTS.includes(code) && { doubt: true }) };
}

const inMs = (milliseconds: number): string => `${grouped(milliseconds)} ms`;
const countOf = (times: HistogramData[]): number => sumOf(times, ({ count }) => count);

function fewSamples({ metric, expression }: Threshold, { times }: Samples): Warning[] {
  if (!metric.startsWith('p') || percentOf(metric) === 100) return [];
  const needed = Math.ceil(100 / (100 - percentOf(metric)) - 1e-6);
  if (countOf(times) >= needed) return [];
  const fact = `${expression} was judged on ${counted(countOf(times), 'sample')}, and ${metric} needs ${grouped(needed)}.`;
  return [{ code: 'fewSamples', message: `${fact} Run for longer, or judge a lower percentile.` }];
}

/** Whether the metric, taken over the ok samples alone, is above this time. */
function okOnesExceed(metric: string, { times, failedTimes }: Samples, milliseconds: number): boolean {
  const ok = countOf(times) - countOf(failedTimes);
  const ofOkOnes = (figure: (parts: HistogramData[]) => number): number => figure(times) - figure(failedTimes);
  if (metric === 'mean') return ofOkOnes((parts) => sumOf(parts, ({ sum }) => sum)) / 1000 > milliseconds * ok;
  const above = ofOkOnes((parts) => withMerged(parts, (merged) => merged.countAboveMs(milliseconds)));
  return metric !== 'max' && above > (1 - percentOf(metric) / 100) * ok + 1e-9;
}

function fastFailures({ metric, limit, expression }: Threshold, actual: number, samples: Samples): Warning[] {
  const [all, failed] = [countOf(samples.times), countOf(samples.failedTimes)];
  const isFlattered =
    okOnesExceed(metric, samples, limit) ||
    (failed >= TOLERANCES.minorShare * all && okOnesExceed(metric, samples, TOLERANCES.clearly * actual));
  if (failed === 0 || (failed < all && !isFlattered)) return [];
  const fact = `${grouped(failed)} of the ${grouped(all)} times that ${expression} was judged on are those of failures`;
  const effect =
    failed === all ? 'so it says nothing of how long a success takes' : 'which were quicker than the successes';
  return [{ code: 'fastFailures', message: `${fact}, ${effect}. Remove the cause of the failures, and run again.` }];
}

/** The time that a seq's ops take in an ordinary iteration. Connecting is no part of it. */
function usualOpsMs(metric: string, { asking, row: seq }: SeqObservations): number {
  const timeOfOne = ({ row, usual }: RowObservations): number =>
    Math.min(
      timeOf(metric, [row.histograms.service ?? row.histograms.latency]) ?? 0,
      metric === 'mean' ? Infinity : TOLERANCES.farAboveSlowest * usual.slowestMs,
    );
  const ops = asking.filter(({ row }) => countsInOverall(row) && row.count > (row.okBeforeStart ?? 0));
  return sumOf(ops, (one) => Math.max(1, Math.round(one.row.count / seq.iterations)) * timeOfOne(one));
}

/** `known` keeps `usualOpsMs`, which is the same for all of a seq's thresholds on one metric. */
function waitOutside(threshold: Threshold, seqs: SeqObservations[], known: Map<string, number>): Warning[] {
  const { metric, limit, expression } = threshold;
  for (const observed of seqs) {
    const { name, histograms, iterations } = observed.row;
    const wholeMs = timeOf(metric, histograms ? [histograms.latency] : []) ?? 0;
    if (iterations === 0 || observed.isWatching) continue;
    if (wholeMs - entryOf(known, `${metric} ${name}`, () => usualOpsMs(metric, observed)) <= limit) continue;
    const fact = `${expression} held, but the ${metric} of whole iterations of seq "${name}" was ${inMs(wholeMs)}.`;
    const advice = `They waited elsewhere: for a thread, a connection or another op. To judge what a user feels, put the threshold on iteration.${metric}.`;
    return [{ code: 'waitOutsideThreshold', message: `${fact} ${advice}` }];
  }
  return [];
}

/** `results` go by the index in `thresholds`. */
export function thresholdDoubts(
  thresholds: Threshold[],
  results: ThresholdResult[],
  report: Measured,
  seqs: SeqObservations[],
): Warning[] {
  const judgedWhole = thresholds
    .filter((bound) => boundsTime(bound) && namesIterations(bound, report.operations))
    .flatMap((bound) => seqsCovered(bound, report));
  const usualMs = new Map<string, number>();
  return thresholds.flatMap((threshold, index) => {
    const { actual, passed } = results[index];
    if (actual === null || !isTime(threshold.metric)) return [];
    const samples = samplesOf(threshold, report);
    if (!passed || !boundsTime(threshold)) return fewSamples(threshold, samples);
    const unjudged = seqs.filter(
      ({ row, asking }) =>
        !judgedWhole.includes(row) && asking.some((one) => covers(threshold, one.row) && countsInOverall(one.row)),
    );
    return [
      ...waitOutside(threshold, unjudged, usualMs),
      ...fewSamples(threshold, samples),
      ...fastFailures(threshold, actual, samples),
    ];
  });
}

export function downtimeDoubt({ row, downtime }: SeqObservations): Warning[] {
  if (!row.downtimeMs) return [];
  const seconds = (milliseconds: number): string => `${threeDigits(milliseconds / 1000)} s`;
  const when = downtime.length > 1 ? `in ${downtime.length} stretches, the first from` : 'from';
  const fact = `Seq "${row.name}" got no ok answer for ${seconds(row.downtimeMs)} of its ${seconds(row.durationMs)}, ${when} ${seconds(downtime[0].fromMs)} into the run.`;
  const effect = 'Few requests may have ended in that time, so percentiles and error counts can understate it.';
  return [{ code: 'downtime', message: `${fact} ${effect}` }];
}
