import { withMerged } from '@charge/shared/metrics/histogram';
import { sumOf } from '@charge/util/collections';
import {
  okOnTheClock,
  type OperationRow,
  type Report,
  type SequenceRow,
  type ThresholdResult,
} from '../model/report.ts';
import { covers, percentOf } from '@charge/plan/thresholds/threshold';
import type { MetricRef, Threshold } from '@charge/plan/model/threshold';

export type Measured = Pick<Report, 'operations' | 'sequences'>;

export function perSecond(count: number, milliseconds: number): number {
  return milliseconds > 0 ? Math.round((1e6 * count) / milliseconds) / 1000 : 0;
}

/** Ok operations a second, until the last of their seqs ended, each row from the end of its own warm-up. */
export function rateOf(rows: OperationRow[], sequences: SequenceRow[]): number {
  const seqOf = (row: OperationRow): SequenceRow | undefined => sequences.find(({ name }) => name === row.seq);
  const endMs = Math.max(0, ...rows.flatMap((row) => seqOf(row) ?? []).map((seq) => seq.warmupMs + seq.durationMs));
  const rate = sumOf(rows, (row) => {
    const seq = seqOf(row);
    if (!seq) return row.perSecond;
    return endMs > seq.warmupMs ? (1000 * okOnTheClock(row)) / (endMs - seq.warmupMs) : 0;
  });
  return perSecond(rate, 1000);
}

/** The seqs whose unstarted iterations a threshold counts: those that have a row that it covers. */
export function seqsCovered(ref: MetricRef, { operations, sequences }: Measured): SequenceRow[] {
  if (ref.label === undefined) return sequences.filter(({ name }) => ref.seq === undefined || name === ref.seq);
  return sequences.filter(({ name }) => operations.some((row) => row.seq === name && covers(ref, row)));
}

/** A metric's value in a report, or null without samples. The unit `%` turns a count into a share. */
export function measure(ref: MetricRef, unit: ThresholdResult['unit'], report: Measured): number | null {
  const countOrShare = (part: number, whole: number): number | null =>
    whole === 0 ? null : unit === '%' ? Number(((100 * part) / whole).toPrecision(12)) : part;

  if (ref.metric === 'unstarted') {
    const seqs = seqsCovered(ref, report);
    return countOrShare(
      sumOf(seqs, (seq) => seq.unstarted),
      sumOf(seqs, (seq) => seq.unstarted + seq.iterations),
    );
  }
  const rows = report.operations.filter((row) => covers(ref, row));
  const count = sumOf(rows, (row) => row.count);
  if (ref.metric === 'errors')
    return countOrShare(
      sumOf(rows, (row) => row.failed),
      count,
    );
  if (ref.metric === 'rate') return count === 0 ? null : rateOf(rows, report.sequences);
  return withMerged(
    rows.map(({ histograms }) => histograms.latency),
    (merged) => {
      if (ref.metric === 'mean') return merged.summary()?.mean ?? null;
      return merged.percentileMs(ref.metric === 'max' ? 100 : percentOf(ref.metric));
    },
  );
}

export function judge(threshold: Threshold, report: Measured): ThresholdResult {
  const { expression, comparison, limit, unit } = threshold;
  const actual = measure(threshold, unit, report);
  const passed =
    actual !== null &&
    ((comparison.endsWith('=') && actual === limit) || (comparison.startsWith('<') ? actual < limit : actual > limit));
  return { expression, actual, unit, passed };
}
