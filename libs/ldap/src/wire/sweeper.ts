import type { Clock, Timer } from '@charge/util/clock';

export interface Swept {
  /** Ends what is overdue, and returns the next deadline. */
  sweep(now: number): number;
}

// With many connections, sweeps are spaced out so that they never take more than a small share of the time.
const CONNECTIONS_PER_MS = 1000;

/** One timer for the timeouts of all connections. It runs only when the earliest deadline has come. */
export class Sweeper implements Timer {
  wakeAt = Infinity;
  readonly connections = new Set<Swept>();
  readonly #clock: Clock;
  #nextAt = Infinity;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  sweepBy(deadline: number): void {
    if (deadline >= this.#nextAt) return;
    this.#nextAt = deadline;
    const soonest = this.#clock.now() + Math.max(1, this.connections.size / CONNECTIONS_PER_MS);
    this.#clock.set(this, Math.max(soonest, deadline));
  }

  /** With no connection left, drops the timer, which would keep the process from ending. */
  stopIfIdle(): void {
    if (this.connections.size > 0 || this.#nextAt === Infinity) return;
    this.#nextAt = Infinity;
    this.#clock.cancel(this);
  }

  wake(): void {
    // The sockets are read first, so that a pause on our side times out no answer that had come.
    this.#clock.nextTurn(() => this.#sweep());
  }

  #sweep(): void {
    this.#nextAt = Infinity;
    const now = this.#clock.now();
    let next = Infinity;
    for (const connection of [...this.connections]) next = Math.min(next, connection.sweep(now));
    this.sweepBy(next);
  }
}
