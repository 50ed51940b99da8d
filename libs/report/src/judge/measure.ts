// The value that a threshold's metric has in a report.
import { EMPTY_HISTOGRAM, withMerged, type HistogramData } from '@charge/shared/metrics';
import { sumOf } from '@charge/util';
import type { OperationRow, Report, SequenceRow, ThresholdResult } from '../model/report.ts';
import {
  covers,
  isTime,
  isUpperBound,
  ITERATION_LABEL,
  namesIterations,
  percentOf,
  type MetricRef,
  type Threshold,
} from '@charge/plan';
import { combinedRate, measuredMs } from './rates.ts';

export type Measured = Pick<Report, 'operations' | 'sequences' | 'downtimeMs'>;

/** What a metric is taken over: the operations of some rows, or the whole iterations of some seqs. */
export interface Samples {
  count: number;
  failed: number;
  okPerSecond: number;
  times: HistogramData[];
  /** The part of `times` that failed. */
  failedTimes: HistogramData[];
}

export const boundsTime = (threshold: Threshold): boolean => isTime(threshold.metric) && isUpperBound(threshold);

/** The seqs that a threshold is about: those that it names, or those that have a row that it covers. */
export function seqsCovered(ref: MetricRef, { operations, sequences }: Measured): SequenceRow[] {
  if (ref.label === undefined || namesIterations(ref, operations)) {
    return sequences.filter(({ name }) => ref.seq === undefined || name === ref.seq);
  }
  return sequences.filter(({ name }) => operations.some((row) => row.seq === name && covers(ref, row)));
}

/** Ok operations a second, of these rows together. */
export function rateOf(rows: OperationRow[], sequences: SequenceRow[]): number {
  return combinedRate(
    rows.map(({ seq, perSecond }) => ({ perSecond, seq: sequences.find(({ name }) => name === seq) })),
  );
}

export function samplesOf(ref: MetricRef, report: Measured): Samples {
  const seqs = namesIterations(ref, report.operations) ? seqsCovered(ref, report) : undefined;
  const rows = report.operations.filter((row) => covers(ref, row));
  const parts: (SequenceRow | OperationRow)[] = seqs ?? rows;
  return {
    count: sumOf(parts, (part) => ('iterations' in part ? part.iterations : part.count)),
    failed: sumOf(parts, (part) => part.failed ?? 0),
    okPerSecond: seqs
      ? combinedRate(seqs.map((seq) => ({ seq, perSecond: seq.okPerSecond ?? seq.perSecond })))
      : rateOf(rows, report.sequences),
    times: parts.map(({ histograms }) => histograms?.latency ?? EMPTY_HISTOGRAM),
    failedTimes: parts.map(({ histograms }) => histograms?.failed ?? EMPTY_HISTOGRAM),
  };
}

/** `metric` is `mean`, `max` or a percentile. */
export function timeOf(metric: string, times: HistogramData[]): number | null {
  return withMerged(times, (merged) => {
    if (metric === 'mean') return merged.summary()?.mean ?? null;
    return merged.percentileMs(metric === 'max' ? 100 : percentOf(metric));
  });
}

const percent = (part: number, whole: number): number => Number(((100 * part) / whole).toPrecision(12));

/** In milliseconds, or with the unit `%` as a share of the window. Null for a report that did not measure it. */
function downtimeOf(ref: MetricRef, unit: ThresholdResult['unit'], report: Measured): number | null {
  const seqs = seqsCovered(ref, report).filter(({ durationMs }) => durationMs > 0);
  if (report.downtimeMs === undefined || seqs.length === 0) return null;
  const parts = seqs.map(({ downtimeMs = 0, durationMs }) => ({ downtimeMs, durationMs }));
  if (seqs.length === report.sequences.length)
    parts.push({ downtimeMs: report.downtimeMs, durationMs: measuredMs(seqs) });
  return Math.max(
    ...parts.map(({ downtimeMs, durationMs }) =>
      unit === '%' ? Math.min(100, percent(downtimeMs, durationMs)) : downtimeMs,
    ),
  );
}

type Reading = Pick<ThresholdResult, 'actual' | 'judgedOn'>;

function read(ref: MetricRef, unit: ThresholdResult['unit'], report: Measured): Reading {
  const countOrShare = (part: number, whole: number): number | null =>
    whole === 0 ? null : unit === '%' ? percent(part, whole) : part;

  if (ref.metric === 'downtime') return { actual: downtimeOf(ref, unit, report) };
  if (ref.metric === 'unstarted') {
    const seqs = seqsCovered(ref, report);
    const unstarted = sumOf(seqs, (seq) => seq.unstarted);
    return { actual: countOrShare(unstarted, unstarted + sumOf(seqs, (seq) => seq.iterations)) };
  }
  const { count, failed, okPerSecond, times } = samplesOf(ref, report);
  if (ref.metric === 'rate') return { actual: count === 0 ? null : okPerSecond };
  if (ref.metric !== 'errors') return { actual: timeOf(ref.metric, times) };

  const actual = countOrShare(failed, count);
  if (unit !== '%' || actual === null) return { actual };
  // A closed loop sends little while the server is down, so its failures understate an outage.
  const down = downtimeOf(ref, unit, report) ?? 0;
  return down > actual ? { actual: down, judgedOn: 'downtime' } : { actual, ...(down > 0 && { judgedOn: 'failures' }) };
}

/** A metric's value in a report, or null without samples. The unit `%` turns a count into a share. */
export function measure(ref: MetricRef, unit: ThresholdResult['unit'], report: Measured): number | null {
  return read(ref, unit, report).actual;
}

function resultOf(threshold: Threshold, report: Measured): ThresholdResult {
  const { expression, comparison, limit, unit } = threshold;
  const { actual, judgedOn } = read(threshold, unit, report);
  const passed =
    actual !== null &&
    ((comparison.endsWith('=') && actual === limit) || (isUpperBound(threshold) ? actual < limit : actual > limit));
  return { expression, actual, unit, passed, ...(judgedOn && { judgedOn }) };
}

/** A row that a setup shares with the load keeps the setup's times, since its histogram cannot tell them apart. */
function withoutSetups(report: Measured): Measured {
  const operations = report.operations
    .map((row) => ({ ...row, count: row.count - (row.okBeforeStart ?? 0) }))
    .filter(({ count }) => count > 0);
  return { ...report, operations };
}

export function judge(threshold: Threshold, whole: Measured): ThresholdResult {
  const report = { ...whole, operations: whole.operations.filter((row) => covers(threshold, row)) };
  const result = resultOf(threshold, report);
  if (!result.passed || threshold.label === ITERATION_LABEL) return result;
  // A thousand threads' setup binds would otherwise outweigh the failures or the times of a short load.
  const ofLoad = resultOf(threshold, withoutSetups(report));
  return ofLoad.passed || ofLoad.actual === null ? result : { ...ofLoad, judgedOn: 'load' };
}
