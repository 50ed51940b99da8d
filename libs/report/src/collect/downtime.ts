import { SHORTEST_DOWNTIME_MS, stretchesWithoutAnswer, type AnswerSpans } from '@charge/shared/metrics/answer-spans';
import { INTERVAL_MS } from '@charge/shared/metrics/delta';
import type { Stretch } from '../judge/rates.ts';
import type { Usual } from '../judge/evidence.ts';

/** A silence is downtime if it is this many times the usual mean, or this many times the usual slowest answer. */
const FAR_LONGER = { thanMean: 10, thanSlowest: 3 };
/** The answers that waited out a stall of the agent are read this soon after it. */
const READ_AFTER_STALL_MS = 100;

/** An agent that was not running sees no answers, although the server gave them. */
function isStallOfAgent({ fromMs, toMs }: Stretch, stalls: Stretch[]): boolean {
  // A stall is noticed at the end of an interval, so it may have begun up to an interval earlier.
  return stalls.some(
    (stall) =>
      Math.abs(stall.toMs - toMs) <= READ_AFTER_STALL_MS && stall.fromMs - INTERVAL_MS - fromMs < SHORTEST_DOWNTIME_MS,
  );
}

/** The stretches of a seq's window in which it asked and got no ok answer. `usual` is the time that an answer takes it. */
export function downtimeOf(answers: AnswerSpans, window: Stretch, usual: Usual, stalls: Stretch[]): Stretch[] {
  const shortestMs = Math.min(FAR_LONGER.thanMean * usual.meanMs, FAR_LONGER.thanSlowest * usual.slowestMs);
  return stretchesWithoutAnswer(answers)
    .map(([fromMs, toMs]) => ({ fromMs, toMs }))
    .filter((stretch) => stretch.toMs - stretch.fromMs >= shortestMs && !isStallOfAgent(stretch, stalls))
    .map(({ fromMs, toMs }) => ({
      fromMs: Math.round(Math.max(fromMs, window.fromMs)),
      toMs: Math.round(Math.min(toMs, window.toMs)),
    }))
    .filter(({ fromMs, toMs }) => toMs - fromMs >= SHORTEST_DOWNTIME_MS);
}
