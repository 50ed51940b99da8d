// Finds the searches of one shape that are sent again and again with the same values.
import type { Search } from '@charge/traffic';
import { kept } from './figures.ts';

const MOST_FOLLOWED = 6;
/** Copying a search costs more than comparing it, so ever fewer become candidates: at last one in this share of those so far. */
const CANDIDATE_GAP = 1 / 64;
/** A candidate is given up if it comes less often than once in this many searches. */
const RAREST = 100;

export interface Repeat {
  dn: string;
  /** As logged, so it may hold a secret. */
  filter: string;
  /** It may have been sent more often before it was followed. */
  count: number;
}

/** Values mostly differ in their last characters, and comparing two numbers is much quicker than comparing two texts. */
function endingOf(text: string, end = text.length): number {
  let sum = 0;
  for (let at = Math.max(0, end - 5); at < end; at++) sum = 16 * sum + (text.charCodeAt(at) & 15);
  return sum;
}

export class Repeats {
  followed: (Repeat & { since: number; ending: number })[] = [];
  #count = 0;
  #nextCandidate = 0;

  add({ dn, filter, page }: Search): void {
    if (page?.after !== undefined) return;
    if (++this.#count % RAREST === 0)
      this.followed = this.followed.filter(({ count, since }) => RAREST * count > this.#count - since);
    const { followed } = this;
    const ending = endingOf(filter) + endingOf(dn, dn.indexOf(','));
    for (const repeat of followed)
      if (repeat.ending === ending && repeat.filter === filter && repeat.dn === dn) return void repeat.count++;
    if (this.#count < this.#nextCandidate) return;
    this.#nextCandidate = Math.floor(this.#count * (1 + CANDIDATE_GAP));
    // The oldest of the rarest makes room.
    if (followed.length === MOST_FOLLOWED) followed.sort((a, b) => a.count - b.count).shift();
    followed.push({ dn: kept(dn), filter: kept(filter), count: 1, since: this.#count, ending });
  }
}
