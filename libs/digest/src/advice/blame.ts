// Which part of a slow search's filter lacks an index. A server can use indexes for an AND if one of its conditions has
// one, and for an OR only if all have. It can use none for a NOT.
import { conditionsOf, indexKey, isAboutClasses, partsOf, treeOf } from '../model/filter-parts.ts';
import type { FilterNode, Index, Part } from '../model/filter-parts.ts';

/** The fewest characters at the start or the end of a value that a substring index can use. */
const SHORTEST_END = 2;

export interface Knowledge {
  /** By the key of an index. Undefined if the source does not show whether it exists. */
  exists(key: string): boolean | undefined;
  shortestMiddle: number;
  /** The search has surely read many entries, and was not just slow by chance. */
  hasScanned: boolean;
}

/** `indexes` is empty if the filter has those that it needs. Without `isDecided`, only some of them may be needed. */
export interface Blame {
  indexes: Index[];
  isDecided: boolean;
}

const INDEXED: Blame = { indexes: [], isDecided: true };

function distinct(indexes: Index[]): Index[] {
  return [...new Map(indexes.map((index) => [indexKey(index), index])).values()];
}

class Blamer {
  readonly #knowledge: Knowledge;
  /** The comparisons of each sample. */
  readonly #samples: Part[][];

  constructor(samples: Part[][], knowledge: Knowledge) {
    this.#samples = samples;
    this.#knowledge = knowledge;
  }

  /** Undefined if no index would help. */
  of(node: FilterNode): Blame | undefined {
    if ('at' in node) return this.#ofPart(node);
    if (node.operator === '!') return undefined;
    return node.operator === '|' ? this.#ofAny(node.children) : this.#ofAll(conditionsOf(node));
  }

  #valuesOf({ at }: Part): string[] {
    return this.#samples.flatMap((parts) => parts[at]?.value ?? []);
  }

  #isLongEnough(substring: string): boolean {
    const pieces = substring.replace(/\\../g, '.').split('*');
    const isEnd = (at: number): boolean => at === 0 || at === pieces.length - 1;
    return pieces.some(({ length }, at) => length >= (isEnd(at) ? SHORTEST_END : this.#knowledge.shortestMiddle));
  }

  #ofPart(part: Part): Blame | undefined {
    const { index, attribute } = part;
    // slapd could not evaluate it, and read nothing for it.
    if (attribute.startsWith('?')) return INDEXED;
    if (!index || isAboutClasses(part)) return undefined;
    if (index.kind === 'sub' && !this.#valuesOf(part).some((value) => this.#isLongEnough(value))) return undefined;
    return this.#knowledge.exists(indexKey(index)) ? INDEXED : { indexes: [index], isDecided: true };
  }

  /** Of several that may lack an index, those that are known to. */
  #narrowed(blames: Blame[]): Blame {
    const indexes = distinct(blames.flatMap((blame) => blame.indexes));
    const missing = indexes.filter((index) => this.#knowledge.exists(indexKey(index)) === false);
    if (missing.length > 0) return { indexes: missing, isDecided: true };
    return { indexes, isDecided: indexes.length <= 1 };
  }

  #ofAny(choices: FilterNode[]): Blame | undefined {
    const blames = choices.map((choice) => this.of(choice));
    return blames.includes(undefined) ? undefined : this.#narrowed(blames as Blame[]);
  }

  /** A condition whose value changes from search to search picks out the entries. A fixed one, such as a status, rarely does. */
  #varietyOf(node: FilterNode): number {
    if ('operator' in node && node.operator === '!') return 0;
    return Math.max(0, ...partsOf(node).map((part) => new Set(this.#valuesOf(part)).size));
  }

  #ofAll(all: FilterNode[]): Blame | undefined {
    const conditions = all.filter((condition) => !isAboutClasses(condition));
    if (conditions.length === 1) return this.of(conditions[0]);
    const most = Math.max(1, ...conditions.map((condition) => this.#varietyOf(condition)));
    const blames = conditions.flatMap((condition) => (this.#varietyOf(condition) === most && this.of(condition)) || []);
    const lacking = blames.filter(({ indexes }) => indexes.length > 0);
    if (lacking.length === 0 || (lacking.length < blames.length && !this.#knowledge.hasScanned))
      return blames.find((blame) => !lacking.includes(blame));
    // A server reads all that is above one bound and all that is below the other, so a range can be slow with its index.
    const isRange = conditions.filter((condition) => 'at' in condition && condition.isBound).length > 1;
    const open = distinct(lacking.flatMap(({ indexes }) => indexes));
    if (isRange && open.every((index) => this.#knowledge.exists(indexKey(index)) === undefined))
      return { indexes: open, isDecided: false };
    // One index is enough. Among fixed values, nothing shows which is rare.
    if (most > 1 || lacking.length === 1) return lacking.find(({ isDecided }) => isDecided) ?? lacking[0];
    const { indexes } = this.#narrowed(lacking);
    return { indexes, isDecided: indexes.length === 1 };
  }
}

/** `samples` are filters of one shape, with their values. Undefined if no index would help. */
export function blame(samples: string[], knowledge: Knowledge): Blame | undefined {
  const trees = samples.flatMap((sample) => treeOf(sample) ?? []);
  return trees.length === 0 ? undefined : new Blamer(trees.map(partsOf), knowledge).of(trees[0]);
}

/** The indexes that a quick search must have used, unless its branch or its class is small. */
export function indexesNeededBy(node: FilterNode): Index[] {
  if ('at' in node) return node.index && !isAboutClasses(node) ? [node.index] : [];
  if (node.operator === '|') return node.children.flatMap(indexesNeededBy);
  if (node.operator === '!') return [];
  const needs = conditionsOf(node).map(indexesNeededBy);
  const narrowing = needs.filter((indexes) => indexes.some(({ kind }) => kind !== 'pres'));
  return narrowing.length === 1 ? narrowing[0] : [];
}
