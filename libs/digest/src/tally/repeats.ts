// Finds the searches of one shape that are sent again and again with the same values.
import type { Search } from '@charge/traffic';
import { kept } from './figures.ts';

const MOST_FOLLOWED = 6;
/** Copying a search costs more than comparing it, so ever fewer become candidates: at last one in this share of those so far. */
const CANDIDATE_GAP = 1 / 64;

export interface Repeat {
  dn: string;
  /** As logged, so it may hold a secret. */
  filter: string;
  /** It may have been sent more often before it was followed. */
  count: number;
}

export class Repeats {
  readonly followed: Repeat[] = [];
  #count = 0;
  #nextCandidate = 0;

  add({ dn, filter, page }: Search): void {
    if (page?.after !== undefined) return;
    this.#count++;
    const { followed } = this;
    for (const repeat of followed) if (repeat.filter === filter && repeat.dn === dn) return void repeat.count++;
    if (this.#count < this.#nextCandidate) return;
    this.#nextCandidate = Math.floor(this.#count * (1 + CANDIDATE_GAP));
    // The oldest of the rarest makes room.
    if (followed.length === MOST_FOLLOWED) followed.sort((a, b) => a.count - b.count).shift();
    followed.push({ dn: kept(dn), filter: kept(filter), count: 1 });
  }
}
