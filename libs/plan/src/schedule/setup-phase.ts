import type { Seq } from '../model/plan.ts';

/** Setup runs before the clock starts, except where a ramp of threads is meant to spread their connections too. */
export function setsUpBeforeStart(seq: Seq): boolean {
  return seq.setup.length > 0 && (seq.rate !== undefined || seq.rampMs === 0);
}
