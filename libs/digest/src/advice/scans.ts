// Finds the searches that read far more entries than they return, and the part of each filter that is to blame.
import type { Shape } from '../tally/shape.ts';
import type { Tally } from '../tally/tallies.ts';
import { blame, type Blame } from './blame.ts';
import type { Searches } from '../tally/evidence.ts';
import { indexKey, partsOf, treeOf, type Index } from '../model/filter-parts.ts';
import { slowByChance } from './chance.ts';
import type { KnownIndexes } from './known-indexes.ts';
import type { ServerTraits } from './servers.ts';

/** One or two searches can be slow by chance, as on a cold cache. */
export const FEWEST_SEARCHES = 3;

/** slapd adds `(objectClass=referral)` to every filter as an alternative, so without this index it uses no other. */
export const CLASS_INDEX: Index = { attribute: 'objectClass', kind: 'eq' };

export interface Context {
  traits: ServerTraits;
  known: KnownIndexes;
  /** The keys of the indexes that the server has named as missing. */
  named: Set<string>;
  /** The server is slapd, and has named its index of classes. */
  lacksClassIndex: boolean;
}

export interface Scan {
  tally: Tally;
  searches: Searches;
  /** Of the indexes that the parts of its filter would use. */
  keys: string[];
  /** The server marked it, or named an index of its filter. Otherwise time is the only evidence. */
  isMarked: boolean;
  /** The size of the groups that it returns would also explain its time. */
  mayBeLarge: boolean;
  /** Undefined if no index would help. */
  blame?: Blame;
}

function indexesIn(filter: string): Index[] {
  const tree = treeOf(filter);
  return (tree ? partsOf(tree) : []).flatMap(({ index }) => index ?? []);
}

function returnsMembers({ filter, base, attributes = [] }: Shape, indexes: Index[]): boolean {
  const isMembers = (name: string): boolean => /^(member|uniqueMember|memberUid)\b/i.test(name);
  const isAboutGroups =
    /\(objectClass=\w*group/i.test(filter) ||
    /^(ou|cn)=\w*group/i.test(base!) ||
    indexes.some(({ attribute }) => isMembers(attribute));
  return attributes.some(isMembers) || (isAboutGroups && (attributes.length === 0 || attributes.includes('*')));
}

function scanOf(tally: Tally, { traits, known, named, lacksClassIndex }: Context): Scan[] {
  const { evidence, shape, figures } = tally;
  const searches = evidence?.marked ?? evidence?.all;
  if (!evidence || !searches?.count || searches.leastSearchingMs < traits.quickMs) return [];
  // The index was added while the log was written.
  if (evidence.marked && evidence.sinceMark >= FEWEST_SEARCHES) return [];
  const indexes = indexesIn(shape.filter);
  const keys = indexes.map(indexKey);
  const isMarked = evidence.marked !== undefined || lacksClassIndex || keys.some((key) => named.has(key));
  if (!isMarked && (traits.marksSearches || named.size > 0 || searches.leastMs === Infinity || known.wasQuick(tally)))
    return [];
  const isSurelyScan = evidence.isWhollyUnindexed || searches.foundNothing > 0 || figures.examined !== null;
  return [{ tally, searches, keys, isMarked, mayBeLarge: !isSurelyScan && returnsMembers(shape, indexes) }];
}

function blameFor(
  { tally, searches, keys }: Scan,
  { traits, known, named, lacksClassIndex }: Context,
  missing: Set<string>,
): Blame | undefined {
  const { shape, evidence } = tally;
  const hasScanned = evidence!.isWhollyUnindexed || (searches.count >= FEWEST_SEARCHES && searches.leastMs < Infinity);
  // A server that names one part of a filter names all that lack an index.
  const isNamed = keys.some((key) => named.has(key));
  const blameIf = (exists: (key: string) => boolean): Blame | undefined =>
    blame(searches.samples, {
      exists: (key) => (missing.has(key) ? false : isNamed || exists(key) || undefined),
      ...{ hasScanned, shortestMiddle: traits.shortestMiddle },
    });
  const found = blameIf((key) => known.isProbable(key));
  const compared = new Set(keys.filter((key) => !key.startsWith('objectclass ')));
  // With one attribute there is no other to blame, so only proof clears it.
  const own = found?.indexes.length === 0 && compared.size === 1 ? blameIf((key) => known.isProved(key, shape)) : found;
  if (!lacksClassIndex) return own;
  return {
    indexes: [CLASS_INDEX, ...(own?.indexes ?? []).filter((index) => named.has(indexKey(index)))],
    isDecided: true,
  };
}

export function findScans(tallies: Tally[], context: Context): Scan[] {
  const slow = tallies.flatMap((tally) => scanOf(tally, context));
  const byChance = slowByChance(
    slow.map(({ tally }) => tally),
    tallies,
    context.traits.quickMs,
  );
  const scans = slow.filter(({ tally, isMarked }) => isMarked || !byChance.has(tally));
  const blamed = (missing: Set<string>): Scan[] =>
    scans.map((scan) => ({ ...scan, blame: blameFor(scan, context, missing) }));
  // What a simple filter shows to be missing then explains a compound one.
  const shown = blamed(context.named).flatMap(({ blame, isMarked, mayBeLarge, searches }) =>
    blame?.isDecided && !mayBeLarge && (isMarked || searches.count >= FEWEST_SEARCHES)
      ? blame.indexes.map(indexKey)
      : [],
  );
  return blamed(new Set([...context.named, ...shown]));
}
