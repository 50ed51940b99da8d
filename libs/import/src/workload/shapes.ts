import { entryOf } from '@charge/util';
import { detached } from '@charge/traffic';
import type { Description } from './request-shape.ts';
import { Sample, type Sampler } from './samples.ts';

const MOST_SHAPES = 500;
/** Limits and page sizes are too many to keep apart. These settings change what an op is. */
const KEPT_APART = ['expect', 'mechanism', 'mode', 'sort', 'window'];
const MOST_OTHERS = 100;

type Kind = Omit<Description, 'values' | 'caveat'>;

/** One kind of request. */
export class Shape {
  count = 0;
  /** Empty for a bind: who binds is sampled for each way of using connections. */
  readonly sample = new Sample();
  /** Where its requests went, if it was too rare for a row of its own. */
  mergedInto?: Shape;

  constructor(
    readonly id: number,
    readonly description: Kind,
  ) {}

  get isBind(): boolean {
    return this.description.type === 'bind';
  }
}

export class Shapes {
  readonly #byKey = new Map<string, Shape>();
  readonly #others = new Map<string, Shape>();
  readonly #sampler: Sampler;

  constructor(sampler: Sampler) {
    this.#sampler = sampler;
  }

  add(description: Description): Shape {
    const { type, name, summary, settings, parameters, values } = description;
    let key = `${type}\n${name}\n${summary}\n${parameters.join()}`;
    for (const setting in settings) key += `\n${setting}=${settings[setting]}`;
    let shape = this.#byKey.get(key);
    if (!shape && this.#byKey.size < MOST_SHAPES) {
      shape = this.#newShape({ type, name, summary, settings, parameters });
      this.#byKey.set(detached(key), shape);
    }
    shape ??= this.#otherLike(description);
    shape.count++;
    if (!shape.isBind) this.#sampler.add(shape.sample, values);
    return shape;
  }

  /** The commonest `most` shapes, then one for the rest of each type. */
  finish(most: number): Shape[] {
    const all = [...this.#byKey.values()].sort((a, b) => b.count - a.count);
    const groups = new Map<Shape, Sample[]>();
    for (const shape of all.slice(most)) {
      const other = (shape.mergedInto = this.#otherLike(shape.description));
      other.count += shape.count;
      entryOf(groups, other, () => []).push(shape.sample);
    }
    for (const [other, rare] of groups) if (!other.isBind) this.#sampler.merge(other.sample, rare);
    return [...all.slice(0, most), ...this.#others.values()];
  }

  #newShape(kind: Kind): Shape {
    return new Shape(this.#byKey.size + this.#others.size, structuredClone(kind));
  }

  #otherLike({ type, name, settings, parameters }: Kind): Shape {
    const kind = {
      type,
      name: type === 'bind' ? name : `other-${type}`,
      summary: 'of rarer shapes',
      settings: Object.fromEntries(Object.entries(settings).filter(([setting]) => KEPT_APART.includes(setting))),
      parameters,
    };
    if (this.#others.size >= MOST_OTHERS && !this.#others.has(JSON.stringify(kind))) {
      // Orders and windows could differ without end, so the last of them share one.
      if ('window' in settings) Object.assign(kind.settings, { sort: 'cn', window: '0:19' });
      else delete kind.settings.sort;
    }
    return entryOf(this.#others, JSON.stringify(kind), () => this.#newShape(kind));
  }
}
