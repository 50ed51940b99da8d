// How long a delay lasts.
import type { Op } from '../model/plan.ts';
import { parsePause, type Pause } from '../model/duration.ts';
import { setsOf } from './bound-set.ts';
import type { ListIndex } from './set-finder.ts';
import type { Walk } from './walk.ts';

const NO_PAUSE: Pause = { minMs: 0, maxMs: 0 };

/** Ops of one seq have unrelated pauses, up to this many ops. */
const OPS_APART = 4099;

/** The pause, in milliseconds, of the delay that a walk is on. Asked again, it gives the same. */
export function pausesOf(lists: ListIndex, op: Op): (walk: Walk) => number {
  const sets = setsOf(lists, op, (set) => {
    const [time] = set.arguments();
    const read = (): Pause => parsePause(time.text()) ?? NO_PAUSE;
    const fixed = time.isFixed ? read() : undefined;
    return () => fixed ?? read();
  });
  return ({ values, position, current }) => {
    sets.cursor.values = values;
    const { minMs, maxMs } = sets.seek(position)();
    if (minMs === maxMs && op.spread === undefined) return minMs;
    const draw = values.source.pauses.at(values.iteration, (values.repetition * OPS_APART + current.index) | 0);
    return op.spread === undefined ? minMs + draw * (maxMs - minMs) : -minMs * Math.log(1 - draw);
  };
}
