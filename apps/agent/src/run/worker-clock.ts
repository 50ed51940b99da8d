import { SystemClock, type Activity } from '@charge/util/clock';

/** The clock of a worker thread, which may block since it serves nothing but the load. */
export class WorkerClock extends SystemClock {
  readonly #neverSignalled = new Int32Array(new SharedArrayBuffer(4));
  #nappedMs = 0;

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
}
