// What a comparison of two answers has found.
import { entryOf, textHash } from '@charge/util';
import type { Both, Side } from '../model/answer.ts';
import { DIFFERENCE_KINDS, type DifferenceKind, type HarmlessKind } from '../model/diff.ts';

/** One way in which two answers differ. DNs and values have one character for each byte. */
export interface Fact {
  kind: DifferenceKind;
  /** It covers what both servers said on this point, so it comes again only if each agrees with itself. */
  key: number;
  entry?: string;
  attribute?: string;
  /** The server that alone has the entry, the reference or the attribute. */
  only?: Side;
  isReference?: boolean;
  /** Some that the other server lacks. Absent if they are secret. */
  values?: Both<string[]>;
  /** For `order`: the entry that the new server has where the old one has `entry`. */
  instead?: string;
}

/** Enough that one which lasts is among them, when others come from entries that are being changed. */
const MOST_FACTS_OF_A_KIND = 200;
export const MOST_ATTRIBUTES_NAMED = 10;

export class Findings {
  /** With some of the attributes that each kind is about. */
  readonly harmless = new Map<HarmlessKind, Set<string>>();
  /** Entries came in another order, and the answers lack the values that would show whether they are ties. */
  lacksSortKeys = false;
  readonly #facts = new Map<DifferenceKind, Fact[]>();
  readonly #earlier: Set<number> | undefined;

  /** With the keys of `earlier` facts, it keeps only those that come again. */
  constructor(earlier?: number[]) {
    this.#earlier = earlier && new Set(earlier);
  }

  /** The weightiest first. */
  get facts(): Fact[] {
    return DIFFERENCE_KINDS.flatMap((kind) => this.#facts.get(kind) ?? []);
  }

  /** `state` is what both servers said, beyond the fact's own fields. */
  add(fact: Omit<Fact, 'key'>, state = ''): void {
    const facts = entryOf(this.#facts, fact.kind, () => []);
    if (facts.length >= MOST_FACTS_OF_A_KIND) return;
    const key = textHash([fact.kind, fact.entry, fact.attribute, fact.only, fact.instead, state].join('\0'));
    if (this.#earlier?.has(key) !== false) facts.push({ ...fact, key });
  }

  /** Replaces the facts of one kind with those of another comparison. */
  take(kind: DifferenceKind, from: Findings): void {
    this.#facts.set(kind, from.#facts.get(kind) ?? []);
  }

  forget(kind: DifferenceKind): void {
    this.#facts.delete(kind);
  }

  tolerate(kind: HarmlessKind, attribute?: string): void {
    const attributes = entryOf(this.harmless, kind, () => new Set());
    if (attribute && attributes.size < MOST_ATTRIBUTES_NAMED) attributes.add(attribute);
  }
}
