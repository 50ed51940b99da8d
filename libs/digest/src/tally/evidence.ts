// What the searches of one shape show about its indexes. A search without an index reads its whole branch every time, so
// it is never quick. The quickest search therefore decides, and a busy moment of the server proves nothing.
import { RESULT } from '@charge/ldap/syntax';
import { detached, type Exchange, type MissingIndex, type Outcome, type Search } from '@charge/traffic';
import { isMarked, kept } from './figures.ts';
import { indexKey, KIND_FOR, withoutOptions } from '../model/filter-parts.ts';

/** With an index, each ten entries that a search returns cost about as much as the search itself, on OpenLDAP and on 389 DS. */
const ENTRIES_PER_SEARCH = 10;
/** An index is worth advising if the server would then read this many times fewer entries. */
const LEAST_GAIN = 10;
/** Without a time, a search that returns more than this may well return most of what it reads. */
const FEW_ENTRIES = 100;
const MOST_SAMPLES = 8;
const MOST_MISSING = 1000;
/** No server is advised an index for a search that is quicker than this. */
export const QUICK_MS = 1;
/** `(uid=a)(uid=b)` needs the same index as `(uid=a)`, and such a list may be very long. */
const SAME_ATTRIBUTE = /(\(([^()=]+)=[^()*]*\))(?:\(\2=[^()*]*\))+/g;

/** With these, the server has read all that it was willing to. */
const SEARCHED = new Set<number>([RESULT.success, RESULT.timeLimitExceeded, RESULT.adminLimitExceeded]);

/** The indexes that the server itself has named as missing. */
export class MissingIndexes {
  readonly keys = new Set<string>();

  add({ attribute, comparison }: MissingIndex): void {
    const key = indexKey({ attribute: withoutOptions(attribute), kind: KIND_FOR[comparison] });
    if (this.keys.size < MOST_MISSING && !this.keys.has(key)) this.keys.add(detached(key));
  }
}

export class Searches {
  count = 0;
  foundNothing = 0;
  /** The server's time for the quickest. It is Infinity while none has a time. */
  leastMs = Infinity;
  /** The same, without the share that sending the entries explains. */
  leastSearchingMs = Infinity;
  /** Some different filters, as logged, while all are slow. They are for no output, and may hold secrets. */
  readonly samples: string[] = [];

  add(filter: string, ms: number | undefined, { entries = 0, examined }: Outcome): void {
    const returnsMost =
      examined === undefined ? ms === undefined && entries > FEW_ENTRIES : LEAST_GAIN * entries > examined;
    const searchingMs = returnsMost ? 0 : (ms ?? Infinity) / (1 + entries / ENTRIES_PER_SEARCH);
    // slapd marks a comparison that it cannot evaluate, as of a number with a word. It reads nothing for that.
    if (searchingMs < QUICK_MS && filter.includes('(?')) return;
    this.count++;
    if (entries === 0) this.foundNothing++;
    this.leastMs = Math.min(this.leastMs, ms ?? Infinity);
    this.leastSearchingMs = Math.min(this.leastSearchingMs, searchingMs);
    if (this.leastSearchingMs < QUICK_MS || this.samples.length >= MOST_SAMPLES) return;
    const sample = kept(filter.replace(SAME_ATTRIBUTE, '$1'));
    if (!this.samples.includes(sample)) this.samples.push(sample);
  }
}

export class SearchEvidence {
  readonly all = new Searches();
  /** Those that the server marked as unindexed, wholly or in part. */
  marked: Searches | undefined;
  isWhollyUnindexed = false;
  /** How many unmarked searches came after the latest marked one. */
  sinceMark = 0;
  #markedAt = -Infinity;

  add({ filter, sort, view }: Search, { outcome, indexNotes, time = Infinity }: Exchange): void {
    // A sorted search is slow for its sorting, which no index on its filter changes.
    if (!outcome || !SEARCHED.has(outcome.result) || sort || view) return;
    const { elapsedMs, queuedMs = 0, resolutionMs = 0 } = outcome;
    // Where times are whole seconds, 0 does not mean quick.
    const ms =
      elapsedMs === undefined || (elapsedMs === 0 && resolutionMs > QUICK_MS) ? undefined : elapsedMs - queuedMs;
    this.all.add(filter, ms, outcome);
    if (!isMarked(indexNotes)) return void (time >= this.#markedAt && this.sinceMark++);
    (this.marked ??= new Searches()).add(filter, ms, outcome);
    this.isWhollyUnindexed ||= indexNotes!.some(({ kind }) => kind === 'unindexed');
    if (time >= this.#markedAt) [this.#markedAt, this.sinceMark] = [time, 0];
  }
}
