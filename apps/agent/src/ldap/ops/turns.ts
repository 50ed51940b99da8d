import type { Clock } from '@charge/util/clock';

/** Lets a few jobs run at once, in order. A job that takes longer than `longestMs` no longer holds up the next. */
export class Turns {
  readonly #clock: Clock;
  readonly #longestMs: number;
  readonly #waiting: (() => void)[] = [];
  #free: number;

  constructor(clock: Clock, atOnce: number, longestMs: number) {
    this.#clock = clock;
    this.#free = atOnce;
    this.#longestMs = longestMs;
  }

  async take<T>(job: () => Promise<T>): Promise<T> {
    if (this.#free > 0) this.#free--;
    else await new Promise<void>((resolve) => this.#waiting.push(resolve));
    let isHeld = true;
    const release = (): void => {
      if (!isHeld) return;
      isHeld = false;
      this.#clock.cancel(limit);
      const next = this.#waiting.shift();
      if (next) next();
      else this.#free++;
    };
    const limit = this.#clock.after(this.#longestMs, release);
    return job().finally(release);
  }
}
