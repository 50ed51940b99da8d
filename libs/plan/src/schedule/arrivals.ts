import type { Draws } from '@charge/util';
import type { Seq } from '../model/plan.ts';
import { iterationLimit } from './planned.ts';
import { iterationsBelow, RateCurve } from './rate-curve.ts';

/** When each iteration of a seq with a rate is due. It follows from the plan and the seed, so every shard agrees. */
export class Arrivals {
  readonly #curve: RateCurve;
  readonly #limit: number;
  readonly #totalArea: number;
  readonly #gaps: Draws | undefined;
  /** Poisson arrivals are a running sum of gaps: iteration `#reached` lies at this area under the curve. */
  #reached = -1;
  #area = 0;

  constructor(seq: Seq, draws: Draws) {
    this.#curve = new RateCurve(seq);
    this.#limit = iterationLimit(seq);
    this.#gaps = seq.arrivals === 'poisson' ? draws : undefined;
    const area = seq.durationMs === undefined ? Infinity : this.#curve.areaAt(seq.durationMs);
    this.#totalArea = this.#gaps ? area : iterationsBelow(area);
  }

  /** Infinity if the schedule ends before this iteration. Cheapest when asked in rising order. */
  dueAtMs(iteration: number): number {
    if (this.#gaps === undefined) return this.#timeOf(iteration, iteration);
    if (iteration < this.#reached) [this.#reached, this.#area] = [-1, 0];
    while (this.#reached < iteration && this.#area < this.#totalArea) {
      this.#area -= Math.log(1 - this.#gaps.at(++this.#reached));
    }
    return this.#timeOf(iteration, this.#area);
  }

  /** Like dueAtMs, but with the mean gap from the last iteration asked for, so that any backlog is summed up at once. */
  estimateDueAtMs(iteration: number): number {
    return this.#timeOf(iteration, this.#gaps ? this.#area + iteration - this.#reached : iteration);
  }

  #timeOf(iteration: number, area: number): number {
    return iteration < this.#limit && area < this.#totalArea ? this.#curve.timeOfArea(area) : Infinity;
  }
}
