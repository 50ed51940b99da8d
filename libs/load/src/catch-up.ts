import { MOST_CATCH_UP_DELAY_MS } from '@charge/plan/schedule/punctuality';

/** A punctual clock is late by less than this. A start that is later was held up by a stall. */
const STALL_MS = 0.2;
/** The share by which gaps are shortened until the schedule is reached again. */
const RECOVERY = 0.1;

/**
 * How far behind its schedule a slice sends after a stall of its worker. Sent at once, the iterations that fell due
 * meanwhile would queue in the server, and that queue would be reported as the server's latency. The delay is lag.
 */
export class CatchUp {
  #delayMs = 0;
  #fromDueAt = -Infinity;

  /** When an iteration that is due at this time should start. */
  startOf(dueAt: number): number {
    return dueAt + Math.max(0, this.#delayMs - RECOVERY * (dueAt - this.#fromDueAt));
  }

  /** `freeAt` is since when there was a thread for it. */
  started(dueAt: number, freeAt: number, now: number): void {
    const plannedAt = this.startOf(dueAt);
    const lateMs = now - Math.max(plannedAt, freeAt);
    if (lateMs <= STALL_MS) return;
    this.#delayMs = Math.min(MOST_CATCH_UP_DELAY_MS, plannedAt - dueAt + lateMs);
    this.#fromDueAt = dueAt;
  }
}
