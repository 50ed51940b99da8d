import type { Seq } from '../model/plan.ts';

/** Setup runs before the clock starts, except where a ramp of threads or a later `start` is meant to put their connections later too. */
export function setsUpBeforeStart(seq: Seq): boolean {
  return seq.setup.length > 0 && !seq.startMs && (seq.rate !== undefined || seq.rampMs === 0);
}
