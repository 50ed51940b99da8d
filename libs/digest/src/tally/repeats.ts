// Finds the searches that are sent again and again with the same values.
import { readLoggedFilter, type Search } from '@charge/traffic';
import { textHash } from '@charge/util';
import { kept } from './figures.ts';
import { HeavyHitters } from './heavy-hitters.ts';

const MOST_FOLLOWED = 1000;

export interface Repeat<Group> {
  group: Group;
  /** It may have been sent more often before it was followed. */
  count: number;
  /** Most searches come once, so these are copied only at the second. */
  dn?: string;
  filter?: string;
}

export class Repeats<Group extends { id: number }> {
  readonly #followed = new HeavyHitters<number, Repeat<Group>>(MOST_FOLLOWED, ({ count }) => count);

  add(group: Group, { dn, filter, page }: Search): void {
    if (page?.after !== undefined) return;
    const hash = (textHash(filter) ^ Math.imul(textHash(dn), 31) ^ Math.imul(group.id, 0x9e3779b1)) >> 1;
    const repeat = this.#followed.get(hash) ?? this.#followed.add(hash, { group, count: 0 });
    if (repeat.group !== group || ++repeat.count !== 2) return;
    [repeat.dn, repeat.filter] = [kept(dn), kept(readLoggedFilter(filter)!.filter)];
  }

  /** The most frequent first. */
  all(): Repeat<Group>[] {
    return this.#followed.items().sort((a, b) => b.count - a.count);
  }
}
