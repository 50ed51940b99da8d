import { Draws } from '@charge/util';
import { detached } from '@charge/traffic';

// This bounds the memory, whatever the log's size, and keeps the plan's files well within a plan's limit.
const MOST_SAMPLED_CHARACTERS = 12_000_000;
const OVERHEAD_PER_ROW = 40;
/** No value holds one, since control characters are escaped by now. */
export const SEPARATOR = '\n';

/** An even sample of the values of some requests. A row is in it as often as it is in the log. */
export class Sample {
  count = 0;
  texts: string[] = [];

  get rows(): string[][] {
    return this.texts.map((text) => text.split(SEPARATOR));
  }
}

/** Fills all the samples of one log, within one limit. */
export class Sampler {
  readonly #samples = new Set<Sample>();
  // Seeded, so that one log always gives the same plan.
  readonly #draws = new Draws(1);
  #drawn = 0;
  #capacity: number;
  #characters = 0;

  constructor(rowsPerSample: number) {
    this.#capacity = rowsPerSample;
  }

  add(sample: Sample, values: string[]): void {
    if (sample.count === 0) this.#samples.add(sample);
    const place = sample.count < this.#capacity ? sample.count : this.#below(sample.count + 1);
    sample.count++;
    if (place >= this.#capacity) return;
    const text = detached(values.join(SEPARATOR));
    this.#characters += text.length - (sample.texts[place]?.length ?? -OVERHEAD_PER_ROW);
    sample.texts[place] = text;
    while (this.#characters > MOST_SAMPLED_CHARACTERS && this.#capacity > 1) this.#halve();
  }

  /** Afterwards `target` is a sample of them all. */
  merge(target: Sample, others: Sample[]): void {
    const parts = [target, ...others];
    const total = parts.reduce((sum, { count }) => sum + count, 0);
    const share = Math.min(1, this.#capacity / total);
    // Rounding the running total, so that many tiny parts do not all round to nothing.
    let before = 0;
    target.texts = parts.flatMap(({ texts, count }) => {
      const wanted = Math.round((before + count) * share) - Math.round(before * share);
      before += count;
      return this.#thinned(texts, wanted);
    });
    target.count = total;
  }

  #halve(): void {
    this.#capacity = Math.ceil(this.#capacity / 2);
    this.#characters = 0;
    for (const sample of this.#samples) {
      sample.texts = this.#thinned(sample.texts, this.#capacity);
      for (const { length } of sample.texts) this.#characters += length + OVERHEAD_PER_ROW;
    }
  }

  #thinned(texts: string[], wanted: number): string[] {
    let needed = wanted;
    return wanted >= texts.length
      ? texts
      : texts.filter((_, at) => this.#below(texts.length - at) < needed && needed-- > 0);
  }

  #below(limit: number): number {
    return Math.floor(this.#draws.at(this.#drawn++) * limit);
  }
}
