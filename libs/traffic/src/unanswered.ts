/** A connection's unanswered requests by their `op`, the oldest first. There is seldom more than one, which needs no Map. */
export class Unanswered<Item extends { op: number }> {
  #earlier: Map<number, Item> | undefined;
  #latest: Item | undefined;

  get isEmpty(): boolean {
    return this.#latest === undefined && !this.#earlier?.size;
  }

  get(op: number): Item | undefined {
    return this.#latest?.op === op ? this.#latest : this.#earlier?.get(op);
  }

  add(item: Item): void {
    if (this.#latest) (this.#earlier ??= new Map()).set(this.#latest.op, this.#latest);
    this.#latest = item;
  }

  delete(item: Item): void {
    if (item === this.#latest) this.#latest = undefined;
    else this.#earlier?.delete(item.op);
  }

  all(): Item[] {
    return [...(this.#earlier?.values() ?? []), ...(this.#latest ? [this.#latest] : [])];
  }
}
