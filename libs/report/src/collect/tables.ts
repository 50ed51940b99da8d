// A run's summed deltas as the report's rows of operations and sequences.
import {
  countInWindow,
  countsOf,
  emptyRowDelta,
  emptySeqDelta,
  ROW_COUNTERS,
  summarize,
  type RowDelta,
  type SeqDelta,
  type Totals,
  type WindowCount,
} from '@charge/shared/metrics';
import {
  isAddedRow,
  isAwaited,
  opsOf,
  opsOfStep,
  plannedDurationMs,
  REBIND_LABEL,
  setsUpBeforeStart,
  targetRate,
  traitsOf,
  type Plan,
  type RowKey,
  type Seq,
} from '@charge/plan';
import { groupedBy, sumOf } from '@charge/util';
import { paceOf } from '../judge/backlog.ts';
import type { RowObservations, SeqObservations, Usual } from '../judge/observations.ts';
import { TOLERANCES } from '../judge/tolerances.ts';
import { coveredMs, measuredMs, perSecond, type Stretch } from '../judge/rates.ts';
import { type OperationRow, type SequenceRow } from '../model/report.ts';
import { downtimeOf, type Silence } from './downtime.ts';
import { replayFigures } from './replay-figures.ts';
import type { UsualTimes } from './usual-times.ts';

/** All that has been collected of a run. Rows go by their index in `keys`. */
export interface Collected {
  plan: Plan;
  keys: RowKey[];
  totals: Totals;
  okBeforeStart: number[];
  usual: UsualTimes;
  /** When an agent stood still. */
  stalls: Stretch[];
}

export interface Tables {
  durationMs: number;
  downtimeMs: number;
  sequences: SequenceRow[];
  operations: OperationRow[];
  /** For each of `operations`, its index in rowsOf(plan). */
  rowIndexes: number[];
  /** For each of `sequences`. */
  observed: SeqObservations[];
}

/** A seq's measured window, and the rate of what ended in it. */
interface Window extends Pick<SequenceRow, 'startMs' | 'warmupMs' | 'durationMs' | 'backlog'> {
  rateOf(count: WindowCount): number;
}

const toMicroseconds = (milliseconds: number): number => Math.round(1000 * milliseconds) / 1000;

const isWatching = (seq: Seq): boolean => !seq.replay && opsOf(seq).some((op) => traitsOf(op).lasts);

function measuredWindow(seq: Seq, sum: SeqDelta): Window {
  const { startMs = 0 } = seq;
  const loadMs = toMicroseconds(Math.max(0, sum.loadEndMs - startMs));
  const durationMs = toMicroseconds(Math.max(0, loadMs - seq.warmupMs));
  // A server that woke only after the load had ended has no quickest time to shift the window by.
  const wasFrozen =
    (seq.rate !== undefined || sum.failed > 0) && sum.pausedMs === 0 && (sum.answers.ok[0]?.[0] ?? 0) > sum.loadEndMs;
  const pace = paceOf(sum, durationMs, wasFrozen ? 0 : (sum.window.quickestMs ?? 0), seq.replay !== undefined);
  const backlog = seq.rate === undefined || isWatching(seq) ? sum.unstarted : pace.backlog;
  const isSteady = pace.isSteady && loadMs >= Math.floor(plannedDurationMs(seq) ?? Infinity);
  return {
    ...(backlog > 0 && { backlog }),
    ...(startMs > 0 && { startMs }),
    warmupMs: Math.min(seq.warmupMs, loadMs),
    durationMs,
    rateOf: (count) => perSecond(isSteady ? count.due : countInWindow(count, wasFrozen ? 0 : undefined), durationMs),
  };
}

function sequenceRow(seq: Seq, sum: SeqDelta, { rateOf, ...window }: Window): SequenceRow {
  const { iterations, failed, unstarted, lostThreads, servedThreads, starvedThreads, latency, failedLatency } = sum;
  const target = targetRate(seq, seq.warmupMs, seq.warmupMs + window.durationMs);
  return {
    name: seq.name,
    threads: seq.threads,
    concurrency: seq.threads * seq.pipeline,
    iterations,
    failed,
    unstarted,
    ...(lostThreads > 0 && { lostThreads }),
    servedThreads,
    ...(starvedThreads > 0 && { starvedThreads }),
    ...window,
    longestWaitMs: toMicroseconds(sum.longestWaitMs),
    pausedMs: toMicroseconds(sum.pausedMs / (iterations || 1)),
    perSecond: rateOf(sum.window),
    okPerSecond: rateOf(sum.okWindow),
    targetPerSecond: target === null ? null : perSecond(target, 1000),
    ...(target !== null && { offeredPerSecond: perSecond(sum.dueInWindow, window.durationMs) }),
    latencyMs: summarize(latency),
    serviceMs: summarize(sum.service),
    histograms: { latency, ...(failedLatency.count > 0 && { failed: failedLatency }) },
    ...(seq.replay && { replay: replayFigures(seq.replay, sum) }),
  };
}

function operationRow(key: RowKey, sum: RowDelta, okPerSecond: number, okBeforeStart = 0): OperationRow {
  const { count, failed, reasons, failedLatency, service, latency = service } = sum;
  // Results arrive in any order, and equal runs should give equal reports.
  const results = Object.entries(sum.results).sort(([a, aCount], [b, bCount]) => bCount - aCount || (a < b ? -1 : 1));
  const isAllService = latency.sum === service.sum && latency.buckets === service.buckets;
  return {
    ...key,
    ...countsOf(ROW_COUNTERS, sum),
    ok: count - failed,
    ...(okBeforeStart > 0 && { okBeforeStart }),
    perSecond: okPerSecond,
    results: Object.fromEntries(results),
    reasons,
    latencyMs: summarize(latency),
    serviceMs: summarize(service),
    histograms: {
      latency,
      ...(!isAllService && { service }),
      ...(failedLatency.count > 0 && { failed: failedLatency }),
    },
  };
}

/** The labels that only the ops of a seq's setup have. */
function setupLabels({ setup, steps }: Seq): string[] {
  const labels = new Set(steps.flatMap(opsOfStep).map(({ label }) => label));
  return setup.map(({ label }) => label).filter((label) => !labels.has(label));
}

/** Whether the row is of a setup that ran on the run's clock only because its seq has a later `start`. */
function isLateSetup(seq: Seq, { label }: RowKey): boolean {
  return Boolean(seq.startMs) && setsUpBeforeStart({ ...seq, startMs: 0 }) && setupLabels(seq).includes(label);
}

/** A seq that starts during a freeze connects slowly only then. The server's other seqs and pools show its usual time. */
function quickestConnectMs(server: string, rows: RowObservations[]): number {
  const connects = rows.filter(({ row, usual }) => row.type === 'connect' && row.server === server && usual.slowestMs);
  return Math.min(...connects.map(({ usual }) => usual.slowestMs));
}

/** The longest that a seq usually goes without an answer: it connects, and then waits for its slowest kind of op. */
function usualSilence(seq: Seq, rows: RowObservations[], iterations: number, allRows: RowObservations[]): Silence {
  // Setups run all at once, and binds are repeated only just after an outage, so their times are not the usual ones.
  const unusual = [REBIND_LABEL, ...setupLabels(seq)];
  const asking = rows.filter(({ row }) => !unusual.includes(row.label));
  const connects = asking.filter(({ row }) => row.type === 'connect');
  const ops = asking.filter(({ row }) => row.type !== 'connect');
  const isRare = sumOf(connects, ({ row }) => row.ok) < TOLERANCES.majorShare * iterations;
  const longest = (some: RowObservations[], figure: keyof Usual): number =>
    Math.max(0, ...some.map(({ usual }) => usual[figure]));
  const timeOf = (figure: keyof Usual): number => longest(ops, figure) + (isRare ? 0 : longest(connects, figure));
  return {
    meanMs: timeOf('meanMs'),
    slowestMs: timeOf('slowestMs'),
    rareConnectMs: isRare ? Math.min(longest(connects, 'slowestMs'), quickestConnectMs(seq.server, allRows)) : 0,
  };
}

export function tablesOf({ plan, keys, totals, okBeforeStart, usual, stalls }: Collected): Tables {
  const sums = plan.seqs.map(
    (_, index) => totals.seqs.find(({ seq, warmup }) => seq === index && !warmup) ?? emptySeqDelta(index, false),
  );
  const windows = plan.seqs.map((seq, index) => measuredWindow(seq, sums[index]));
  const sequences = plan.seqs.map((seq, index) => sequenceRow(seq, sums[index], windows[index]));

  const rowSums = groupedBy(totals.rows, ({ row }) => row);
  const rowIndexes = [...keys.keys()].filter((index) => rowSums.has(index) || !isAddedRow(keys[index]));
  const rows = rowIndexes.map((index): RowObservations => {
    const parts = rowSums.get(index) ?? [];
    const sum = parts.find(({ warmup }) => !warmup) ?? emptyRowDelta(index, false);
    const [key, ok] = [keys[index], sum.count - sum.failed];
    // The rows of pools and of replication belong to no seq.
    const seq = plan.seqs.findIndex(({ name }) => name === key.seq);
    if (seq >= 0 && isLateSetup(plan.seqs[seq], key))
      return { row: operationRow(key, sum, 0, ok), usual: usual.of(index) };
    const rate =
      seq >= 0 ? windows[seq].rateOf(sum.okWindow) : perSecond(ok - (okBeforeStart[index] ?? 0), measuredMs(sequences));
    return { row: operationRow(key, sum, rate, okBeforeStart[index]), usual: usual.of(index) };
  });

  const observed = plan.seqs.map((seq, index): SeqObservations => {
    const [row, sum] = [sequences[index], sums[index]];
    const asking = rows.filter((one) => one.row.seq === seq.name && isAwaited(one.row));
    const silence = usualSilence(seq, asking, sum.iterations, rows);
    const downtime = isWatching(seq) ? [] : downtimeOf(seq, sum, row, silence, stalls);
    row.downtimeMs = sumOf(downtime, ({ fromMs, toMs }) => toMs - fromMs);
    return { row, asking, downtime, isWatching: isWatching(seq) };
  });
  return {
    durationMs: toMicroseconds(Math.max(0, ...totals.seqs.map(({ endMs, loadEndMs }) => Math.max(endMs, loadEndMs)))),
    downtimeMs: coveredMs(observed.flatMap(({ downtime }) => downtime)),
    sequences,
    operations: rows.map(({ row }) => row),
    rowIndexes,
    observed,
  };
}
