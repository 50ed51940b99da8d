import { parseThreshold, type Plan } from '@charge/plan';
import { INTERVAL_MS, type Delta } from '@charge/shared/metrics';
import { entryOf } from '@charge/util';
import { AbortWatch } from './abort-watch.ts';
import type { Measured } from './measure.ts';
import { TOLERANCES } from './tolerances.ts';

const { worseningSeconds, shortfallShare, fewestSamples } = TOLERANCES;

/** Decides when a trial of a capacity search has clearly failed, so that it need not run to its end. */
export class TrialWatch {
  readonly #plan: Plan;
  readonly #watches: AbortWatch[];
  /** By interval and seq: the time of the quickest iteration that ended after the warm-up. */
  readonly #quickestMs = new Map<number, number[]>();

  constructor(plan: Plan) {
    const allowsErrors = plan.thresholds.some(({ metric }) => metric === 'errors');
    const thresholds = [...plan.thresholds, ...(allowsErrors ? [] : [parseThreshold('errors<=0')])];
    this.#plan = plan;
    this.#watches = thresholds.map((threshold) => new AbortWatch(threshold, plan.seqs));
  }

  add({ interval, seqs }: Delta): void {
    for (const { seq, latency } of seqs.filter(({ warmup, iterations }) => !warmup && iterations > 0)) {
      const quickest = entryOf(this.#quickestMs, interval, () => []);
      quickest[seq] = Math.min(quickest[seq] ?? Infinity, latency.min / 1000);
    }
  }

  /** Call once a second, with the number of intervals that every agent has reported. */
  hasFailed(measured: Measured, intervals: number): boolean {
    const isMissed = this.#watches.filter((watch) => watch.isClearlyMissed(measured)).length > 0;
    const recent = Array.from({ length: worseningSeconds + 1 }, (_, age) => this.#quickestMs.get(intervals - 1 - age));
    // Slow answers leave some iterations quick. In a backlog even the quickest waits, and longer each second (as in CoDel).
    const isFallingBehind = this.#plan.seqs.some(({ rate = 0, durationMs = 0 }, seq) => {
      const times = recent.map((quickest) => quickest?.[seq] ?? NaN);
      const grewMs = times[0] - times[worseningSeconds];
      const isRising = times.slice(1).every((earlier, at) => times[at] - earlier > shortfallShare * INTERVAL_MS);
      return isRising && (rate * grewMs) / 1000 >= fewestSamples && times[0] > shortfallShare * durationMs;
    });
    const hasTimeLeft = this.#plan.seqs.some(({ durationMs = 0 }) => (intervals + 1) * INTERVAL_MS < durationMs);
    return hasTimeLeft && (isFallingBehind || (isMissed && this.#quickestMs.size >= worseningSeconds));
  }
}
