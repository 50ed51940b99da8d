/** A first-in, first-out queue of fixed capacity. */
export class Ring<Item> {
  size = 0;
  readonly #items: Item[];
  #head = 0;

  constructor(capacity: number) {
    this.#items = new Array<Item>(capacity);
  }

  push(item: Item): void {
    this.#items[(this.#head + this.size++) % this.#items.length] = item;
  }

  /** The queue must not be empty. */
  shift(): Item {
    const item = this.#items[this.#head];
    this.#head = (this.#head + 1) % this.#items.length;
    this.size--;
    return item;
  }
}
