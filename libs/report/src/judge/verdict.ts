import { failuresOf } from './limit.ts';
import { seqsCovered } from './measure.ts';
import { counted, grouped, groupedBy, listed, sumOf } from '@charge/util';
import {
  countsInOverall,
  countsInTotals,
  covers,
  isUpperBound,
  namesIterations,
  traitsOf,
  type Threshold,
} from '@charge/plan';
import { describeMiss } from './threshold-words.ts';
import { TOLERANCES } from './tolerances.ts';
import {
  doubtsOf,
  overallOf,
  type OperationRow,
  type Report,
  type SequenceRow,
  type ThresholdResult,
} from '../model/report.ts';

export type Verdict = Pick<Report, 'status' | 'reason'>;

type Judged = Pick<Report, 'operations' | 'sequences' | 'thresholds' | 'totals' | 'overall' | 'errors' | 'warnings'>;

export interface Judging {
  thresholds: Threshold[];
  /** For each seq that fell short of its rate: by how much and why, in words. */
  shortfalls: Map<SequenceRow, string>;
  /** A run that would pass with doubts is incomplete. */
  strict?: boolean;
  /** Of a run that was ended early, or has not ended. */
  ending?: Verdict;
}

const MOST_MISSES_IN_WORDS = 3;

/** Says which threads stopped because the login in their setup failed, if any did. No threshold excuses that. */
function lostThreadsCause({ sequences, operations, errors }: Judged): string[] {
  return sequences.flatMap(({ name, lostThreads, threads }) => {
    if (!lostThreads) return [];
    const logins = operations.filter((row) => row.seq === name && traitsOf(row).login === 'opens');
    const error = errors.find(({ seq, label }) => seq === name && logins.some((row) => row.label === label));
    const who = `${grouped(lostThreads)} of the ${counted(threads, 'thread')} of seq "${name}"`;
    return `The setup ${logins[0]?.type ?? 'login'} failed${error ? ` with ${error.result}` : ''}, so ${who} sent nothing more.`;
  });
}

/** The first few in words. */
function missedCause(results: ThresholdResult[]): string[] {
  const missed = results.filter(({ passed }) => !passed);
  const others = missed.slice(MOST_MISSES_IN_WORDS).map(({ expression }) => expression);
  return [
    ...missed.slice(0, MOST_MISSES_IN_WORDS).map(describeMiss),
    ...(others.length > 0 ? [`Also missed: ${listed(others)}.`] : []),
  ];
}

/** For each kind of limit, the words of the seq that fell furthest behind, and the names of the others. */
function shortfallsCause(shortfalls: [SequenceRow, string][]): string[] {
  const furthestFirst = shortfalls.toSorted(([a], [b]) => (b.backlog ?? 0) - (a.backlog ?? 0));
  return [...groupedBy(furthestFirst, ([seq]) => seq.limitedBy).values()].map(([[, words], ...others]) =>
    others.length > 0 ? `${words} These seqs fell behind too: ${listed(others.map(([{ name }]) => name))}.` : words,
  );
}

function resultsCause(rows: OperationRow[], { errors }: Judged): string {
  const own = errors.filter((error) => rows.some(({ seq, label }) => seq === error.seq && label === error.label));
  const [commonest, ...others] = failuresOf({ errors: own });
  return commonest ? ` The ${others.length > 0 ? 'commonest ' : ''}result was ${commonest.result}.` : '';
}

function failuresCause(report: Judged, thresholds: Threshold[]): string[] {
  const bounds = thresholds.filter((threshold) => threshold.metric === 'errors' && isUpperBound(threshold));
  const isExcused = (row: OperationRow): boolean =>
    bounds.some((bound) =>
      namesIterations(bound, report.operations)
        ? seqsCovered(bound, report).some(({ name }) => name === row.seq)
        : covers(bound, row),
    );
  // A failed connection or ticket counts through the operation that needed it. If another host stood in, none failed.
  const failing = report.operations.filter((row) => row.failed > 0 && !traitsOf(row).isPartOfOp && !isExcused(row));
  // Rows outside the total go by their own name, so that the number of operations here is never above the total's.
  const byKind = groupedBy(failing, (row) => (countsInOverall(row) ? 'operation' : row.type));
  const total = overallOf(report).failed;
  return [...byKind].map(([kind, rows]) => {
    const names = rows
      .toSorted((a, b) => b.failed - a.failed)
      .map(({ seq, label }) => (report.sequences.length > 1 && seq ? `${seq}/${label}` : label));
    const [failed, all] = [sumOf(rows, (row) => row.failed), sumOf(rows, (row) => row.count)];
    const where = `(${listed([...new Set(names)])}).`;
    if (kind === 'delivery') return `${grouped(failed)} of ${grouped(all)} deliveries did not arrive ${where}`;
    const fact =
      kind === 'operation' && failed < total
        ? `${counted(total, kind)} failed, and no threshold covers ${grouped(failed)} of them`
        : `${counted(failed, kind)} failed`;
    return `${fact} ${where}${resultsCause(rows, report)}`;
  });
}

/** Whether the plan says how far this seq may fall short. If it fell further, that threshold is missed. */
function allowsShortfall(threshold: Threshold, seq: SequenceRow, report: Judged): boolean {
  const { metric, limit, unit } = threshold;
  if (!seqsCovered(threshold, report).includes(seq)) return false;
  if (metric === 'rate') return !isUpperBound(threshold);
  if (metric !== 'unstarted' || !isUpperBound(threshold)) return false;
  // With threads to spare, every iteration starts however far behind the server is. The bound then applies to the shortfall.
  const missing = (seq.backlog ?? 0) * (unit === '%' ? 100 / seq.iterations : 1);
  return seq.unstarted > 0 || missing <= limit;
}

function isMeasured(row: OperationRow, { sequences }: Judged): boolean {
  const seq = sequences.find(({ name }) => name === row.seq);
  // A warm-up that leaves a moment, and less than one answer takes, leaves nothing to measure.
  const isSliver =
    seq !== undefined &&
    seq.warmupMs > 0 &&
    seq.durationMs < Math.min(TOLERANCES.lateMs, seq.serviceMs?.min ?? Infinity);
  // An observer's row belongs to no seq.
  return (countsInTotals(row) || row.seq === '') && row.count > (row.okBeforeStart ?? 0) && !isSliver;
}

function nothingMeasured({ sequences }: Judged): Verdict {
  const cause = sequences.some(({ warmupMs }) => warmupMs > 0)
    ? 'the load ended within the warm-up, or too soon after it. Shorten the warm-up, or run for longer'
    : 'no iteration sent a request';
  return { status: 'incomplete', reason: `No operation was measured: ${cause}.` };
}

/** Of a run that kept all its agents, or was cancelled. */
export function verdictOf(report: Judged, { thresholds, shortfalls, strict, ending }: Judging): Verdict {
  if (ending) {
    const aborting = ending.status === 'failed' ? report.thresholds.filter((_, at) => thresholds[at].abort) : [];
    return { ...ending, reason: [ending.reason, ...missedCause(aborting)].join(' ') };
  }
  const lostThreads = lostThreadsCause(report);
  if (lostThreads.length === 0 && !report.operations.some((row) => isMeasured(row, report)))
    return nothingMeasured(report);
  const causes = [
    ...lostThreads,
    ...missedCause(report.thresholds),
    ...failuresCause(report, thresholds),
    ...shortfallsCause([...shortfalls].filter(([seq]) => !thresholds.some((one) => allowsShortfall(one, seq, report)))),
  ];
  if (causes.length > 0) return { status: 'failed', reason: causes.join(' ') };

  const { count, failed } = overallOf(report);
  const outcome = failed === 0 ? 'none failed' : `${grouped(failed)} failed, which the thresholds allow`;
  const reason = `${counted(count, 'operation')}, ${outcome}.${thresholds.length > 0 ? ' Every threshold held.' : ''}`;
  const doubts = [...new Set(doubtsOf(report).map(({ code }) => code))];
  if (!strict || doubts.length === 0) return { status: 'passed', reason };
  return {
    status: 'incomplete',
    reason: `${reason} With --strict, a run that has doubts does not pass: ${doubts.join(', ')}.`,
  };
}
