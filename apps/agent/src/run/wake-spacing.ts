import type { Activity, Clock } from '@charge/util/clock';

const SPACING_MS = { least: 0.07, most: 1 };
const REVIEW_EVERY_MS = 20;
/** Shares of the time that the worker is busy. Both lie below the 90% at which the report calls it saturated. */
const BUSY = { widenAbove: 0.8, narrowBelow: 0.7 };
const STEP = 1.25;

/**
 * The least time from one wake of a worker to the next. A wake costs about as much as a request, so a worker that runs
 * short of CPU lets several arrivals share one. Otherwise being punctual would halve the rate that it can send.
 */
export class WakeSpacing {
  ms = SPACING_MS.least;
  readonly #clock: Pick<Clock, 'activity'>;
  #reviewAt = -Infinity;
  #activity: Activity = { activeMs: 0, idleMs: 0 };

  constructor(clock: Pick<Clock, 'activity'>) {
    this.#clock = clock;
  }

  /** Called at every wake. */
  review(now: number): void {
    if (now < this.#reviewAt) return;
    this.#reviewAt = now + REVIEW_EVERY_MS;
    const before = this.#activity;
    this.#activity = this.#clock.activity();
    const activeMs = this.#activity.activeMs - before.activeMs;
    const busy = activeMs / (activeMs + this.#activity.idleMs - before.idleMs);
    if (busy > BUSY.widenAbove) this.ms = Math.min(SPACING_MS.most, this.ms * STEP);
    else if (busy < BUSY.narrowBelow) this.ms = Math.max(SPACING_MS.least, this.ms / STEP);
  }
}
