import type { AcknowledgedWrite } from '@charge/shared/link';
import type { Clock, Timer } from '@charge/util/clock';

const BATCH = { ms: 20, writes: 500 };

/** The run's stamped writes. Those of this worker go to the controller, which passes on those of all workers. */
export class WriteLog {
  readonly listeners: ((write: AcknowledgedWrite) => void)[] = [];
  readonly #clock: Clock;
  readonly #send: (writes: AcknowledgedWrite[]) => void;
  readonly #worker: { nth: number; of: number };
  #batch: AcknowledgedWrite[] = [];
  #timer: Timer | undefined;
  #lastStampUs = 0;

  constructor(clock: Clock, worker: { nth: number; of: number }, send: (writes: AcknowledgedWrite[]) => void) {
    this.#clock = clock;
    this.#worker = worker;
    this.#send = send;
  }

  /** A stamp is what a write is known by, so the workers take turns at the microseconds. */
  newStampUs(epochMs: number): number {
    const { nth, of } = this.#worker;
    return (this.#lastStampUs = Math.max(this.#lastStampUs + of, nth + of * Math.round((1000 * epochMs - nth) / of)));
  }

  note(write: AcknowledgedWrite): void {
    if (this.#batch.push(write) >= BATCH.writes) this.flush();
    else this.#timer ??= this.#clock.after(BATCH.ms, () => this.flush());
  }

  flush(): void {
    this.#clock.cancel(this.#timer);
    this.#timer = undefined;
    if (this.#batch.length > 0) this.#send(this.#batch);
    this.#batch = [];
  }

  receive(writes: AcknowledgedWrite[]): void {
    for (const listener of this.listeners) writes.forEach(listener);
  }
}
