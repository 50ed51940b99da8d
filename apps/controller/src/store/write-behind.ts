import { entryOf } from '@charge/util';
import { WorkQueue } from './work-queue.ts';

type Write = () => Promise<void>;

/** Keeps each run's writes in order, and holds on to those that must survive an outage of the store. */
export class WriteBehind {
  readonly #queues = new Map<string, WorkQueue>();
  readonly #owed = new Map<string, Write>();
  #fault: string | undefined;

  /** The runs whose last write has not been made yet. */
  get owed(): string[] {
    return [...this.#owed.keys()];
  }

  /** Why a write is owed, if one has failed. */
  get fault(): string | undefined {
    return this.#owed.size > 0 ? this.#fault : undefined;
  }

  /** Makes the write or throws. If it is made, it stands in for what the run was owed. */
  now(id: string, write: Write): Promise<void> {
    const replaced = this.#owed.get(id);
    return this.#inTurn(id, async () => {
      await write();
      this.#settle(id, replaced);
    });
  }

  /** Tries the write, and leaves it to `retry` if that fails. A later write of the same run replaces it. */
  eventually(id: string, write: Write): Promise<void> {
    this.#owed.set(id, write);
    return this.#attempt(id);
  }

  async retry(): Promise<void> {
    for (const id of this.owed) await this.#attempt(id);
  }

  #attempt(id: string): Promise<void> {
    return this.#inTurn(id, async () => {
      const write = this.#owed.get(id);
      try {
        await write?.();
        this.#settle(id, write);
      } catch (error) {
        this.#fault = (error as Error).message;
      }
    });
  }

  #settle(id: string, write: Write | undefined): void {
    if (this.#owed.get(id) === write) this.#owed.delete(id);
    if (this.#owed.size === 0) this.#fault = undefined;
  }

  #inTurn(id: string, work: Write): Promise<void> {
    const queue = entryOf(this.#queues, id, () => new WorkQueue());
    const result = queue.add(work);
    void queue.settled().then(() => this.#queues.get(id)?.isIdle && this.#queues.delete(id));
    return result;
  }
}
