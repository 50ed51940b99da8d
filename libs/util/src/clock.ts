// Time as an argument. Code that takes a Clock runs unchanged on the system's time and on a test's virtual time.
import { TimerQueue, type Timer } from './timer-queue.ts';

export type { Timer };

/** Totals since a clock was made. */
export interface Activity {
  activeMs: number;
  idleMs: number;
}

/** Tells the time in milliseconds, and wakes timers: never early, and in the order of their times. */
export abstract class Clock {
  readonly #queue = new TimerQueue();
  #armedFor = Infinity;

  abstract now(): number;
  /** Runs `work` as soon as the sockets have been read. */
  abstract nextTurn(work: () => void): void;
  /** How long this thread has worked, and how long it has waited. */
  abstract activity(): Activity;
  /** From when this resolves, timers wake within microseconds. That takes a thread, so only a worker's clock can do it. */
  bePunctual?(): Promise<void>;
  /** Asks for one call of `wakeDue` at this time, in place of any asked for before. Infinity asks for none. */
  protected abstract arm(time: number): void;

  /** Sets a timer, or moves it. It allocates nothing. */
  set(timer: Timer, time: number): void {
    if (timer.wakeAt === time) return;
    this.#queue.add(timer, time);
    if (time < this.#armedFor) this.arm((this.#armedFor = time));
  }

  at(time: number, wake: (now: number) => void): Timer {
    const timer = { wakeAt: Infinity, wake };
    this.set(timer, time);
    return timer;
  }

  after(delayMs: number, wake: (now: number) => void): Timer {
    return this.at(this.now() + delayMs, wake);
  }

  /** Unlike setting `wakeAt` to Infinity, this also lets the process end if nothing else waits. */
  cancel(timer: Timer | undefined): void {
    if (timer === undefined) return;
    timer.wakeAt = Infinity;
    if (this.#armedFor !== -Infinity) this.arm((this.#armedFor = this.#queue.firstTime()));
  }

  protected wakeDue(): void {
    this.#armedFor = -Infinity;
    try {
      const until = this.now();
      for (let now = until; this.#queue.firstTime() <= until; now = this.now()) this.#queue.takeFirst().wake(now);
    } finally {
      this.arm((this.#armedFor = this.#queue.firstTime()));
    }
  }
}

const LONGEST_TIMEOUT_MS = 2 ** 31 - 1;

export interface SystemClockOptions {
  /** `performance.now()` unless given. */
  now?: () => number;
  /** Whether a timer that is set keeps the process from ending. It does unless this is false. */
  keepsAlive?: boolean;
}

/** The system's time, with Node's timers, which wake up to a millisecond late. */
export class SystemClock extends Clock {
  readonly #now: (() => number) | undefined;
  readonly #keepsAlive: boolean;
  readonly #performance = performance;
  readonly #onTimeout = (): void => {
    this.#hasFired = true;
    this.wakeDue();
  };
  #timeout: NodeJS.Timeout | undefined;
  #delayMs = 0;
  #hasFired = false;

  constructor({ now, keepsAlive = true }: SystemClockOptions = {}) {
    super();
    this.#now = now;
    this.#keepsAlive = keepsAlive;
  }

  now(): number {
    return this.#now === undefined ? this.#performance.now() : this.#now();
  }

  nextTurn(work: () => void): void {
    setImmediate(work);
  }

  activity(): Activity {
    const { active, idle } = this.#performance.eventLoopUtilization();
    return { activeMs: active, idleMs: idle };
  }

  protected arm(time: number): void {
    const delayMs = Math.max(1, Math.min(LONGEST_TIMEOUT_MS, Math.ceil(time - this.now())));
    const hasFired = this.#hasFired;
    this.#hasFired = false;
    // At a low rate, clearing and making Node's timers would be a tenth of a worker's work.
    if (hasFired && time < Infinity && delayMs === this.#delayMs) return void this.#timeout?.refresh();
    if (!hasFired) clearTimeout(this.#timeout);
    this.#timeout = time === Infinity ? undefined : setTimeout(this.#onTimeout, (this.#delayMs = delayMs));
    if (!this.#keepsAlive) this.#timeout?.unref();
  }
}
