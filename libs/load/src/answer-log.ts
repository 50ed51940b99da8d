import { mayComeFromLoad } from '@charge/plan';
import {
  noAnswerSpans,
  ONE_SPELL_MS,
  SHORTEST_DOWNTIME_MS,
  unite,
  type AnswerSpans,
  type Span,
} from '@charge/shared/metrics';

/** A shorter wait adds too little to a stretch of downtime to be worth sending. */
const SHORTEST_WAIT_MS = 50;

/**
 * Whether a failed op says anything of the server. One that Charge withheld, or could not make, does not.
 * `host` is where it was sent, if it was.
 */
export const askedTheServer = (result: string, host: object | undefined): boolean =>
  host !== undefined || mayComeFromLoad(result);

/** Notes when a slice's ops were answered ok and when they were not, as the evidence for downtime. */
export class AnswerLog {
  #spans = noAnswerSpans();
  // The latest run of ok answers.
  #okFrom = -Infinity;
  #okUntil = -Infinity;
  #takenUntil = -Infinity;

  ok(askedAt: number, now: number): void {
    if (now - this.#okUntil < SHORTEST_DOWNTIME_MS && askedAt >= this.#okFrom) this.#okUntil = now;
    else this.#okAfterGap(askedAt, now);
  }

  #okAfterGap(askedAt: number, now: number): void {
    if (now - this.#okUntil >= SHORTEST_DOWNTIME_MS) {
      this.#addOkSpan();
      this.#okFrom = now;
    }
    this.#okUntil = now;
    if (this.#okFrom - askedAt >= SHORTEST_WAIT_MS) unite(this.#spans.waiting, askedAt, this.#okFrom, ONE_SPELL_MS);
  }

  failed(askedAt: number, now: number): void {
    unite(this.#spans.failing, Math.min(askedAt, now), now, ONE_SPELL_MS);
  }

  /** `origin` is the run's start. */
  take(origin: number): AnswerSpans {
    this.#addOkSpan();
    const { ok, failing, waiting } = this.#spans;
    this.#spans = noAnswerSpans();
    const sinceStart = (spans: Span[]): Span[] => spans.map(([from, to]) => [from - origin, to - origin]);
    return { ok: sinceStart(ok), failing: sinceStart(failing), waiting: sinceStart(waiting) };
  }

  #addOkSpan(): void {
    if (this.#okUntil > this.#takenUntil) this.#spans.ok.push([this.#okFrom, this.#okUntil]);
    this.#takenUntil = this.#okUntil;
  }
}
