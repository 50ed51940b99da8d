// Whether a seq fell short of its rate, and what held it back.
import type { Seq } from '../plan/plan.ts';
import { plannedDurationMs } from '../schedule/planned.ts';
import type { Limit, SequenceRow, TimelinePoint } from './report.ts';
import { counted, grouped } from './wording.ts';

const OVERRUN_SHARE = 0.03;
const LATENCY_GROWTH = 0.015;
const THREADS_FULL = 0.8;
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

/**
 * The threads were the limit if the rate needed about all of them (Little's law) while the server answered as fast as
 * ever. `unloadedMs` is the median iteration under light load, where that is known.
 */
export function limitOf(row: SequenceRow, generatorSaturated: boolean, unloadedMs = 0): Limit {
  if (generatorSaturated) return 'generator';
  if (row.serviceMs === null || threadsNeeded(row, row.serviceMs.p50) < THREADS_FULL * row.concurrency) return 'server';
  const { min, p50 } = row.serviceMs;
  const wasQueued = p50 > SLOWDOWN.overFastest * min && p50 > SLOWDOWN.overUnloaded * unloadedMs;
  return wasQueued && row.concurrency > 1 ? 'server' : 'threads';
}

function threadsNeeded(row: SequenceRow, iterationMs: number): number {
  return ((row.targetPerSecond ?? 0) * iterationMs) / 1000;
}

export function explainLimit(row: SequenceRow, limit: Limit): string {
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
