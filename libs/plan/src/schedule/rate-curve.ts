import type { Seq } from '../model/plan.ts';

/** A straight stretch of the curve. Rates are per second. */
interface Stretch {
  startMs: number;
  durationMs: number;
  from: number;
  to: number;
  areaBefore: number;
}

/** A seq's rate over time: the ramp, then the stages, then the last rate for ever. Its area counts iterations. */
export class RateCurve {
  readonly #stretches: Stretch[] = [];

  constructor({ rate = 0, rampMs, stages }: Pick<Seq, 'rate' | 'rampMs' | 'stages'>) {
    let [startMs, areaBefore, from] = [0, 0, 0];
    for (const { durationMs, rate: to } of [{ durationMs: rampMs, rate }, ...stages]) {
      if (durationMs > 0) this.#stretches.push({ startMs, durationMs, from, to, areaBefore });
      startMs += durationMs;
      areaBefore += ((from + to) * durationMs) / 2000;
      from = to;
    }
    this.#stretches.push({ startMs, durationMs: Infinity, from, to: from, areaBefore });
  }

  /** The iterations called for until this time. */
  areaAt(timeMs: number): number {
    const { startMs, durationMs, from, to, areaBefore } =
      this.#stretches.findLast((one) => one.startMs <= timeMs) ?? this.#stretches[0];
    const elapsed = timeMs - startMs;
    const reached = from + ((to - from) * elapsed) / durationMs;
    return areaBefore + ((from + reached) * elapsed) / 2000;
  }

  /** When the area grows beyond this; Infinity if it never does. */
  timeOfArea(area: number): number {
    let index = this.#stretches.length - 1;
    while (index > 0 && this.#stretches[index].areaBefore > area) index--;
    const { startMs, durationMs, from, to, areaBefore } = this.#stretches[index];
    const rest = 1000 * (area - areaBefore);
    if (from === to) return from === 0 ? Infinity : startMs + rest / from;
    if (rest === 0) return startMs;
    // The root of from·t + slope·t²/2 = rest, in the form that stays exact when the slope is slight.
    const slope = (to - from) / durationMs;
    return startMs + (2 * rest) / (from + Math.sqrt(Math.max(0, from * from + 2 * slope * rest)));
  }
}

/** How many of the iterations 0, 1, 2… lie below this area, forgiving the rounding of binary fractions. */
export function iterationsBelow(area: number): number {
  return Math.ceil(area * (1 - 1e-13));
}
