import { Histogram, type WindowCount } from '@charge/shared/metrics';

/** The time from the end of a seq's warm-up to the end of its load, on the worker's clock. */
export class MeasuredWindow {
  /** Infinity until the run has started. */
  from = Infinity;
  until = Infinity;
  /** What ends before this is warm-up. Without a warm-up nothing is, not even a setup before the start. */
  warmupEndsAt: number;

  constructor(readonly warmupMs: number) {
    this.warmupEndsAt = warmupMs > 0 ? Infinity : -Infinity;
  }

  open(startAt: number, durationMs: number): void {
    this.from = startAt + this.warmupMs;
    this.until = startAt + durationMs;
    if (this.warmupMs > 0) this.warmupEndsAt = this.from;
  }

  /** The load has ended earlier than planned. */
  closeAt(time: number): void {
    this.until = Math.min(this.until, time);
  }
}

/** Counts what a rate needs to know of operations or iterations: see WindowCount. */
export class WindowCounter {
  readonly #window: MeasuredWindow;
  #due = 0;
  #quickestMs = Infinity;
  #carriedIn: Histogram | undefined;
  #overrun: Histogram | undefined;

  constructor(window: MeasuredWindow) {
    this.#window = window;
  }

  count(dueAt: number, endAt: number, startedAt: number): void {
    const { from, until } = this.#window;
    if (endAt - startedAt < this.#quickestMs && from < Infinity) this.#quickestMs = endAt - startedAt;
    if (dueAt >= from && endAt < until) this.#due++;
    else this.#countAtEdge(dueAt, endAt);
  }

  #countAtEdge(dueAt: number, endAt: number): void {
    const { from, until } = this.#window;
    if (dueAt >= from) this.#due++;
    else if (endAt >= from) (this.#carriedIn ??= new Histogram()).recordMs(endAt - from);
    if (endAt >= until && endAt >= from) (this.#overrun ??= new Histogram()).recordMs(endAt - until);
  }

  take(): WindowCount {
    const count: WindowCount = { due: this.#due };
    if (this.#quickestMs < Infinity) count.quickestMs = Math.max(0, this.#quickestMs);
    if (this.#carriedIn?.count) count.carriedIn = this.#carriedIn.take();
    if (this.#overrun?.count) count.overrun = this.#overrun.take();
    this.#due = 0;
    return count;
  }
}
