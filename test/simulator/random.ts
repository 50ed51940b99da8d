import { createHash } from 'node:crypto';

/** Seeded draws for the models, apart from the product's own. A Lehmer generator, with the multiplier of Park and Miller. */
export class Random {
  #state: number;

  constructor(seed: number) {
    // The generator is linear, so neighbouring seeds would give similar draws.
    this.#state = (createHash('sha256').update(String(seed)).digest().readUInt32BE() % 2147483646) + 1;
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
