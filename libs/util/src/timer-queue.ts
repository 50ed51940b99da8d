export interface Timer {
  /** Infinity while the timer is not set. Setting it to Infinity cancels the timer. */
  wakeAt: number;
  wake(now: number): void;
}

/**
 * A binary heap of timers by time, and for equal times in the order in which they were added.
 * An entry whose time is no longer its timer's was cancelled or moved, and is dropped when it comes first.
 */
export class TimerQueue {
  readonly #times: number[] = [];
  readonly #orders: number[] = [];
  readonly #timers: Timer[] = [];
  #size = 0;
  #added = 0;

  add(timer: Timer, time: number): void {
    timer.wakeAt = time;
    if (time === Infinity) return;
    let at = this.#size++;
    // Writing the end first keeps the arrays free of holes.
    this.#put(at, time, 0, timer);
    for (let parent = (at - 1) >> 1; at > 0 && this.#times[parent] > time; at = parent, parent = (at - 1) >> 1) {
      this.#move(parent, at);
    }
    this.#put(at, time, this.#added++, timer);
  }

  /** Infinity if no timer is set. */
  firstTime(): number {
    while (this.#size > 0 && this.#timers[0].wakeAt !== this.#times[0]) this.#removeFirst();
    return this.#size > 0 ? this.#times[0] : Infinity;
  }

  /** Only after `firstTime` has returned a finite time. */
  takeFirst(): Timer {
    const first = this.#timers[0];
    this.#removeFirst();
    first.wakeAt = Infinity;
    return first;
  }

  #removeFirst(): void {
    const last = --this.#size;
    let at = 0;
    for (let child = 1; child < last; at = child, child = 2 * at + 1) {
      if (child + 1 < last && this.#precedes(child + 1, child)) child++;
      if (!this.#precedes(child, last)) break;
      this.#move(child, at);
    }
    this.#move(last, at);
  }

  #precedes(a: number, b: number): boolean {
    const times = this.#times;
    return times[a] < times[b] || (times[a] === times[b] && this.#orders[a] < this.#orders[b]);
  }

  #move(from: number, to: number): void {
    this.#put(to, this.#times[from], this.#orders[from], this.#timers[from]);
  }

  #put(at: number, time: number, order: number, timer: Timer): void {
    this.#times[at] = time;
    this.#orders[at] = order;
    this.#timers[at] = timer;
  }
}
