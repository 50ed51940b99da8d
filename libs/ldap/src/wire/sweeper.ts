import { performance } from 'node:perf_hooks';

export interface Swept {
  /** Ends what is overdue, and returns the next deadline. */
  sweep(now: number): number;
}

// With many connections, sweeps are spaced out so that they never take more than a small share of the time.
const CONNECTIONS_PER_MS = 1000;

/** One timer for the timeouts of all connections. It runs only when the earliest deadline has come. */
export class Sweeper {
  readonly connections = new Set<Swept>();
  #nextAt = Infinity;
  #timer: NodeJS.Timeout | undefined;

  sweepBy(deadline: number): void {
    if (deadline >= this.#nextAt) return;
    this.#nextAt = deadline;
    clearTimeout(this.#timer);
    const delayMs = Math.max(1, this.connections.size / CONNECTIONS_PER_MS, deadline - performance.now());
    // An immediate runs after the sockets have been read, so a pause on our side times out no answer that had come.
    this.#timer = setTimeout(() => setImmediate(() => this.#sweep()), Math.ceil(delayMs)).unref();
  }

  #sweep(): void {
    this.#nextAt = Infinity;
    const now = performance.now();
    let next = Infinity;
    for (const connection of [...this.connections]) next = Math.min(next, connection.sweep(now));
    this.sweepBy(next);
  }
}
