import { Clock, type Activity, type Timer } from '@charge/util/clock';
import { setImmediate as realTurn } from 'node:timers/promises';

const STEPS_BETWEEN_REAL_TURNS = 50_000;

/** Node runs a tick once every settled promise has been followed up, and it costs far less than a turn of the loop. */
const promisesSettled = (): Promise<void> => new Promise((resolve) => process.nextTick(resolve));

/** Time that jumps from one timer to the next, so that minutes of load take milliseconds. */
export class VirtualClock extends Clock {
  #now: number;
  #nextAt = Infinity;

  constructor(now = 1000) {
    super();
    this.#now = now;
  }

  now(): number {
    return this.#now;
  }

  nextTurn(work: () => void): void {
    this.at(this.#now, work);
  }

  activity(): Activity {
    return { activeMs: 0, idleMs: this.#now };
  }

  /** Runs time forward until the promise settles. Throws if nothing is left that could settle it within `mostMs`. */
  async until<T>(promise: Promise<T>, mostMs = 3_600_000): Promise<T> {
    let isSettled = false;
    const settle = (): void => void (isSettled = true);
    promise.then(settle, settle);
    await this.#runWhile(this.#now + mostMs, () => !isSettled);
    if (!isSettled) throw new Error(`nothing more happens within ${mostMs} ms of virtual time`);
    return promise;
  }

  async advance(ms: number): Promise<void> {
    const endAt = this.#now + ms;
    await this.#runWhile(endAt, () => true);
    this.#now = endAt;
  }

  protected arm(time: number): void {
    this.#nextAt = time;
  }

  async #runWhile(endAt: number, goesOn: () => boolean): Promise<void> {
    await realTurn();
    for (let steps = 1; goesOn() && this.#nextAt <= endAt; steps++) {
      this.#now = Math.max(this.#now, this.#nextAt);
      this.wakeDue();
      await (steps % STEPS_BETWEEN_REAL_TURNS === 0 ? realTurn() : promisesSettled());
    }
  }
}

/**
 * One thread's view of a virtual clock. While the thread works or is paused, its timers wait.
 * A model that hands the thread an answer through `at` makes the answer wait too.
 */
export class ThreadClock extends Clock {
  /** How late its timers wake. */
  timerLateMs = 0;
  readonly #parent: Clock;
  readonly #timer: Timer = { wakeAt: Infinity, wake: (now) => this.#wake(now) };
  #blockedUntil = -Infinity;
  #activeMs = 0;

  constructor(parent: Clock) {
    super();
    this.#parent = parent;
  }

  now(): number {
    return Math.max(this.#parent.now(), this.#blockedUntil);
  }

  nextTurn(work: () => void): void {
    this.at(this.now(), work);
  }

  activity(): Activity {
    return { activeMs: this.#activeMs, idleMs: this.now() - this.#activeMs };
  }

  /** Spends CPU time. */
  work(ms: number): void {
    this.#activeMs += ms;
    this.pause(ms);
  }

  /** Stands still, as a stopped process does. */
  pause(ms: number): void {
    this.#blockedUntil = this.now() + ms;
  }

  protected arm(time: number): void {
    this.#parent.set(this.#timer, Math.max(time + this.timerLateMs, this.#blockedUntil));
  }

  #wake(now: number): void {
    if (now < this.#blockedUntil) this.#parent.set(this.#timer, this.#blockedUntil);
    else this.wakeDue();
  }
}
