import { steadyClock } from '@charge/shared/link';
import { once } from 'node:events';
import type * as NodeFs from 'node:fs';
import { Worker } from 'node:worker_threads';

/** What a worker and its waker share. Times are on the steady clock. */
interface Shared {
  /** Grows with every change of `wakeAt`. */
  version: Int32Array;
  wakeAt: Float64Array;
  /** When the waker will next look at `wakeAt`, unless it is notified. */
  looksAt: Float64Array;
}

/** The waker is not disturbed for less than this. */
const TOLERANCE_MS = 0.01;

/** Linux lets a thread's timers run 50 µs late unless it asks otherwise. */
function sharpenTimers(fs: typeof NodeFs): void {
  try {
    fs.writeFileSync(`/proc/${fs.readlinkSync('/proc/thread-self').split('/').at(-1)}/timerslack_ns`, '1');
  } catch {
    // Other systems have no such setting.
  }
}

function keepWaking({ version, wakeAt, looksAt }: Shared, offsetMs: number, wake: () => void): never {
  let wokenVersion = -1;
  let lastTime = -Infinity;
  let gapMs = Infinity;
  for (;;) {
    const seen = Atomics.load(version, 0);
    const now = performance.now() + offsetMs;
    let until = wakeAt[0];
    if (until <= now) {
      if (seen !== wokenVersion) {
        wake();
        wokenVersion = seen;
        gapMs = until - lastTime;
        lastTime = until;
      }
      // If the next time is one gap later, as on an even schedule, the worker need not wake this thread to say so.
      until = until + gapMs > now ? until + gapMs : Infinity;
    } else if (seen !== wokenVersion) lastTime = until - gapMs;
    looksAt[0] = until;
    Atomics.wait(version, 0, seen, until - now);
  }
}

/** What to add to this thread's `performance.now()` to get the steady clock. The first readings take long. */
export function steadyOffsetMs(steady = steadyClock): number {
  return Math.max(...Array.from({ length: 20 }, () => steady() - performance.now()));
}

/** These functions reach the thread as text, so they may use nothing but their arguments and globals. */
const PROGRAM = `
  const { parentPort, workerData } = require('node:worker_threads');
  (${sharpenTimers})(require('node:fs'));
  const offsetMs = (${steadyOffsetMs})(${steadyClock});
  (${keepWaking})(workerData, offsetMs, () => parentPort.postMessage(0));`;

/**
 * A thread that wakes a worker's event loop to the microsecond. Node's own timers count whole milliseconds, and a worker
 * that slept precisely itself would not see the answers that came meanwhile. It does not keep the worker running.
 */
export class Waker {
  /** Rejects if the thread cannot start. */
  readonly started: Promise<void>;
  readonly #shared: Shared;
  readonly #offsetMs = steadyOffsetMs();

  constructor(onWake: () => void) {
    const memory = new SharedArrayBuffer(24);
    this.#shared = {
      version: new Int32Array(memory, 0, 1),
      wakeAt: new Float64Array(memory, 8, 1),
      looksAt: new Float64Array(memory, 16, 1),
    };
    // A time that has passed makes the thread call at once, which shows that it runs.
    this.#shared.wakeAt[0] = 0;
    const thread = new Worker(PROGRAM, { eval: true, execArgv: [], workerData: this.#shared });
    this.started = once(thread, 'message').then(() => thread.unref());
    thread.on('message', onWake);
  }

  /** Asks for one call of `onWake` at this time of `performance.now()`, in place of any asked for before. */
  wakeAt(time: number): void {
    const { version, wakeAt, looksAt } = this.#shared;
    wakeAt[0] = time + this.#offsetMs;
    Atomics.add(version, 0, 1);
    if (wakeAt[0] < looksAt[0] - TOLERANCE_MS) Atomics.notify(version, 0);
  }
}
