/** Seeded draws for the models, apart from the product's own. A Lehmer generator, with the multiplier of Park and Miller. */
export class Random {
  #state: number;

  constructor(seed: number) {
    this.#state = (Math.imul(seed, 0x9e3779b1) >>> 1) % 2147483646 || 1;
    for (let turn = 0; turn < 3; turn++) this.next();
  }

  /** Above 0 and below 1. */
  next(): number {
    this.#state = (this.#state * 48271) % 2147483647;
    return this.#state / 2147483647;
  }

  between(least: number, most: number): number {
    return least + this.next() * (most - least);
  }

  /** Both ends included. */
  whole(least: number, most: number): number {
    return Math.floor(this.between(least, most + 1));
  }

  /** Evenly over the orders of magnitude. */
  scale(least: number, most: number): number {
    return least * (most / least) ** this.next();
  }

  chance(share: number): boolean {
    return this.next() < share;
  }

  pick<T>(...choices: T[]): T {
    return choices[this.whole(0, choices.length - 1)];
  }
}
