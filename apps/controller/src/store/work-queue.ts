/** Runs pieces of work one at a time, in the order in which they were added. One that fails does not stop the next. */
export class WorkQueue {
  #tail: Promise<void> | undefined;

  get isIdle(): boolean {
    return this.#tail === undefined;
  }

  add<T>(work: () => Promise<T>): Promise<T> {
    const result = (this.#tail ?? Promise.resolve()).then(work);
    const done = (): void => {
      if (this.#tail === tail) this.#tail = undefined;
    };
    const tail = result.then(done, done);
    this.#tail = tail;
    return result;
  }

  /** Resolves when the work that was added so far has ended, whether or not it failed. */
  settled(): Promise<void> {
    return this.#tail ?? Promise.resolve();
  }
}
