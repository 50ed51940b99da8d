import type { Clock } from '@charge/util/clock';

/** Measures how busy a worker keeps Node's thread pool. */
export class HelperLoad {
  readonly #clock: Clock;
  readonly #threads: number;
  #jobs = 0;
  #countedUntil = 0;
  #busyMs = 0;

  /** `threads` is how many jobs can run at once for this worker. It may be a fraction, since workers share the pool. */
  constructor(clock: Clock, threads: number) {
    this.#clock = clock;
    this.#threads = threads;
  }

  async during<T>(job: Promise<T>): Promise<T> {
    this.#count(1);
    try {
      return await job;
    } finally {
      this.#count(-1);
    }
  }

  /** Since the last call. It equals the time that has passed if every thread was busy all along. */
  takeBusyMs(): number {
    this.#count(0);
    const busyMs = this.#busyMs;
    this.#busyMs = 0;
    return busyMs;
  }

  #count(moreJobs: number): void {
    const now = this.#clock.now();
    this.#busyMs += (now - this.#countedUntil) * Math.min(1, this.#jobs / this.#threads);
    this.#countedUntil = now;
    this.#jobs += moreJobs;
  }
}
