// The evidence for downtime. A seq is down only while none of its workers gets an ok answer, so each worker sends
// spans of time, and the spans of all workers are united before any is judged.

/** From and to, in milliseconds since the run's start. */
export type Span = [number, number];

/** A gap between ok answers that is shorter than this is never downtime. */
export const SHORTEST_DOWNTIME_MS = 1000;
/** Requests that follow each other this closely are one spell of asking. */
export const ONE_SPELL_MS = 100;

/** Each list is in the order of time, and its spans do not overlap. */
export interface AnswerSpans {
  /** Ok answers came, each less than SHORTEST_DOWNTIME_MS after the one before. */
  ok: Span[];
  /** Ops were under way that then failed. */
  failing: Span[];
  /** Ops were under way in a gap between ok answers, and were then answered ok. */
  waiting: Span[];
}

export const noAnswerSpans = (): AnswerSpans => ({ ok: [], failing: [], waiting: [] });

/** Adds a span to a list, and joins it with those that lie less than `joinMs` from it. */
export function unite(spans: Span[], from: number, to: number, joinMs: number): void {
  let end = spans.length;
  while (end > 0 && spans[end - 1][0] >= to + joinMs) end--;
  let start = end;
  while (start > 0 && spans[start - 1][1] > from - joinMs) start--;
  if (start === end) return void spans.splice(start, 0, [from, to]);
  spans[start][0] = Math.min(from, spans[start][0]);
  spans[start][1] = Math.max(to, spans[end - 1][1]);
  if (end - start > 1) spans.splice(start + 1, end - start - 1);
}

/** The parts of the spans that lie in each gap between `ok` spans. Gap n ends where `ok[n]` begins. */
function partsByGap(spans: Span[], ok: Span[]): Span[][] {
  let first = 0;
  return Array.from({ length: ok.length + 1 }, (_, gap) => {
    const [from, to] = [ok[gap - 1]?.[1] ?? -Infinity, ok[gap]?.[0] ?? Infinity];
    while (first < spans.length && spans[first][1] <= from) first++;
    const parts: Span[] = [];
    for (let at = first; at < spans.length && spans[at][0] < to; at++) {
      parts.push([Math.max(from, spans[at][0]), Math.min(to, spans[at][1])]);
    }
    return parts;
  });
}

/** For each gap, its stretches. The time between two failures counts, since nothing shows that the server was up. */
function stretchesByGap({ ok, failing, waiting }: AnswerSpans): Span[][] {
  const failures = partsByGap(failing, ok);
  return partsByGap(waiting, ok).map((spans, gap) => {
    const failed = failures[gap];
    if (failed.length > 0) unite(spans, failed[0][0], failed[failed.length - 1][1], SHORTEST_DOWNTIME_MS);
    return spans.filter(([from, to]) => to - from >= SHORTEST_DOWNTIME_MS);
  });
}

/** The stretches of a second or more in which a seq asked, and got no ok answer. */
export function stretchesWithoutAnswer(answers: AnswerSpans): Span[] {
  return stretchesByGap(answers).flat();
}

/** So many of the newest spans stay as they are, since evidence that bears on them may still come. */
const RECENT_SPANS = 1000;

export class AnswerSpansSum {
  #spans = noAnswerSpans();
  #compactAt = 4 * RECENT_SPANS;

  add({ ok, failing, waiting }: AnswerSpans): void {
    for (const [from, to] of ok) unite(this.#spans.ok, from, to, SHORTEST_DOWNTIME_MS);
    for (const [from, to] of failing) unite(this.#spans.failing, from, to, ONE_SPELL_MS);
    for (const [from, to] of waiting) unite(this.#spans.waiting, from, to, ONE_SPELL_MS);
    if (this.#size > this.#compactAt) this.#compact();
  }

  total(): AnswerSpans {
    return this.#spans;
  }

  get #size(): number {
    const { ok, failing, waiting } = this.#spans;
    return ok.length + failing.length + waiting.length;
  }

  /** Closes old gaps that hold no stretch, and drops the evidence outside gaps, so that a long run stays small. */
  #compact(): void {
    const { ok: all, failing, waiting } = this.#spans;
    const stretches = stretchesByGap(this.#spans);
    const ok: Span[] = [];
    all.forEach((span, gap) => {
      if (gap === 0 || gap >= all.length - RECENT_SPANS || stretches[gap].length > 0) ok.push(span);
      else ok[ok.length - 1][1] = span[1];
    });
    this.#spans = { ok, failing: partsByGap(failing, ok).flat(), waiting: partsByGap(waiting, ok).flat() };
    this.#compactAt = 2 * Math.max(this.#size, 2 * RECENT_SPANS);
  }
}
