import { HistogramSum } from './histogram-sum.ts';
import { EMPTY_HISTOGRAM, withMerged, type HistogramData } from './histogram.ts';

/**
 * Where some operations or iterations ended, relative to their seq's measured window.
 * The window is shifted by a time that is known only once all workers are heard, so those near its edges keep their times.
 */
export interface WindowCount {
  /** Those that were due after the warm-up. */
  due: number;
  /** The least time from an iteration's start to their end, warm-up included. Absent if none has ended. */
  quickestMs?: number;
  /** Of those that were due in the warm-up and ended after it: how long after. */
  carriedIn?: HistogramData;
  /** Of those that ended after the load: how long after. */
  overrun?: HistogramData;
}

export const EMPTY_WINDOW_COUNT: WindowCount = { due: 0 };

/** How many ended within the window, after the window is moved `shiftMs` later. */
export function countInWindow(count: WindowCount, shiftMs = count.quickestMs ?? 0): number {
  const atLeastShift = (times = EMPTY_HISTOGRAM): number =>
    withMerged([times], (merged) => merged.countFromMs(shiftMs));
  return Math.max(0, count.due + atLeastShift(count.carriedIn) - atLeastShift(count.overrun));
}

export class WindowCountSum {
  #due = 0;
  #quickestMs = Infinity;
  readonly #carriedIn = new HistogramSum();
  readonly #overrun = new HistogramSum();

  add({ due, quickestMs = Infinity, carriedIn, overrun }: WindowCount): void {
    this.#due += due;
    this.#quickestMs = Math.min(this.#quickestMs, quickestMs);
    if (carriedIn) this.#carriedIn.add(carriedIn);
    if (overrun) this.#overrun.add(overrun);
  }

  total(): WindowCount {
    const [carriedIn, overrun] = [this.#carriedIn.total(), this.#overrun.total()];
    return {
      due: this.#due,
      ...(this.#quickestMs < Infinity && { quickestMs: this.#quickestMs }),
      ...(carriedIn.count > 0 && { carriedIn }),
      ...(overrun.count > 0 && { overrun }),
    };
  }
}
