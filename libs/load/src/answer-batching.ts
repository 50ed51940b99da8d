import type { Delta } from '@charge/shared/metrics/delta';
import { withMerged } from '@charge/shared/metrics/histogram';
import { opsOf, type Seq } from '@charge/plan/model/plan';
import type { Clock } from '@charge/util/clock';

/** The kernel's timer slack stretches it to about 0.1 ms. */
const NAP_MS = 0.04;
/** A turn that takes more of an answer's time has a batch already, and a nap might leave the server idle. */
const SHORT_TURN_SHARE = 0.25;
const FEWEST_MESSAGES_A_SECOND = 10_000;
const NAP_IS_NEGLIGIBLE_FROM_MS = 10;
const QUEUED = { leastMedianMs: 0.7, overFastest: 4 };

/** Only in a closed loop without pauses does a late read take the place of time in the server's queue. */
export function mayBatchAnswers(seqs: Seq[]): boolean {
  return seqs.every((seq) => seq.rate === undefined && opsOf(seq).every(({ type }) => type !== 'delay'));
}

/** The least median of any row, if messages come fast and a nap would hide in every row's times; otherwise 0. */
export function batchableMs({ rows }: Pick<Delta, 'rows'>, fastestMs: Map<number, number>): number {
  const timed = rows.filter(({ service }) => service.count > 0);
  const medians = timed.map(({ row, service }) => {
    const fastest = Math.min(fastestMs.get(row) ?? Infinity, service.min / 1000);
    fastestMs.set(row, fastest);
    const medianMs = withMerged([service], (merged) => merged.percentileMs(50) as number);
    const isQueued = medianMs >= Math.max(QUEUED.leastMedianMs, QUEUED.overFastest * fastest);
    return isQueued || medianMs >= NAP_IS_NEGLIGIBLE_FROM_MS ? medianMs : 0;
  });
  const messages = timed.reduce((sum, { count, entries }) => sum + count + entries, 0);
  return messages >= FEWEST_MESSAGES_A_SECOND ? Math.min(...medians) : 0;
}

/**
 * Waking for each answer costs a third of an operation. While a closed loop keeps the server's queue full, the worker
 * naps between turns instead, and reads several at once. The server is as busy as before, so by Little's law the mean
 * time (threads ÷ throughput) stays the same.
 */
export class AnswerBatching {
  readonly #clock: Clock;
  readonly #fastestMs = new Map<number, number>();
  #isRunning = false;
  #shortTurnMs = 0;
  #wokeAt = 0;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** Decides for the next interval, from the one that has ended. */
  review(delta: Delta): void {
    this.#shortTurnMs = SHORT_TURN_SHARE * batchableMs(delta, this.#fastestMs);
    if (!this.#isRunning) this.#endTurn();
  }

  stop(): void {
    this.#shortTurnMs = 0;
  }

  readonly #endTurn = (): void => {
    const clock = this.#clock;
    this.#isRunning = this.#shortTurnMs > 0 && clock.nap !== undefined;
    if (!this.#isRunning) return;
    const now = clock.now();
    this.#wokeAt = now - this.#wokeAt < this.#shortTurnMs ? (clock.nap?.(NAP_MS) ?? now) : now;
    clock.nextTurn(this.#endTurn);
  };
}
