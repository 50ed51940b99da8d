/** A first-in, first-out queue of fixed capacity. */
export class Ring<Item> {
  size = 0;
  readonly #items: Item[];
  #head = 0;

  constructor(capacity: number) {
    this.#items = new Array<Item>(capacity);
  }

  push(item: Item): void {
    const at = this.#head + this.size++;
    this.#items[at < this.#items.length ? at : at - this.#items.length] = item;
  }

  /** The queue must not be empty. */
  shift(): Item {
    const item = this.#items[this.#head];
    if (++this.#head === this.#items.length) this.#head = 0;
    this.size--;
    return item;
  }
}
