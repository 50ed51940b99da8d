const FIRST_PAUSE_MS = 50;
const LONGEST_PAUSE_MS = 1000;
const GIVE_UP_MS = 20_000;

/** Spaces out one thread's attempts to reach a server that is down. */
export class Backoff {
  /** No attempt should start before this. */
  notBefore = 0;
  #failures = 0;
  #failingSince = 0;

  /** `draw` is a random number from 0 to 1. */
  failed(now: number, draw: number): void {
    if (this.#failures === 0) this.#failingSince = now;
    const pauseMs = Math.min(LONGEST_PAUSE_MS, FIRST_PAUSE_MS * 2 ** this.#failures++);
    // Threads that lost the server together should not all come back in the same instant.
    this.notBefore = now + pauseMs * (0.75 + draw / 2);
  }

  succeeded(): void {
    this.#failures = this.notBefore = 0;
  }

  /** At one failure a second, a seq that ends only by its count might otherwise wait on a dead server for days. */
  failsAtOnce(now: number, { durationMs }: { durationMs?: number }): boolean {
    return durationMs === undefined && now < this.notBefore && now - this.#failingSince > GIVE_UP_MS;
  }
}
