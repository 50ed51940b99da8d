// Turns the searches that lack an index into advice, with its evidence.
import { holdsDns } from '@charge/ldap/syntax';
import { formatMs, type Warning } from '@charge/plan';
import type { ServerKind } from '@charge/traffic';
import { counted, formatCount, groupedBy, grouped, listed, sumOf } from '@charge/util';
import type { IndexAdvice } from '../model/digest.ts';
import { byCost, Figures } from '../tally/figures.ts';
import type { Tally } from '../tally/tallies.ts';
import { indexKey, type Index } from '../model/filter-parts.ts';
import { KnownIndexes } from './known-indexes.ts';
import { CLASS_INDEX, FEWEST_SEARCHES, findScans, type Context, type Scan } from './scans.ts';
import { traitsOf } from './servers.ts';

const MOST_SHAPES_NAMED = 20;

export interface AdviceInput {
  /** The costliest first. */
  tallies: Tally[];
  nameOf(tally: Tally): string;
  servers: ServerKind[];
  named: Set<string>;
  /** The time of the source's quickest request. */
  quickestMs: number;
}

interface Wanted {
  index: Index;
  scans: Scan[];
  /** Of all its scans. */
  figures: Figures;
}

const isEnough = (scans: Scan[]): boolean =>
  scans.some(({ isMarked }) => isMarked) || sumOf(scans, ({ searches }) => searches.count) >= FEWEST_SEARCHES;

function measuredText({ scans, figures }: Wanted): string {
  const { count, unanswered, entries, examined } = figures;
  const mean = (sum: number): string => grouped(sum / (count - unanswered));
  const leastMs = Math.min(...scans.map(({ searches }) => searches.leastMs));
  const facts = [
    leastMs < Infinity && `took ${formatMs(leastMs)} or more`,
    examined !== null && `read ${mean(examined)} entries on average`,
    entries !== null &&
      `returned ${mean(entries)}${examined === null ? ` ${mean(entries) === '1' ? 'entry' : 'entries'} on average` : ''}`,
  ].filter(Boolean);
  return `${counted(count, 'search', 'searches')} ${facts.join(', ').replace(/, (?=returned)/, ' and ') || 'needed it'}.`;
}

function evidenceFor(wanted: Wanted, { named }: Context): Pick<IndexAdvice, 'certainty' | 'evidence'> {
  const { index, scans } = wanted;
  const { unindexed } = wanted.figures;
  const isNamed = named.has(indexKey(index));
  const said = isNamed
    ? `The server says that ${index.attribute} has no such index.`
    : unindexed > 0
      ? `The server marked ${formatCount(unindexed)} as unindexed.`
      : 'The source does not mark unindexed searches, so time is the only evidence.';
  // The server marks a whole search, so in a compound filter the choice of the part is Charge's.
  const isSimple = ({ tally, isMarked }: Scan): boolean =>
    isMarked && tally.shape.filter.match(/\((?!objectClass=)\w/gi)?.length === 1;
  return {
    certainty: isNamed || scans.some(isSimple) ? 'certain' : 'likely',
    evidence: `${measuredText(wanted)} ${said}`,
  };
}

function warningFor({ index, figures }: Wanted, servers: ServerKind[], { known, named }: Context): string | undefined {
  const { attribute, kind } = index;
  if (kind === 'sub' && (holdsDns(attribute) || /^(memberUid|nisNetgroupTriple)$/i.test(attribute)))
    return `A substring index on ${attribute} makes writes much slower, because each value of a large group adds dozens of keys. If you can, make the client search for whole values instead.`;
  if (servers.includes('openldap') && !known.hasQuickSearch && named.size === 0)
    return 'The log has no quick search of a branch. Check first that objectClass has an eq index, since OpenLDAP uses no other without it.';
  if (kind === 'pres' && figures.entries === 0)
    return `These searches found nothing. If access rules hide ${attribute} from their account, an index will not help.`;
  return undefined;
}

/** `all` are those for the same attribute, which share one line. */
function adviceFor(wanted: Wanted, all: Wanted[], input: AdviceInput, context: Context): IndexAdvice {
  const { index, scans } = wanted;
  const { attribute, kind } = index;
  const add = all.map((other) => other.index.kind);
  const has = context.known.probableKindsOf(attribute).filter((other) => !add.includes(other));
  const { count, totalMs } = wanted.figures;
  return {
    ...{ attribute, kind, count, totalMs, ...evidenceFor(wanted, context) },
    shapes: [...new Set(scans.map(({ tally }) => input.nameOf(tally)))].slice(0, MOST_SHAPES_NAMED),
    line: context.traits.line?.({ attribute, add, has, base: scans[0].tally.shape.base! }) ?? null,
    warning: warningFor(wanted, input.servers, context),
  };
}

/** Why a search that reads many entries gets no advice. */
function findingOn({ blame, mayBeLarge, isMarked, tally }: Scan, row: string): Warning | undefined {
  const name = `${row}, with ${tally.shape.filter},`;
  const indexes = listed(
    (blame?.indexes ?? []).map(({ attribute, kind }) => `${attribute} (${kind})`),
    6,
  );
  if (!blame && isMarked) {
    const why = 'That is so for a NOT, a matching rule, a computed attribute, only classes, and too short a substring';
    return {
      code: 'noIndexHelps',
      message: `${name} is slow and unindexed, and no index can serve its filter. ${why}. Change the client's filter or base.`,
    };
  }
  if (!blame?.indexes.length) return undefined;
  const message = mayBeLarge
    ? `${name} is always slow. It may lack an index on ${indexes}, or it may return very large groups.`
    : `${name} is always slow, and the source does not show which index it needs. Check ${indexes}.`;
  return { code: 'indexUnclear', message };
}

export function advise(input: AdviceInput): { indexes: IndexAdvice[]; findings: Warning[] } {
  const { tallies, servers, named, quickestMs } = input;
  const traits = traitsOf(servers, quickestMs);
  const lacksClassIndex = servers.includes('openldap') && named.has(indexKey(CLASS_INDEX));
  const context = { traits, named, lacksClassIndex, known: new KnownIndexes(tallies, traits) };
  const scans = findScans(tallies, context);
  const isClear = ({ blame, mayBeLarge }: Scan): boolean => Boolean(blame?.isDecided) && !mayBeLarge;
  const pairs = scans.filter(isClear).flatMap((scan) => scan.blame!.indexes.map((index) => ({ index, scan })));
  const wanted = [...groupedBy(pairs, ({ index }) => indexKey(index)).values()]
    .map((own) => ({ index: own[0].index, scans: own.map(({ scan }) => scan) }))
    .filter((one) => isEnough(one.scans))
    .map((one) => ({ ...one, figures: Figures.sumOf(one.scans.map(({ tally }) => tally)) }));
  const byAttribute = groupedBy(wanted, ({ index }) => index.attribute.toLowerCase());
  const indexes = wanted.map((one) =>
    adviceFor(one, byAttribute.get(one.index.attribute.toLowerCase())!, input, context),
  );
  const unclear = groupedBy(
    scans.filter((scan) => !isClear(scan)),
    ({ tally }) => `${input.nameOf(tally)} ${tally.shape.filter}`,
  );
  return {
    indexes: indexes.sort(byCost),
    findings: [...unclear.values()].flatMap(
      (own) => (isEnough(own) && findingOn(own[0], input.nameOf(own[0].tally))) || [],
    ),
  };
}
