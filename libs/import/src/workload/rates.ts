// Lines are nearly in order, so only this many recent seconds need a count of their own.
const RECENT_SECONDS = 4096;

/** The mean and the peak rate of events, in constant memory. */
export class Rates {
  #first = Infinity;
  #last = -Infinity;
  #hasFractions = false;
  #peak = 0;
  readonly #seconds = new Float64Array(RECENT_SECONDS);
  readonly #counts = new Uint32Array(RECENT_SECONDS);

  add(time: number): void {
    this.#first = Math.min(this.#first, time);
    this.#last = Math.max(this.#last, time);
    const second = Math.floor(time);
    this.#hasFractions ||= second !== time;
    const slot = Math.abs(second) % RECENT_SECONDS;
    if (this.#seconds[slot] !== second) this.#counts[slot] = 0;
    this.#seconds[slot] = second;
    this.#peak = Math.max(this.#peak, ++this.#counts[slot]);
  }

  /** From the first event to the last, and at least a second; undefined without events. */
  get spanSeconds(): number | undefined {
    // Times in whole seconds each stand for all of their second.
    return this.#peak === 0 ? undefined : Math.max(1, this.#last - this.#first + (this.#hasFractions ? 0 : 1));
  }

  /** In the busiest second of the clock. */
  get peak(): number {
    return this.#peak;
  }
}
