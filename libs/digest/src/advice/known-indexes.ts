// Which indexes the quick searches of a source show to exist.
import { normalRdns } from '@charge/ldap/syntax';
import { groupedBy } from '@charge/util';
import type { IndexKind } from '../model/digest.ts';
import type { Shape } from '../tally/shape.ts';
import type { Tally } from '../tally/tallies.ts';
import { indexesNeededBy } from './blame.ts';
import { indexKey, KIND_FOR, treeOf } from '../model/filter-parts.ts';
import type { ServerTraits } from './servers.ts';

const classesIn = (filter: string): string[] => filter.toLowerCase().match(/\(objectclass=[^*()]+\)/g) ?? [];

/** Whether `wide` searches all the entries that `narrow` does. */
function covers(wide: Shape, narrow: Shape): boolean {
  const [own, other] = [wide, narrow].map(({ base = '' }) => `,${normalRdns(base)?.join() ?? base}`);
  const hasBranch = wide.scope === 'sub' ? other.endsWith(own) : wide.scope === narrow.scope && own === other;
  return hasBranch && classesIn(wide.filter).every((one) => classesIn(narrow.filter).includes(one));
}

export class KnownIndexes {
  /** By the key of an index, the quick searches that needed it. */
  readonly #users: Map<string, { shape: Shape }[]>;
  readonly #defaults: string[];
  readonly #quickShapes: Set<string>;

  constructor(tallies: Tally[], { quickMs, defaults }: ServerTraits) {
    const quick = tallies.filter(({ evidence }) => evidence && !evidence.marked && evidence.all.leastMs < quickMs);
    this.#quickShapes = new Set(quick.map(({ key }) => key));
    const uses = quick.flatMap(({ shape }) => {
      const tree = treeOf(shape.filter);
      return (tree ? indexesNeededBy(tree) : []).map((index) => ({ key: indexKey(index), shape }));
    });
    this.#users = groupedBy(uses, ({ key }) => key);
    this.#defaults = defaults;
  }

  get hasQuickSearch(): boolean {
    return this.#users.size > 0;
  }

  /** Whoever sent it. */
  wasQuick({ key }: Tally): boolean {
    return this.#quickShapes.has(key);
  }

  /** A search of a small branch or class is quick without an index too, and a default can be removed. */
  isProbable(key: string): boolean {
    return this.#users.has(key) || this.#defaults.includes(key);
  }

  /** A search of at least the same entries was quick. */
  isProved(key: string, slow: Shape): boolean {
    return this.#users.get(key)?.some(({ shape }) => covers(shape, slow)) ?? false;
  }

  probableKindsOf(attribute: string): IndexKind[] {
    return [...new Set(Object.values(KIND_FOR))].filter((kind) => this.isProbable(indexKey({ attribute, kind })));
  }
}
