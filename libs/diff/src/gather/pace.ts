// Keeps the work for a server within a rate, and within a number of requests under way.
import { setTimeout as sleep } from 'node:timers/promises';

/** One request may be under way for each this many a second, so a slow server is asked more slowly. */
const RATE_FOR_EACH_UNDER_WAY = 50;
/** slapd drops an anonymous client that has more than 100. */
const MOST_UNDER_WAY = 32;
/** Timers come late by about this much, which may be made up for. */
const CATCH_UP_MS = 10;

export class Pace {
  readonly #gapMs: number;
  readonly #underWay: number;
  readonly #signal: AbortSignal;
  #nextAt = 0;

  constructor(rate: number, signal: AbortSignal) {
    this.#gapMs = 1000 / rate;
    this.#underWay = Math.min(Math.ceil(rate / RATE_FOR_EACH_UNDER_WAY), MOST_UNDER_WAY);
    this.#signal = signal;
  }

  /** Resolves when the next request may leave. */
  async turn(): Promise<void> {
    const now = performance.now();
    const at = Math.max(this.#nextAt || now, now - CATCH_UP_MS);
    this.#nextAt = at + this.#gapMs;
    await this.pause(at - now);
  }

  async pause(ms: number): Promise<void> {
    if (ms >= 1) await sleep(ms, undefined, { signal: this.#signal }).catch(() => {});
    this.#signal.throwIfAborted();
  }

  /** Rejects at the first error. The others then take no further item. */
  async each<Item>(items: Iterable<Item>, work: (item: Item) => Promise<void>): Promise<void> {
    const queue = (function* () {
      yield* items;
    })();
    await Promise.all(
      Array.from({ length: this.#underWay }, async () => {
        for (const item of queue) await work(item);
      }),
    );
  }
}
