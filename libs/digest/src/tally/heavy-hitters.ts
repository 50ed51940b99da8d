/**
 * Keeps the heaviest of any number of items in bounded memory, by the Space-Saving method (Metwally, Agrawal and
 * El Abbadi, 2005). A new item starts from the weight of the heaviest that was dropped, since it may have been that one.
 */
export class HeavyHitters<Key, Item> {
  /** No item lacks more than this much of its true weight. */
  mostLost = 0;
  hasDropped = false;
  readonly #most: number;
  readonly #weightOf: (item: Item) => number;
  readonly #onDrop: ((item: Item) => void) | undefined;
  readonly #kept = new Map<Key, { item: Item; lost: number }>();

  constructor(most: number, weightOf: (item: Item) => number, onDrop?: (item: Item) => void) {
    this.#most = most;
    this.#weightOf = weightOf;
    this.#onDrop = onDrop;
  }

  get(key: Key): Item | undefined {
    return this.#kept.get(key)?.item;
  }

  add(key: Key, item: Item): Item {
    if (this.#kept.size >= this.#most) this.#dropLighterHalf();
    this.#kept.set(key, { item, lost: this.mostLost });
    return item;
  }

  items(): Item[] {
    return Array.from(this.#kept.values(), ({ item }) => item);
  }

  #dropLighterHalf(): void {
    const weights = Float64Array.from(this.#kept.values(), ({ item, lost }) => lost + this.#weightOf(item)).sort();
    const half = weights.length >> 1;
    [this.mostLost, this.hasDropped] = [weights[half - 1], true];
    let tiesToDrop = half - weights.indexOf(this.mostLost);
    for (const [key, { item, lost }] of this.#kept) {
      const weight = lost + this.#weightOf(item);
      if (weight > this.mostLost || (weight === this.mostLost && tiesToDrop-- <= 0)) continue;
      this.#kept.delete(key);
      this.#onDrop?.(item);
    }
  }
}
