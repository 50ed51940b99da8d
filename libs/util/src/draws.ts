function scramble(value: number): number {
  value = Math.imul(value ^ (value >>> 16), 0x21f0aaad);
  value = Math.imul(value ^ (value >>> 15), 0x735a2d97);
  return value ^ (value >>> 15);
}

const TWO_TO_32 = 2 ** 32;

/** Random numbers that are a function of their coordinates, so that no shard needs to know what another drew. */
export class Draws {
  readonly #keyA: number;
  readonly #keyB: number;

  /** Different `path`s give unrelated numbers. */
  constructor(seed: number, ...path: number[]) {
    let a = scramble(seed ^ 0x9e3779b9);
    let b = scramble((seed / TWO_TO_32) ^ a ^ 0x7f4a7c15);
    for (const step of path) {
      a = scramble((a + b + step) | 0);
      b = scramble(b ^ a) + 1;
    }
    this.#keyA = a | 0;
    this.#keyB = b | 0;
  }

  /** From 0 up to but not including 1, with 53 bits. */
  at(iteration: number, repetition = 0): number {
    const a = scramble((scramble(this.#keyA ^ iteration) + repetition) | 0);
    const b = scramble((scramble(this.#keyB ^ (iteration / TWO_TO_32) ^ a) + iteration) | 0);
    const c = scramble((a + b) | 0);
    return ((c >>> 0) * 2 ** 21 + (b >>> 11)) / 2 ** 53;
  }
}
