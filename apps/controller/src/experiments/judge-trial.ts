// Whether one trial held, and if not, what its own report shows about the cause.
import type { Plan } from '@charge/plan';
import { lacksSockets } from '@charge/report/collect';
import { overallOf, type CapacityTrial, type Limit, type Report, type SequenceRow } from '@charge/report';
import { formatRate, sumOf } from '@charge/util';
import { blamesRequest, decisiveError, wasRefused } from './failures.ts';

/** The edges of the measured window can each cost an iteration that the server did not lose. */
const ALLOWED_SHORTFALL = { share: 0.01, iterations: 1.5 };
/** Timers alone make a lag of a millisecond or two. */
const LAG = { beyondTimersMs: 5, shareOfLatency: 0.5 };

const scheduled = ({ sequences }: Report): SequenceRow[] =>
  sequences.filter(({ targetPerSecond }) => targetPerSecond !== null);

const offeredOf = (seq: SequenceRow): number => seq.offeredPerSecond ?? seq.targetPerSecond ?? 0;

function fellShort(seq: SequenceRow): boolean {
  const { share, iterations } = ALLOWED_SHORTFALL;
  const allowed = Math.max(share * offeredOf(seq), (1000 * iterations) / seq.durationMs);
  return seq.limitedBy !== undefined || offeredOf(seq) - seq.perSecond > allowed;
}

/** An agent that pauses sends what it owes in one burst, which then queues at the server for about as long. */
function lagExplainsTail({ agents, overall }: Report): boolean {
  const lagMs = Math.max(0, ...agents.map(({ scheduleLagMs }) => scheduleLagMs?.p99 ?? 0));
  return lagMs > LAG.beyondTimersMs && lagMs >= LAG.shareOfLatency * (overall.latencyMs?.p99 ?? Infinity);
}

function wasGenerator(report: Report): boolean {
  if (lacksSockets(report.warnings)) return true;
  return scheduled(report).some(({ limitedBy }) => limitedBy === 'generator');
}

/** Had every iteration taken as long as the slowest, would there still have been threads to spare? */
function hadSpareThreads(seq: SequenceRow, { operations }: Report): boolean {
  const pauses = operations.filter((row) => row.seq === seq.name && row.type === 'delay');
  const pausedMs = sumOf(pauses, (row) => Math.ceil(row.count / seq.iterations) * (row.latencyMs?.max ?? 0));
  const underWay = (offeredOf(seq) * ((seq.latencyMs?.max ?? Infinity) + pausedMs)) / 1000;
  // Poisson arrivals bunch, by about the square root of their number.
  return seq.unstarted === 0 && underWay + 4 * Math.sqrt(underWay) <= seq.concurrency;
}

/** Whether only a trial with more threads can tell the server from the threads. */
export function needsMoreThreads(report: Report, plan: Plan): boolean {
  return provenLimit(report, plan) === undefined;
}

function provenLimit(report: Report, plan: Plan): Limit | undefined {
  if (wasRefused(report)) return 'server';
  if (wasGenerator(report)) return 'generator';
  const error = decisiveError(report, plan);
  if (error && blamesRequest(error)) return 'unknown';
  const isNamed = scheduled(report).some(({ limitedBy }) => limitedBy);
  if (!error && !isNamed && lagExplainsTail(report)) return 'generator';
  // A busy agent reads its answers late, which looks just like a slow server.
  if (!isNamed && report.agents.some(({ saturated }) => saturated)) return 'unknown';
  const waitedForPool = report.pools?.some(({ waitMs }) => (waitMs?.p99 ?? 0) > 0);
  return !waitedForPool && scheduled(report).every((seq) => hadSpareThreads(seq, report)) ? 'server' : undefined;
}

function shortfallReason(seq: SequenceRow): string {
  const rates = `${formatRate(seq.perSecond)} of ${formatRate(offeredOf(seq))} iterations a second`;
  return `Seq "${seq.name}" did not reach its rate: it achieved ${rates}.`;
}

/** A trial holds if it passed as a run, and every seq achieved the rate that it offered. */
export function judgeTrial(report: Report, plan: Plan, offered: number, confirmation: boolean): CapacityTrial {
  const overall = overallOf(report);
  const short = scheduled(report).find(fellShort);
  const passed = report.status === 'passed' && short === undefined;
  return {
    runId: report.id,
    offered,
    achieved: sumOf(scheduled(report), (seq) => seq.perSecond),
    p50Ms: overall.latencyMs?.p50 ?? null,
    p99Ms: overall.latencyMs?.p99 ?? null,
    errorPercent: overall.count > 0 ? (100 * overall.failed) / overall.count : 0,
    unstarted: sumOf(report.sequences, (seq) => seq.unstarted),
    passed,
    confirmation,
    ...(!passed && {
      limitedBy: provenLimit(report, plan) ?? short?.limitedBy ?? 'unknown',
      reason: short && report.status === 'passed' ? shortfallReason(short) : report.reason,
    }),
    thresholds: report.thresholds,
  };
}
