// The load over time, in steps that grow with the source, so that their number stays bounded.
import { DAY_SECONDS } from '@charge/traffic';
import { entryOf } from '@charge/util';
import type { Digest, DigestStep } from '../model/digest.ts';
import { isoDate, rounded } from './figures.ts';

const MOST_STEPS = 600;
/** Each is a multiple of the one before. Beyond a day they double. */
const STEP_SECONDS = [1, 2, 10, 30, 60, 300, 600, 1800, 3600, 21_600, DAY_SECONDS];

type Steps = Map<number, { count: number; totalMs: number }>;

function addTo(steps: Steps, step: number, count: number, ms: number): void {
  const sums = steps.get(step);
  if (!sums) return void steps.set(step, { count, totalMs: ms });
  sums.count += count;
  sums.totalMs += ms;
}

export class Timeline<Key> {
  first = Infinity;
  last = -Infinity;
  #seconds = STEP_SECONDS[0];
  readonly #lines = new Map<Key, Steps>();

  add(key: Key, time: number, ms: number): void {
    if (time < this.first) this.first = time;
    if (time > this.last) this.last = time;
    while (this.last - this.first > MOST_STEPS * this.#seconds) this.#widen();
    const steps = entryOf(this.#lines, key, (): Steps => new Map());
    addTo(steps, Math.floor(time / this.#seconds), 1, ms);
  }

  /** Each account's load is the sum of that of its keys. */
  of(accounts: { name: string; keys: Key[] }[]): Pick<Digest, 'stepSeconds' | 'timeline'> {
    const stepSeconds = this.#seconds;
    if (!isoDate(this.first) || !isoDate(this.last)) return { stepSeconds, timeline: [] };
    const [first, last] = [this.first, this.last].map((time) => Math.floor(time / stepSeconds));
    const timeline = Array.from({ length: last - first + 1 }, (_, at): DigestStep => ({
      at: isoDate((first + at) * stepSeconds)!,
      accounts: {},
    }));
    for (const { name, keys } of accounts) {
      const sum: Steps = new Map();
      for (const key of keys)
        for (const [step, { count, totalMs }] of this.#lines.get(key) ?? []) addTo(sum, step, count, totalMs);
      for (const [step, { count, totalMs }] of sum)
        timeline[step - first].accounts[name] = { count, totalMs: rounded(totalMs) };
    }
    return { stepSeconds, timeline };
  }

  #widen(): void {
    const seconds = STEP_SECONDS.find((step) => step > this.#seconds) ?? 2 * this.#seconds;
    for (const [key, steps] of this.#lines) {
      const wider: Steps = new Map();
      for (const [step, { count, totalMs }] of steps)
        addTo(wider, Math.floor((step * this.#seconds) / seconds), count, totalMs);
      this.#lines.set(key, wider);
    }
    this.#seconds = seconds;
  }
}
