import { Draws } from '@charge/util/draws';
import type { Description } from './request-shape.ts';

// These bound the memory, whatever the log's size, and keep the plan's files well within a plan's limit.
const MOST_SHAPES = 500;
const MOST_SAMPLED_CHARACTERS = 12_000_000;
const OVERHEAD_PER_SAMPLE = 40;
// No value holds one, since control characters are escaped by now.
const SEPARATOR = '\n';

/** A substring would keep the whole chunk of the log that it came from in memory. */
export const detached = (text: string): string => Buffer.from(text).toString();

/** One kind of request, with an even sample of its values. A value is in the sample as often as it is in the log. */
export class Shape {
  count = 0;
  samples: string[] = [];
  /** Where its requests went, if it was too rare for a list of its own. */
  mergedInto?: Shape;

  constructor(readonly description: Omit<Description, 'values'>) {}

  get rows(): string[][] {
    return this.samples.map((sample) => sample.split(SEPARATOR));
  }
}

export class Shapes {
  readonly #byKey = new Map<string, Shape>();
  readonly #others = new Map<string, Shape>();
  // Seeded, so that one log always gives the same plan.
  readonly #draws = new Draws(1);
  #drawn = 0;
  #capacity: number;
  #characters = 0;

  constructor(samplesPerShape: number) {
    this.#capacity = samplesPerShape;
  }

  add({ values, ...description }: Description): Shape {
    const key = JSON.stringify(description);
    let shape = this.#byKey.get(key);
    if (!shape && this.#byKey.size < MOST_SHAPES) this.#byKey.set(key, (shape = new Shape(JSON.parse(key))));
    shape ??= this.#otherLike(description);
    const place = shape.count < this.#capacity ? shape.count : this.#below(shape.count + 1);
    shape.count++;
    if (place < this.#capacity) this.#keep(shape, place, detached(values.join(SEPARATOR)));
    return shape;
  }

  /** The commonest `most` shapes, then one for the rest of each type. */
  finish(most: number): Shape[] {
    const all = [...this.#byKey.values()].sort((a, b) => b.count - a.count);
    const groups = new Map<Shape, Shape[]>();
    for (const shape of all.slice(most)) {
      const other = (shape.mergedInto = this.#otherLike(shape.description));
      groups.set(other, [...(groups.get(other) ?? []), shape]);
    }
    for (const [other, rare] of groups) this.#merge(other, [other, ...rare]);
    return [...all.slice(0, most), ...this.#others.values()];
  }

  #otherLike({ type, name, settings }: Shape['description']): Shape {
    // Limits and page sizes are too many to keep apart.
    const kept = Object.fromEntries(
      Object.entries(settings).filter(([setting]) => ['expect', 'pick'].includes(setting)),
    );
    const description = {
      type,
      name: type === 'bind' ? name : `other-${type}`,
      summary: 'of rarer shapes',
      settings: kept,
    };
    const key = JSON.stringify(description);
    if (!this.#others.has(key)) this.#others.set(key, new Shape(description));
    return this.#others.get(key)!;
  }

  #merge(target: Shape, parts: Shape[]): void {
    const total = parts.reduce((sum, { count }) => sum + count, 0);
    const share = Math.min(1, this.#capacity / total);
    // Rounding the running total, so that many tiny parts do not all round to nothing.
    let before = 0;
    target.samples = parts.flatMap(({ samples, count }) => {
      const wanted = Math.round((before + count) * share) - Math.round(before * share);
      before += count;
      return this.#thinned(samples, wanted);
    });
    target.count = total;
  }

  #keep(shape: Shape, place: number, sample: string): void {
    this.#characters += sample.length - (shape.samples[place]?.length ?? -OVERHEAD_PER_SAMPLE);
    shape.samples[place] = sample;
    while (this.#characters > MOST_SAMPLED_CHARACTERS && this.#capacity > 1) {
      this.#capacity = Math.ceil(this.#capacity / 2);
      this.#characters = 0;
      for (const each of [...this.#byKey.values(), ...this.#others.values()]) {
        each.samples = this.#thinned(each.samples, this.#capacity);
        for (const { length } of each.samples) this.#characters += length + OVERHEAD_PER_SAMPLE;
      }
    }
  }

  #thinned(samples: string[], wanted: number): string[] {
    let needed = wanted;
    return samples.filter((_, at) => this.#below(samples.length - at) < needed && needed-- > 0);
  }

  #below(limit: number): number {
    return Math.floor(this.#draws.at(this.#drawn++) * limit);
  }
}
