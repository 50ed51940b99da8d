import { countInWindow, type SeqDelta } from '@charge/shared/metrics';
import { growthWithLoad } from '../judge/queueing.ts';
import { groupsOf, quantileOf, type Group } from '../judge/statistics.ts';

const MOST_QUEUED = 0.015;
const STANDARD_ERRORS = 3.5;
/** Timers and the network move a mean by this much without any queue. */
const JITTER = { ms: 2, share: 0.02 };
/** Timeouts and refusals take an even time too, and are no sign of keeping up. */
const MOST_FAILED = 0.05;
/** Iterations that spent more than this share of their time waiting for a thread were a backlog. */
const MOST_WAITED = 0.1;

function waitedForThreads({ latency, heldMs, pausedMs }: SeqDelta): boolean {
  return heldMs - pausedMs < ((1 - MOST_WAITED) * latency.sum) / 1000;
}

/**
 * Whether the server kept up with a schedule: iterations took as long at both ends of the window as in its middle,
 * and no more of them were left at its end than such times explain. Its rate is then the one offered, even where a
 * wide spread of times leaves some answers outside the window.
 */
export function keptUp(sum: SeqDelta, durationMs: number): boolean {
  const { byDue, window, unstarted, iterations, failed } = sum;
  const parts = groupsOf(byDue);
  if (unstarted > 0 || failed > MOST_FAILED * iterations || parts.length === 0 || durationMs <= 0) return false;
  const usualMs = quantileOf(
    parts.map(({ meanMs }) => meanMs),
    0.5,
  );
  const deviationMs = quantileOf(
    parts.map((part) => part.deviationMs),
    0.6,
  );
  const isUsual = ({ count, meanMs }: Group): boolean =>
    Math.abs(meanMs - usualMs) <=
    (STANDARD_ERRORS * deviationMs) / Math.sqrt(count) + JITTER.ms + JITTER.share * usualMs;

  const ends = [parts[0], parts[parts.length - 1]];
  const perMs = (Math.max(ends[0].count, ends[1].count) * byDue.length) / 3 / durationMs;
  const underWay = perMs * Math.max(0, usualMs - (window.quickestMs ?? 0));
  const leftOver = Math.abs(window.due - countInWindow(window));
  // What stands in a queue is a backlog, even if that queue has not grown for a while.
  if (leftOver > MOST_QUEUED * window.due + 1 && (growthWithLoad(sum.byConcurrency) || waitedForThreads(sum)))
    return false;
  return ends.every(isUsual) && leftOver <= underWay + STANDARD_ERRORS * Math.sqrt(underWay) + 1;
}
