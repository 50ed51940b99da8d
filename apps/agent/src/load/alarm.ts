import { performance } from 'node:perf_hooks';

export interface Sleeper {
  /** Infinity while it is awake. Setting it so cancels the alarm. */
  wakeAt: number;
  wake(now: number): void;
}

/** One timer for everything that waits in a worker. It wakes up to a millisecond late, and never early. */
export class Alarm {
  // A binary heap by time. An entry whose time is no longer its sleeper's has been cancelled.
  readonly #times: number[] = [];
  readonly #sleepers: Sleeper[] = [];
  readonly #ring = (): void => this.#wakeDue();
  #timer: NodeJS.Timeout | undefined;
  #armedFor = Infinity;

  set(sleeper: Sleeper, time: number): void {
    if (sleeper.wakeAt === time) return;
    sleeper.wakeAt = time;
    let at = this.#times.length;
    for (let parent = (at - 1) >> 1; at > 0 && this.#times[parent] > time; at = parent, parent = (at - 1) >> 1) {
      this.#put(at, this.#times[parent], this.#sleepers[parent]);
    }
    this.#put(at, time, sleeper);
    if (time < this.#armedFor) this.#arm();
  }

  at(time: number, wake: (now: number) => void): Sleeper {
    const sleeper = { wakeAt: Infinity, wake };
    this.set(sleeper, time);
    return sleeper;
  }

  #arm(): void {
    clearTimeout(this.#timer);
    this.#armedFor = this.#times[0] ?? Infinity;
    if (this.#armedFor === Infinity) return;
    const delayMs = Math.min(2 ** 31 - 1, Math.ceil(this.#armedFor - performance.now()));
    this.#timer = setTimeout(this.#ring, Math.max(1, delayMs));
  }

  #wakeDue(): void {
    this.#armedFor = -Infinity;
    const until = performance.now();
    while (this.#times.length > 0 && this.#times[0] <= until) {
      const time = this.#times[0];
      const sleeper = this.#removeFirst();
      if (sleeper.wakeAt !== time) continue;
      sleeper.wakeAt = Infinity;
      sleeper.wake(performance.now());
    }
    this.#arm();
  }

  #removeFirst(): Sleeper {
    const times = this.#times;
    const first = this.#sleepers[0];
    const time = times.pop() as number;
    const sleeper = this.#sleepers.pop() as Sleeper;
    if (times.length === 0) return first;
    let at = 0;
    for (let child = 1; child < times.length; at = child, child = 2 * at + 1) {
      if (child + 1 < times.length && times[child + 1] < times[child]) child++;
      if (times[child] >= time) break;
      this.#put(at, times[child], this.#sleepers[child]);
    }
    this.#put(at, time, sleeper);
    return first;
  }

  #put(at: number, time: number, sleeper: Sleeper): void {
    this.#times[at] = time;
    this.#sleepers[at] = sleeper;
  }
}
