// One host as a queue with memory. It serves requests in the order of their arrival.
import type { HostSpec } from './server-spec.ts';

const OVERLOADED_AFTER_MS = 1000;

/** Workers that take jobs in the order of their arrival. */
export class Workers {
  readonly #freeAt: number[] | undefined;

  constructor(count?: number) {
    this.#freeAt = count === undefined ? undefined : Array(count).fill(0);
  }

  take(arrival: number, endOf: (start: number) => number): { start: number; end: number } {
    const soonest = Math.min(...(this.#freeAt ?? [0]));
    const start = Math.max(arrival, soonest);
    const end = endOf(start);
    if (this.#freeAt) this.#freeAt[this.#freeAt.indexOf(soonest)] = end;
    return { start, end };
  }
}

/** Admits at most so many in any second. */
class RateLimit {
  readonly #admitted: number[] = [];
  #oldest = 0;

  constructor(readonly perSecond = Infinity) {}

  admits(now: number): boolean {
    if (this.perSecond === Infinity) return true;
    while (this.#admitted[this.#oldest] <= now - 1000) this.#oldest++;
    return this.#admitted.length - this.#oldest < this.perSecond && this.#admitted.push(now) > 0;
  }
}

export class HostModel {
  readonly workers: Workers;
  readonly handshakers: Workers;
  readonly refusals: RateLimit;
  readonly emptyAnswers: RateLimit;
  /** The connections that it serves, and then those that wait for a place. */
  readonly connections = new Set<{ onAdmitted(): void }>();
  #answers = 0;
  #slowUntil = -Infinity;
  /** The credits that are spent or the requests in the buffer, at that time. */
  #used = { count: 0, at: 0 };

  constructor(readonly spec: HostSpec) {
    this.workers = new Workers(spec.workers);
    this.handshakers = new Workers(spec.handshakeWorkers);
    this.refusals = new RateLimit(spec.busyAbove);
    this.emptyAnswers = new RateLimit(spec.emptyAbove);
  }

  /** How much longer than usual a request takes that arrives this long after the first run's start. */
  warmthFactor(sinceMs: number): number {
    const { firstAnswers, warmsUp, wanders } = this.spec;
    if (sinceMs < 0) return 1;
    if (this.#answers++ < firstAnswers?.count) return firstAnswers.factor;
    if (wanders) return wanders.factors[Math.floor(sinceMs / wanders.everyMs) % wanders.factors.length];
    return warmsUp ? 1 + (warmsUp.factor - 1) * Math.max(0, 1 - sinceMs / warmsUp.overMs) : 1;
  }

  overloadFactor(arrival: number, start: number): number {
    const { afterOverload } = this.spec;
    if (afterOverload && start - arrival >= OVERLOADED_AFTER_MS) this.#slowUntil = start + afterOverload.forMs;
    return start < this.#slowUntil ? afterOverload.factor : 1;
  }

  /** When a request that arrives now has a credit, or room in the buffer. */
  admittedAt(now: number): number {
    const { credits, buffer } = this.spec;
    if (!credits && !buffer) return now;
    const [most, perMs] = [credits?.most ?? buffer.size, (credits ?? buffer).perSecond / 1000];
    const from = Math.max(now, this.#used.at);
    const count = Math.max(0, this.#used.count - (from - this.#used.at) * perMs) + 1;
    const left = count <= most ? count : credits ? most : most / 2;
    this.#used = { count: left, at: from + (count - left) / perMs };
    return this.#used.at;
  }
}
