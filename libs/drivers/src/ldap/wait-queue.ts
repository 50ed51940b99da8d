/** First in, first out, with the time at which each came. It allocates only when it grows. */
export class WaitQueue<T> {
  length = 0;
  #items = new Array<T>(16);
  #times = new Float64Array(16);
  #head = 0;

  /** When the first came. */
  get since(): number {
    return this.#times[this.#head];
  }

  push(item: T, now: number): void {
    if (this.length === this.#items.length) this.#grow();
    const at = (this.#head + this.length++) & (this.#items.length - 1);
    this.#items[at] = item;
    this.#times[at] = now;
  }

  shift(): T {
    const item = this.#items[this.#head];
    this.#head = (this.#head + 1) & (this.#items.length - 1);
    this.length--;
    return item;
  }

  /** Takes out those that pass the test. The others keep their order. */
  remove(test: (item: T, since: number) => boolean): [item: T, since: number][] {
    const removed: [T, number][] = [];
    for (let left = this.length; left > 0; left--) {
      const { since } = this;
      const item = this.shift();
      if (test(item, since)) removed.push([item, since]);
      else this.push(item, since);
    }
    return removed;
  }

  #grow(): void {
    const all = this.remove(() => true);
    this.#items = new Array<T>(2 * all.length);
    this.#times = new Float64Array(2 * all.length);
    this.#head = 0;
    for (const [item, since] of all) this.push(item, since);
  }
}
