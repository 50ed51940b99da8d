import { SystemClock, type Activity } from '@charge/util/clock';
import { UNSET_TIME } from '@charge/util/unset-time';
import { WakeSpacing } from './wake-spacing.ts';
import { Waker } from './waker.ts';

/** With wakes further apart, starts are late all the time, and there is no schedule to catch up with. */
const WIDEST_PUNCTUAL_SPACING_MS = 0.15;

/** The clock of a worker thread, which may block since it serves nothing but the load. */
export class WorkerClock extends SystemClock {
  readonly #neverSignalled = new Int32Array(new SharedArrayBuffer(4));
  readonly #spacing = new WakeSpacing(this);
  #nappedMs = 0;
  #waker: Waker | undefined;
  #wakeAt = Infinity;
  #wokeFor = UNSET_TIME;

  override async bePunctual(): Promise<void> {
    const waker = new Waker(() => this.#wake());
    await waker.started;
    super.arm(Infinity);
    this.#waker = waker;
    this.wakeDue();
  }

  override nap(ms: number): number {
    const from = this.now();
    Atomics.wait(this.#neverSignalled, 0, 0, ms);
    const now = this.now();
    this.#nappedMs += now - from;
    return now;
  }

  /** Node counts a nap as the event loop's work. */
  override activity(): Activity {
    const { activeMs, idleMs } = super.activity();
    return { activeMs: activeMs - this.#nappedMs, idleMs: idleMs + this.#nappedMs };
  }

  protected override arm(time: number): void {
    if (this.#waker === undefined) return super.arm(time);
    this.#wakeAt = Math.max(time, this.#wokeFor + this.#spacing.ms);
    this.#waker.wakeAt(this.#wakeAt);
  }

  #wake(): void {
    const now = this.now();
    this.#wokeFor = Math.min(this.#wakeAt, now);
    this.#spacing.review(now);
    this.isPunctual = this.#spacing.ms < WIDEST_PUNCTUAL_SPACING_MS;
    this.wakeDue();
  }
}
