import { SystemClock, type Activity } from '@charge/util/clock';
import { UNSET_TIME } from '@charge/util/unset-time';
import { sharpenTimers, Waker } from './waker.ts';

/** Waking costs about as much as a request, so timers that are closer together than this share one wake. */
const LEAST_SLEEP_MS = 0.045;
/** A nap hides what the sockets have to say, such as that the server has closed one. */
const LONGEST_NAP_MS = 0.25;

/**
 * The clock of a worker thread, which may block since it serves nothing but the load.
 * Once it is punctual, it waits for a timer in one of two ways. While an answer is awaited, the event loop watches the
 * sockets and a waker interrupts it. While none is, the thread naps until the time itself, which is cheaper.
 */
export class WorkerClock extends SystemClock {
  readonly #neverSignalled = new Int32Array(new SharedArrayBuffer(4));
  #nappedMs = 0;
  #waker: Waker | undefined;
  #wakeAt = Infinity;
  #wokeFor = UNSET_TIME;
  #awaited = 0;
  #mayNapSoon = false;

  override async bePunctual(): Promise<void> {
    const waker = new Waker(() => this.#wake());
    await waker.started;
    sharpenTimers();
    super.arm(Infinity);
    this.#waker = waker;
    this.wakeDue();
  }

  override countAwaited(change: 1 | -1): void {
    this.#awaited += change;
    if (this.#awaited > 0 || this.#waker === undefined || this.#mayNapSoon) return;
    this.#mayNapSoon = true;
    setImmediate(this.#napIfQuiet);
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
    this.#wakeAt = Math.max(time, this.#wokeFor + LEAST_SLEEP_MS);
    this.#waker.wakeAt(this.#wakeAt);
  }

  #wake(): void {
    this.#wokeFor = Math.min(this.#wakeAt, this.now());
    this.wakeDue();
  }

  readonly #napIfQuiet = (): void => {
    this.#mayNapSoon = false;
    const napMs = this.#wakeAt - this.now();
    if (this.#awaited > 0 || napMs > LONGEST_NAP_MS) return;
    this.#waker?.setNapping(true);
    if (napMs > 0) this.nap(napMs + 0.001);
    this.#waker?.setNapping(false);
    this.#wake();
  };
}
