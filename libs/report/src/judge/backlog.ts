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
  const anyRose = (some: typeof parts): boolean => some.some((from) => parts.some((to) => rose(from, to)));

  // By Little's law, slow answers alone keep the rate times their time under way.
  const calmParts = Math.max(0, Math.min(...parts.map(({ meanMs }) => meanMs)) - shiftMs) / partMs;
  const perPart = Math.max(...parts.map(({ count }) => count));
  const isSteady = !anyRose(parts) && Math.abs(okBehind) <= mostByChance(perPart * calmParts);
  const behindMs = (durationMs * okBehind) / dueInWindow;
  // Under a heavy overload even the calmest part holds a backlog, so no more than its own length counts as slow answers.
  const isBehind =
    okBehind > mostByChance(perPart * Math.min(1, calmParts)) &&
    behindMs > Math.max(lateMs, shortfallShare * durationMs);
  // Times that rose once and then stayed level keep pace. A small backlog must have grown before a last hiccup.
  const half = parts.length >> 1;
  const grew =
    behindMs > stallMs ? anyRose(parts.slice(half)) : half > 0 && rose(parts[half - 1], parts[parts.length - 2]);
  return { backlog: isBehind && grew ? behind : 0, isSteady };
}
