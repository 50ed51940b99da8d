import { RESULT, SCOPE } from '@charge/ldap/syntax';
import type { Element } from './element.ts';
import { Refusal, valuesOf, type Entry, type Tree } from './tree.ts';

const FILTER = {
  and: 0xa0,
  or: 0xa1,
  not: 0xa2,
  equal: 0xa3,
  substrings: 0xa4,
  atLeast: 0xa5,
  atMost: 0xa6,
  present: 0x87,
  like: 0xa8,
};
const SUBSTRING = { initial: 0x80, final: 0x82 };

type Test = (entry: Entry) => boolean;

function hasSubstrings(value: string, parts: Element[]): boolean {
  let from = 0;
  for (const { tag, text } of parts) {
    const part = text.toLowerCase();
    const at = tag === SUBSTRING.final ? value.length - part.length : value.indexOf(part, from);
    if (at < from || !value.startsWith(part, at) || (tag === SUBSTRING.initial && at > 0)) return false;
    from = at + part.length;
  }
  return true;
}

function compileFilter(filter: Element): Test {
  if (filter.tag === FILTER.present) return (entry) => valuesOf(entry.attributes, filter.text).length > 0;
  const { tag, children } = filter;
  if (tag <= FILTER.not) {
    const tests = children.map(compileFilter);
    if (tag === FILTER.and) return (entry) => tests.every((test) => test(entry));
    return (entry) => tests.some((test) => test(entry)) === (tag === FILTER.or);
  }
  const name = children[0].text;
  const wanted = children[1].text.toLowerCase();
  const anyValue = (test: (value: string) => boolean): Test => {
    return (entry) => valuesOf(entry.attributes, name).some((value) => test(value.toLowerCase()));
  };
  if (tag === FILTER.equal || tag === FILTER.like) return anyValue((value) => value === wanted);
  if (tag === FILTER.atLeast) return anyValue((value) => value >= wanted);
  if (tag === FILTER.atMost) return anyValue((value) => value <= wanted);
  if (tag !== FILTER.substrings)
    throw new Refusal(RESULT.unwillingToPerform, 'the demo directory has no matching rules');
  const parts = children[1].children;
  return anyValue((value) => hasSubstrings(value, parts));
}

/** A uid that every match must have. */
function requiredUid(filter: Element): string | undefined {
  if (filter.tag === FILTER.and) return filter.children.map(requiredUid).find((uid) => uid !== undefined);
  const [name, value] = filter.tag === FILTER.equal ? filter.children : [];
  return name?.text.toLowerCase() === 'uid' ? value.text : undefined;
}

function subtree(entry: Entry): Entry[] {
  return entry.children.size === 0 ? [entry] : [entry, ...[...entry.children].flatMap(subtree)];
}

function isWithin(entry: Entry | undefined, base: Entry): boolean {
  return entry !== undefined && (entry === base || isWithin(entry.parent, base));
}

export function findEntries(tree: Tree, base: Entry, scope: number, filter: Element): Entry[] {
  if (scope < SCOPE.base || scope > SCOPE.sub) throw new Refusal(RESULT.protocolError, 'invalid scope');
  const test = compileFilter(filter);
  if (scope === SCOPE.base) return [base].filter(test);
  const uid = requiredUid(filter);
  if (uid === undefined) return (scope === SCOPE.one ? [...base.children] : subtree(base)).filter(test);
  const isInScope = (entry: Entry): boolean => (scope === SCOPE.one ? entry.parent === base : isWithin(entry, base));
  return [...tree.withUid(uid)].filter(isInScope).filter(test);
}
