// Compares two answers to one read. It holds one entry of each at a time, and the DNs of those that are out of step.
import { RESULT } from '@charge/ldap/syntax';
import { entriesOf, isCutShort, SIDES, type Answer, type Both } from '../model/answer.ts';
import { readEntry, type Entry } from '../model/entry.ts';
import { attributesOf, compareEntries, type Rules } from './compare-entries.ts';
import { Findings } from './findings.ts';

export interface Asked {
  isOfRootDse?: boolean;
  sortKeys?: string[];
  /** The keys of an earlier comparison's facts. Only those that come again are kept. */
  earlier?: number[];
}

/** Of two entries at one place in sorted answers. An entry is sorted by its least value (RFC 2891, section 2.2). */
function compareOrder(entries: Both<Entry>, sortKeys: string[], { schema }: Rules, findings: Findings): boolean {
  const [old, other] = SIDES.map((side) => {
    const attributes = attributesOf(entries[side], schema);
    return sortKeys.map((name) => {
      const { key, normalize } = schema.attribute(name);
      return attributes.get(key)?.values.map(normalize).sort()[0];
    });
  });
  findings.lacksSortKeys ||= old.some((value, at) => value === undefined && other[at] === undefined);
  return old.every((value, at) => value === other[at]);
}

function compareReferences(answers: Both<Answer>, { schema }: Rules, findings: Findings): void {
  const [old, other] = SIDES.map((side) => {
    const dns = answers[side].references.map((dn) => Buffer.from(dn).toString('latin1'));
    return new Map(dns.map((dn) => [schema.dn(dn), dn]));
  });
  for (const [key, entry] of old)
    if (!other.has(key)) findings.add({ kind: 'entries', entry, only: 'old', isReference: true });
  for (const [key, entry] of other)
    if (!old.has(key)) findings.add({ kind: 'entries', entry, only: 'new', isReference: true });
}

/** Compares the entries that both have, and returns the places of the others. */
function pairEntries(
  answers: Both<Answer>,
  sortKeys: string[],
  rules: Rules,
  findings: Findings,
): Both<Map<string, number>> {
  const streams = { old: entriesOf(answers.old), new: entriesOf(answers.new) };
  const unpaired = { old: new Map<string, number>(), new: new Map<string, number>() };
  let isMisplaced = false;
  for (;;) {
    const next = { old: streams.old.next().value, new: streams.new.next().value };
    if (!next.old && !next.new) return unpaired;
    if (next.old && next.new?.bytes.equals(next.old.bytes)) continue;
    const entries = { old: next.old && readEntry(next.old.bytes), new: next.new && readEntry(next.new.bytes) };
    const [old, other] = [entries.old, entries.new];
    if (old && other && (old.dn === other.dn || rules.schema.dn(old.dn) === rules.schema.dn(other.dn))) {
      compareEntries({ old, new: other }, rules, findings);
      continue;
    }
    if (old && other && !isMisplaced && sortKeys.length > 0) {
      isMisplaced = !compareOrder({ old, new: other }, sortKeys, rules, findings);
      if (isMisplaced) findings.add({ kind: 'order', entry: old.dn, instead: other.dn });
    }
    for (const [side, opposite] of [SIDES, SIDES.toReversed()]) {
      const entry = entries[side];
      if (!entry) continue;
      const key = rules.schema.dn(entry.dn);
      const place = unpaired[opposite].get(key);
      if (place === undefined) unpaired[side].set(key, next[side]!.place);
      if (!unpaired[opposite].delete(key)) continue;
      const pair = { [side]: entry, [opposite]: readEntry(answers[opposite].records.at(place!)) } as Both<Entry>;
      findings.tolerate('entryOrder');
      compareEntries(pair, rules, findings);
    }
  }
}

export function compareAnswers(
  answers: Both<Answer>,
  rules: Rules,
  { isOfRootDse, sortKeys = [], earlier }: Asked = {},
): Findings {
  const { old, new: other } = answers;
  const findings = new Findings(earlier);
  if (old.result !== other.result) {
    findings.add({ kind: 'result' }, `${old.result} ${other.result}`);
    return findings;
  }
  const unpaired = pairEntries(answers, sortKeys, rules, findings);
  const isCut = isCutShort(old);
  const hasUnpaired = unpaired.old.size + unpaired.new.size > 0;
  if (isCut && hasUnpaired) findings.tolerate('cutShort');
  for (const only of isCut ? [] : SIDES) {
    for (const place of unpaired[only].values())
      findings.add({ kind: 'entries', entry: readEntry(answers[only].records.at(place)).dn, only });
  }
  // How far a server gets in a given time is a matter of speed.
  if (old.entries !== other.entries && (isCut || !hasUnpaired) && old.result !== RESULT.timeLimitExceeded)
    findings.add({ kind: 'entries' }, `${old.entries} ${other.entries}`);
  if (!isCut && old.references.length + other.references.length > 0) compareReferences(answers, rules, findings);
  if (isOfRootDse && old.entries === other.entries && findings.facts.length > 0) {
    for (const kind of ['attributes', 'values'] as const) findings.forget(kind);
    findings.tolerate('rootDse');
  }
  return findings;
}
