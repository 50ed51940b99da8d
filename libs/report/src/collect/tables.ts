// A run's summed deltas as the report's rows of operations and sequences.
import { resultName } from '@charge/ldap/syntax/result-codes';
import type { Totals } from '@charge/shared/metrics/delta-sum';
import { emptyRowDelta, type RowDelta } from '@charge/shared/metrics/delta';
import { EMPTY_HISTOGRAM, summarize } from '@charge/shared/metrics/histogram';
import type { Plan, Seq } from '@charge/plan/model/plan';
import { CONNECT_LABEL, REBIND_LABEL, type RowKey } from '@charge/plan/model/rows';
import { plannedDurationMs, targetRate } from '@charge/plan/schedule/planned';
import { perSecond } from '../judge/rates.ts';
import type { OperationRow, SequenceRow } from '../model/report.ts';

// The last answers of a schedule that was kept come a moment after its end. Counting that moment would turn
// 5,000 a second into 4,999.8.
const OVERRUN_FORGIVEN = 1.005;

export interface Tables {
  durationMs: number;
  sequences: SequenceRow[];
  operations: OperationRow[];
  /** For each of `operations`, its index in rowsOf(plan). */
  rowIndexes: number[];
}

function endOf(seq: Seq, index: number, totals: Totals): number {
  const endMs = Math.max(0, ...totals.seqs.filter((sum) => sum.seq === index).map((sum) => sum.endMs));
  const plannedMs = seq.rate === undefined ? null : plannedDurationMs(seq);
  const wasKept = plannedMs !== null && endMs > plannedMs && endMs <= plannedMs * OVERRUN_FORGIVEN;
  return Math.round(1000 * (wasKept ? plannedMs : endMs)) / 1000;
}

function sequenceRow(seq: Seq, index: number, totals: Totals): SequenceRow {
  const sum = totals.seqs.find((candidate) => candidate.seq === index && !candidate.warmup);
  const endMs = endOf(seq, index, totals);
  const durationMs = Math.max(0, endMs - seq.warmupMs);
  const target = targetRate(seq, seq.warmupMs, Math.min(endMs, plannedDurationMs(seq) ?? Infinity));
  return {
    name: seq.name,
    threads: seq.threads,
    concurrency: seq.threads * seq.pipeline,
    iterations: sum?.iterations ?? 0,
    unstarted: sum?.unstarted ?? 0,
    warmupMs: Math.min(seq.warmupMs, endMs),
    durationMs,
    perSecond: perSecond(sum?.iterations ?? 0, durationMs),
    targetPerSecond: target === null ? null : perSecond(target, 1000),
    latencyMs: summarize(sum?.latency ?? EMPTY_HISTOGRAM),
    serviceMs: summarize(sum?.service ?? EMPTY_HISTOGRAM),
  };
}

function operationRow(key: RowKey, sum: RowDelta, durationMs: number, okBeforeStart = 0): OperationRow {
  const { count, failed, reasons, entries, references, pages, referralsFollowed, service, latency = service } = sum;
  const results = Object.entries(sum.results).map(([code, times]) => [resultName(Number(code)), times] as const);
  return {
    ...key,
    count,
    ok: count - failed,
    failed,
    ...(okBeforeStart > 0 && { okBeforeStart }),
    perSecond: perSecond(count - failed - okBeforeStart, durationMs),
    results: Object.fromEntries(results),
    reasons,
    entries,
    references,
    pages,
    referralsFollowed,
    latencyMs: summarize(latency),
    serviceMs: summarize(service),
    histograms: latency.sum === service.sum && latency.buckets === service.buckets ? { latency } : { latency, service },
  };
}

/** `okBeforeStart` goes by the index in `keys`. */
export function tablesOf(plan: Plan, keys: RowKey[], totals: Totals, okBeforeStart: number[]): Tables {
  const sequences = plan.seqs.map((seq, index) => sequenceRow(seq, index, totals));
  const durationMs = Math.max(0, ...sequences.map((seq) => seq.warmupMs + seq.durationMs));
  const afterAllWarmupsMs = durationMs - Math.max(0, ...sequences.map((seq) => seq.warmupMs));
  const seen = new Set(totals.rows.map(({ row }) => row));
  const measured = new Map(totals.rows.filter(({ warmup }) => !warmup).map((sum) => [sum.row, sum]));
  const rowIndexes = [...keys.keys()].filter(
    (index) => seen.has(index) || ![CONNECT_LABEL, REBIND_LABEL].includes(keys[index].label),
  );
  const operations = rowIndexes.map((index) => {
    const seq = sequences.find(({ name }) => name === keys[index].seq);
    const sum = measured.get(index) ?? emptyRowDelta(index, false);
    return operationRow(keys[index], sum, seq?.durationMs ?? afterAllWarmupsMs, okBeforeStart[index]);
  });
  return { durationMs, sequences, operations, rowIndexes };
}
