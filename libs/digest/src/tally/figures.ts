// The sums of some requests.
import { resultName } from '@charge/ldap/syntax';
import { HistogramSum, withMerged, type HistogramData } from '@charge/shared/metrics';
import { detached, readLoggedFilter, type Exchange } from '@charge/traffic';
import type { Cost, SlowestRequest } from '../model/digest.ts';

/** A histogram at work takes 250 kB, so each shape collects this many times before it adds them to a compact one. */
const TIMES_IN_BATCH = 1024;
/** If the first batch came after V8 has compiled the whole stream, it would compile all that again. */
const TIMES_IN_FIRST_BATCH = 16;
const LONGEST_TEXT = 2000;

/** A copy that keeps no part of the source in memory. */
export const kept = (text: string): string =>
  detached(text.length > LONGEST_TEXT ? `${text.slice(0, LONGEST_TEXT)}[…]` : text);

/** Undefined for a time that a damaged line has put beyond the calendar. */
export const isoDate = (time: number | undefined): string | undefined =>
  new Date(1000 * (time ?? NaN)).toJSON() ?? undefined;

/** Sums of binary fractions have noise in their last digits. */
export const rounded = (ms: number | null): number | null => (ms === null ? null : Number(ms.toFixed(3)));

/** Whether the server says that a search lacked an index. */
export const isMarked = (notes: Exchange['indexNotes']): boolean =>
  notes !== undefined && notes.some(({ kind }) => kind !== 'unknownAttribute');

function exampleOf({ request, outcome, account, connection, time }: Exchange): SlowestRequest {
  const filter = request.type === 'search' ? readLoggedFilter(request.filter)?.filter : undefined;
  return {
    ms: outcome!.elapsedMs!,
    at: isoDate(time),
    account: account?.dn || account?.user,
    address: connection.address,
    // The name in a bind that failed may be a password that was typed in the wrong field.
    dn: 'dn' in request && request.type !== 'bind' ? kept(request.dn) : undefined,
    filter: filter && kept(filter),
    result: outcome!.isResultAssumed ? undefined : resultName(outcome!.result),
    entries: request.type === 'search' ? outcome!.entries : undefined,
  };
}

const plus = (sum: number | null, more: number | null | undefined): number | null =>
  more === undefined || more === null ? sum : (sum ?? 0) + more;

/** Null if none of the times is known. */
export const sumOfKnown = (times: (number | null)[]): number | null => rounded(times.reduce(plus, null));

export const byCost = (a: Cost, b: Cost): number => (b.totalMs ?? 0) - (a.totalMs ?? 0) || b.count - a.count;

export class Figures {
  count = 0;
  unanswered = 0;
  unindexed = 0;
  /** Each is null until the source gives one. */
  totalMs: number | null = null;
  queuedMs: number | null = null;
  entries: number | null = null;
  examined: number | null = null;
  slowest: SlowestRequest | null = null;
  readonly results = new Map<number, number>();
  #sum: HistogramSum | undefined;
  #times: number[] = [];

  static sumOf(parts: { figures: Figures }[]): Figures {
    return parts.reduce((sum, { figures }) => sum.merge(figures), new Figures());
  }

  /** `ms` is the time that it cost the server. */
  add(exchange: Exchange, ms: number | undefined): void {
    const { outcome, request, indexNotes } = exchange;
    this.count++;
    if (isMarked(indexNotes)) this.unindexed++;
    if (!outcome) return void this.unanswered++;
    if (!outcome.isResultAssumed) this.#addResult(outcome.result, 1);
    if (request.type === 'search') this.entries = plus(this.entries, outcome.entries);
    this.examined = plus(this.examined, outcome.examined);
    if (ms === undefined) return;
    this.totalMs = plus(this.totalMs, ms);
    this.queuedMs = plus(this.queuedMs, outcome.queuedMs);
    if (!this.slowest || ms > this.slowest.ms) this.slowest = exampleOf(exchange);
    this.#addTime(ms);
  }

  merge(other: Figures): this {
    for (const key of ['count', 'unanswered', 'unindexed'] as const) this[key] += other[key];
    for (const key of ['totalMs', 'queuedMs', 'entries', 'examined'] as const) this[key] = plus(this[key], other[key]);
    if (other.slowest && !(this.slowest && this.slowest.ms >= other.slowest.ms)) this.slowest = other.slowest;
    for (const [result, count] of other.results) this.#addResult(result, count);
    if (other.#sum) (this.#sum ??= new HistogramSum()).add(other.#sum.total());
    for (const ms of other.#times) this.#addTime(ms);
    return this;
  }

  histogram(): HistogramData {
    return this.#addBatch().total();
  }

  #addResult(result: number, count: number): void {
    this.results.set(result, (this.results.get(result) ?? 0) + count);
  }

  #addTime(ms: number): void {
    if (this.#times.push(ms) >= (this.#sum ? TIMES_IN_BATCH : TIMES_IN_FIRST_BATCH)) this.#addBatch();
  }

  #addBatch(): HistogramSum {
    const batch = withMerged([], (histogram) => {
      for (const ms of this.#times.splice(0)) histogram.recordMs(ms);
      return histogram.toData();
    });
    (this.#sum ??= new HistogramSum()).add(batch);
    return this.#sum;
  }
}
