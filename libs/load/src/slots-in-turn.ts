import type { PipelineSlot, Thread } from './pipeline-slot.ts';
import { Ring } from './ring.ts';

/** Free slots, handed out from one thread after the other, so that a schedule spreads over all connections. */
export class SlotsInTurn {
  size = 0;
  /** Those that have a free slot. */
  readonly #threads: Ring<Thread>;

  constructor(threads: number) {
    this.#threads = new Ring(threads);
  }

  push(slot: PipelineSlot): void {
    const { thread } = slot;
    const free = (thread.free ??= new Ring(thread.slots.length));
    if (free.size === 0) this.#threads.push(thread);
    free.push(slot);
    this.size++;
  }

  /** There must be one. */
  shift(): PipelineSlot {
    const thread = this.#threads.shift();
    const free = thread.free as Ring<PipelineSlot>;
    if (free.size > 1) this.#threads.push(thread);
    this.size--;
    return free.shift();
  }
}
