// Whether a seq fell short of its rate, and what held it back.
import type { Seq } from '@charge/plan/model/plan';
import { plannedDurationMs } from '@charge/plan/schedule/planned';
import { sumOf } from '@charge/util/collections';
import { okOnTheClock } from '../model/report.ts';
import type { AgentRow, Limit, OperationRow, Report, SequenceRow, TimelinePoint } from '../model/report.ts';
import { counted, grouped } from '@charge/util/wording';

const OVERRUN_SHARE = 0.03;
const LATENCY_GROWTH = 0.015;
const THREADS_FULL = 0.8;
const SPARE_TIME_BELOW_PERCENT = 50;
const FAR_ABOVE_LAG = 10;
/** An iteration that takes this many times its best was queued inside the server, not merely slow. */
const SLOWDOWN = { overFastest: 2.5, overUnloaded: 1.5 };

/**
 * With many threads, or within the last second's grace, every iteration starts although the server cannot keep up.
 * That shows as a late end together with a latency that grew all along.
 */
export function fellBehind(seq: Seq, row: SequenceRow, timeline: TimelinePoint[]): boolean {
  if (row.unstarted > 0) return true;
  const plannedMs = seq.rate === undefined ? null : plannedDurationMs(seq);
  if (plannedMs === null || row.latencyMs === null || row.iterations < 20) return false;
  const overrunMs = row.warmupMs + row.durationMs - plannedMs - row.latencyMs.min;
  if (overrunMs <= OVERRUN_SHARE * (plannedMs - row.warmupMs)) return false;
  const points = timeline.filter(({ startMs, total }) => startMs < plannedMs && total.p50 !== null);
  if (points.length < 2) return overrunMs < 4 * (row.latencyMs.p50 - row.latencyMs.min);
  const [first, last] = [points[0], points[points.length - 1]];
  return (last.total.p50 ?? 0) - (first.total.p50 ?? 0) > LATENCY_GROWTH * (last.startMs - first.startMs);
}

type Evidence = Pick<Report, 'operations' | 'sequences' | 'agents'>;

/** An iteration's time if each of its LDAP operations took its row's least or median time, and each delay its mean. */
function iterationMs(name: string, { operations, sequences }: Evidence, figure: 'min' | 'p50'): number {
  const iterations = sequences.find((seq) => seq.name === name)?.iterations;
  const rows = operations.filter((row) => row.seq === name);
  const timeOf = (row: OperationRow): number => row.serviceMs?.[row.type === 'delay' ? 'mean' : figure] ?? 0;
  return iterations ? sumOf(rows, (row) => (okOnTheClock(row) + row.failed) * timeOf(row)) / iterations : 0;
}

/** An agent that had time to spare, and was seldom late, cannot be why the typical iteration was slow. */
function explainsSlowness({ saturated, eventLoopPercent, scheduleLagMs }: AgentRow, typicalMs: number): boolean {
  return (
    saturated &&
    (eventLoopPercent > SPARE_TIME_BELOW_PERCENT || typicalMs <= FAR_ABOVE_LAG * (scheduleLagMs?.p90 ?? Infinity))
  );
}

/**
 * The threads were the limit if the rate needed about all of them (Little's law) while the server answered as fast as
 * ever. `lightlyLoaded` is a run of the same plan that shows how fast that is, where there is one.
 */
export function limitOf(row: SequenceRow, run: Evidence, lightlyLoaded?: Evidence): Limit {
  const typicalMs = iterationMs(row.name, run, 'p50');
  const areThreadsFull = threadsNeeded(row, typicalMs) >= THREADS_FULL * row.concurrency;
  if (run.agents.some((agent) => explainsSlowness(agent, areThreadsFull ? typicalMs : 0))) return 'generator';
  if (!areThreadsFull) return 'server';
  const wasQueued =
    typicalMs > SLOWDOWN.overFastest * iterationMs(row.name, run, 'min') &&
    typicalMs > SLOWDOWN.overUnloaded * (lightlyLoaded ? iterationMs(row.name, lightlyLoaded, 'p50') : 0);
  return wasQueued && row.concurrency > 1 ? 'server' : 'threads';
}

function threadsNeeded(row: SequenceRow, eachMs: number): number {
  return ((row.targetPerSecond ?? 0) * eachMs) / 1000;
}

function explainLimit(row: SequenceRow, limit: Limit): string {
  if (limit === 'generator') return 'The generator was the limit, not the server: add workers or agents.';
  if (row.serviceMs === null) return 'The server was the limit: no iteration ended.';
  const { min, p50, mean, max } = row.serviceMs;
  if (limit === 'server') {
    const times = `${min.toPrecision(3)} ms at best, ${grouped(p50)} ms at the median and ${grouped(max)} ms at worst`;
    return `The server was the limit: an iteration took ${times}.`;
  }
  const needed = Math.max(row.threads + 1, Math.ceil((threadsNeeded(row, mean) * row.threads) / row.concurrency));
  return `nb was the limit, not the server: it gives ${counted(row.threads, 'thread')}, and this rate needs at least ${grouped(needed)}.`;
}

export function explainShortfall(row: SequenceRow, limit: Limit): string {
  const unstarted = row.unstarted > 0 ? `, and ${counted(row.unstarted, 'iteration')} never started` : '';
  const rates = `${grouped(row.perSecond)} of ${grouped(row.targetPerSecond ?? 0)} a second`;
  return `The rate of seq "${row.name}" was not reached: ${rates}${unstarted}. ${explainLimit(row, limit)}`;
}
