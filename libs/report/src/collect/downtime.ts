import { INTERVAL_MS, SHORTEST_DOWNTIME_MS, stretchesWithoutAnswer, type SeqDelta } from '@charge/shared/metrics';
import type { Seq } from '@charge/plan';
import { windowOf, type SequenceRow } from '../model/report.ts';
import type { Stretch } from '../judge/rates.ts';
import { TOLERANCES } from '../judge/tolerances.ts';
import type { Usual } from '../judge/observations.ts';

const { farAboveMean, farAboveSlowest, clearly, poissonGap, stallMs } = TOLERANCES;

export interface Silence extends Usual {
  /** The time to connect, for a seq that seldom does. It explains a silence of its own length, and no longer one. */
  rareConnectMs: number;
}

/** An agent that was not running sees no answers, although the server gave them. */
function isStallOfAgent({ fromMs, toMs }: Stretch, stalls: Stretch[]): boolean {
  // A stall is noticed at the end of an interval, so it may have begun up to an interval earlier.
  return stalls.some(
    (stall) => Math.abs(stall.toMs - toMs) <= stallMs && stall.fromMs - INTERVAL_MS - fromMs < SHORTEST_DOWNTIME_MS,
  );
}

/** How long a seq may go without a new request, so that a silence shows nothing even while a lost one is open. */
function idleMs(seq: Seq, { pausedMs, iterations }: SeqDelta, { offeredPerSecond }: SequenceRow): number {
  if (offeredPerSecond) return ((seq.arrivals === 'poisson' ? poissonGap : clearly) * 1000) / offeredPerSecond;
  return seq.threads * seq.pipeline > 1 ? (clearly * pausedMs) / Math.max(1, iterations) : 0;
}

/** The stretches of a seq's window in which it asked and got no ok answer. `usual` is the time that an answer takes it. */
export function downtimeOf(seq: Seq, sum: SeqDelta, row: SequenceRow, usual: Silence, stalls: Stretch[]): Stretch[] {
  const [window, longestIdleMs] = [windowOf(row), idleMs(seq, sum, row)];
  const shortestMs = usual.rareConnectMs + Math.min(farAboveMean * usual.meanMs, farAboveSlowest * usual.slowestMs);
  const wasWaitedOut = ({ fromMs, toMs }: Stretch): boolean =>
    sum.answers.waiting.some(([from, to]) => Math.min(to, toMs) - Math.max(from, fromMs) >= SHORTEST_DOWNTIME_MS);
  return stretchesWithoutAnswer(sum.answers)
    .map(([fromMs, toMs]) => ({ fromMs, toMs }))
    .filter((stretch) => stretch.toMs - stretch.fromMs >= shortestMs && !isStallOfAgent(stretch, stalls))
    .filter((stretch) => stretch.toMs - stretch.fromMs > longestIdleMs || wasWaitedOut(stretch))
    .map(({ fromMs, toMs }) => ({
      fromMs: Math.round(Math.max(fromMs, window.fromMs)),
      toMs: Math.round(Math.min(toMs, window.toMs)),
    }))
    .filter(({ fromMs, toMs }) => toMs - fromMs >= SHORTEST_DOWNTIME_MS);
}
