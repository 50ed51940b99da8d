import { SystemClock } from '@charge/util/clock';
import { UNSET_TIME } from '@charge/util';
import { WakeSpacing } from './wake-spacing.ts';
import { Waker } from './waker.ts';

/** The clock of a worker thread, which can have a second thread wake it on time. */
export class WorkerClock extends SystemClock {
  readonly #spacing = new WakeSpacing(this);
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

  protected override arm(time: number): void {
    if (this.#waker === undefined) return super.arm(time);
    this.#wakeAt = Math.max(time, this.#wokeFor + this.#spacing.ms);
    this.#waker.wakeAt(this.#wakeAt);
  }

  #wake(): void {
    const now = this.now();
    this.#wokeFor = Math.min(this.#wakeAt, now);
    this.#spacing.review(now);
    this.wakeDue();
  }
}
