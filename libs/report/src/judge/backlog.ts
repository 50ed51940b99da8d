// Whether a seq kept pace with its schedule. Runs and trials are both judged by this alone.
import { countInWindow, DUE_PARTS, type SeqDelta } from '@charge/shared/metrics';
import { sumOf } from '@charge/util';
import { mostByChance } from './statistics.ts';
import { TOLERANCES } from './tolerances.ts';

const { standardErrors, shortfallShare, noiseShare, lateMs, stallMs } = TOLERANCES;

export interface Pace {
  /** The iterations that it was behind at the window's end, if a backlog grew. Otherwise 0. */
  backlog: number;
  /** Its iterations took equally long all along, so those that ended after the window were slow, and not behind. */
  isSteady: boolean;
}

/** The ok iterations that were due in each part of the window. `squares` are those of their deviations from the mean. */
function partsOf({ byDue }: SeqDelta): { count: number; meanMs: number; squares: number }[] {
  return Array.from({ length: byDue.length / 3 }, (_, part) => byDue.slice(3 * part))
    .filter(([count]) => count > 0)
    .map(([count, sum, squares]) => ({ count, meanMs: sum / count, squares: Math.max(0, squares - sum ** 2 / count) }));
}

/** `shiftMs` is how long an iteration takes at best. */
export function paceOf(sum: SeqDelta, durationMs: number, shiftMs: number): Pace {
  const { window, okWindow, unstarted, dueInWindow } = sum;
  const behind = Math.max(unstarted, dueInWindow - countInWindow(window, shiftMs));
  const parts = partsOf(sum);
  const okBehind = okWindow.due - countInWindow(okWindow, shiftMs);
  // A few lost answers are failures, and no backlog.
  const failedLate = window.due - countInWindow(window, shiftMs) - okBehind;
  if (unstarted > 0 || failedLate > noiseShare * dueInWindow + TOLERANCES.edgeIterations)
    return { backlog: behind, isSteady: false };
  if (parts.length === 0) return { backlog: 0, isSteady: false };

  const partMs = durationMs / DUE_PARTS;
  const variance = sumOf(parts, ({ squares }) => squares) / (sumOf(parts, ({ count }) => count - 1) || 1);
  const rose = (from: (typeof parts)[0], to: (typeof parts)[0]): boolean =>
    to.meanMs - from.meanMs >
    Math.max(standardErrors * Math.sqrt(variance / from.count + variance / to.count), shortfallShare * partMs);
  const varies = (some: typeof parts): boolean => some.some((from) => some.some((to) => rose(from, to)));
  const isSteady = !varies(parts);

  // By Little's law, slow answers alone keep the rate times their time under way.
  const calmMs = Math.max(0, Math.min(...parts.map(({ meanMs }) => meanMs)) - shiftMs);
  const underWay = Math.max(...parts.map(({ count }) => count)) * Math.min(1, calmMs / partMs);
  const behindMs = (durationMs * okBehind) / dueInWindow;
  if (okBehind <= mostByChance(underWay) || behindMs <= Math.max(lateMs, shortfallShare * durationMs))
    return { backlog: 0, isSteady };
  // Times that rose once and then stayed level keep pace. A small backlog must have grown before a last hiccup.
  const lateHalf = parts.slice(parts.length >> 1);
  const grew =
    behindMs > stallMs ? varies(lateHalf) : rose(parts.at(-lateHalf.length - 1) ?? parts[0], parts.at(-2) ?? parts[0]);
  return { backlog: grew ? behind : 0, isSteady };
}
