// Finds the part of a compound filter that is to blame for a difference.
import { allOf } from '@charge/ldap';
import { COMBINERS, parseFilter } from '@charge/ldap/syntax';
import { recordedFilter } from '@charge/record/decode';
import { BerReader, bytesOf } from '@charge/wire/ber';
import type { Fact } from '../compare/findings.ts';
import { isCutShort, type AnswerHead, type Both } from '../model/answer.ts';
import { bytesOfText } from '../model/entry.ts';
import { wholeElement, type Read } from '../model/read.ts';
import type { Pair } from './pair.ts';

/** A probe of one entry is cheap, and one of a whole branch may not be. */
const MOST_PROBES = { ofEntry: 200, ofBranch: 10 };
const NO_ATTRIBUTES = ['1.1'];

type Probe = (filter: Buffer) => Promise<boolean>;

const textOf = (filter: Buffer): string => recordedFilter(new BerReader(filter));

/** The shortest first. An object class comes last, because alone it finds much more than the whole filter. */
function partsOf(filter: Buffer): Buffer[] {
  if (!Object.values(COMBINERS).includes(filter[0])) return [];
  const rank = (part: Buffer): number => Number(/^\(objectClass=/i.test(textOf(part)));
  return allOf(new BerReader(filter).enter(filter[0]), wholeElement).sort(
    (a, b) => rank(a) - rank(b) || a.length - b.length,
  );
}

async function narrowed(filter: Buffer, differs: Probe, probes: number): Promise<Buffer> {
  for (const part of partsOf(filter)) {
    if (probes-- <= 0) break;
    if (await differs(part)) return narrowed(part, differs, probes);
  }
  return filter;
}

/** Undefined if no smaller part differs, or if the difference has nothing to do with the filter. */
export async function smallestPart(
  pair: Pair,
  read: Read,
  fact: Fact,
  heads: Both<AnswerHead>,
): Promise<string | undefined> {
  const isAboutFilter = (fact.kind === 'result' || fact.kind === 'entries') && !fact.isReference;
  if (!pair.isLive || !read.isSearch || !isAboutFilter) return undefined;
  const whole = read.filterBytes();
  if (partsOf(whole).length === 0) return undefined;
  const probeOf =
    (entry?: Buffer): Probe =>
    async (filter) => {
      const { old, new: other } = await pair.heads(read.varied({ attributes: NO_ATTRIBUTES, filter, entry }));
      const hasSameResults = old.result === heads.old.result && other.result === heads.new.result;
      return (entry !== undefined || hasSameResults) && (fact.kind === 'result' || old.entries !== other.entries);
    };

  // Asked of the entry alone, a filter differs unless the cause is an index or an alias.
  const ofEntry = fact.entry === undefined ? undefined : probeOf(bytesOfText(fact.entry));
  const [differs, probes] =
    ofEntry && (await ofEntry(whole)) ? [ofEntry, MOST_PROBES.ofEntry] : [probeOf(), MOST_PROBES.ofBranch];
  const isOfLimit = differs !== ofEntry && (isCutShort(heads.old) || isCutShort(heads.new));
  if (!isOfLimit && (await differs(bytesOf([parseFilter('(objectClass=*)')])))) return undefined;
  const part = await narrowed(whole, differs, probes);
  return part === whole ? undefined : textOf(part);
}
