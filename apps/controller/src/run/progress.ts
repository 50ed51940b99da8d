// When a run tells its progress, and how far it has come by then.
import { iterationLimit, plannedDurationMs, startMsOf, type Seq } from '@charge/plan';
import type { Progress } from '@charge/report';
import { INTERVAL_MS } from '@charge/shared/metrics';
import type { Participant } from './participant.ts';

/** How long after an interval's end its deltas have usually arrived. */
const DELTAS_ARRIVE_MS = 350;
/** Progress waits this long for a late agent. After that an old rate would mislead more than a partial one. */
const MOST_INTERVALS_BEHIND = 2;
/** A timer may fire this early, and must not then be set for the same moment again. */
const EARLY_TIMER_MS = 10;

/** The time until the deltas of a further interval have usually arrived. */
export function untilNextProgressMs(elapsedMs: number): number {
  const intoInterval = (elapsedMs + INTERVAL_MS - DELTAS_ARRIVE_MS + EARLY_TIMER_MS) % INTERVAL_MS;
  return INTERVAL_MS - intoInterval + EARLY_TIMER_MS;
}

/** How many intervals have ended, and have been reported by every agent that is still at work. */
export function wholeIntervals(present: Participant[], elapsedMs: number): number {
  const ended = Math.max(0, Math.floor((elapsedMs - DELTAS_ARRIVE_MS / 2) / INTERVAL_MS));
  const heard = present.filter(({ isIdle }) => !isIdle).map(({ intervalsHeard }) => intervalsHeard);
  return Math.max(ended - MOST_INTERVALS_BEHIND, Math.min(ended, ...heard));
}

/** How far a run has come, by its slowest seq. `iterations` are those that each seq had done at `countedAtMs`. */
export function estimateProgress(
  seqs: Seq[],
  iterations: number[],
  countedAtMs: number,
  elapsedMs: number,
): Pick<Progress, 'fraction' | 'remainingMs'> {
  const endsMs = seqs.map((seq, index) => {
    const share = iterations[index] / iterationLimit(seq);
    const ranMs = Math.max(0, countedAtMs - startMsOf(seq));
    const byCount = seq.rate === undefined && share > 0 ? ranMs / share : Infinity;
    return startMsOf(seq) + Math.min(byCount, plannedDurationMs(seq) ?? Infinity);
  });
  const endMs = Math.max(elapsedMs, ...endsMs);
  if (endMs === Infinity || endMs === 0) return { fraction: 0, remainingMs: null };
  return { fraction: elapsedMs / endMs, remainingMs: endMs - elapsedMs };
}
