import { expect, test } from 'vitest';
import type { Answer } from '../model/answer.ts';
import { entryBytes } from '../model/entry.ts';
import { Records } from '../store/records.ts';
import { compareAnswers, type Asked } from './compare-answers.ts';
import { rulesOf } from './compare-entries.ts';
import { Schema, type Definitions } from './schema.ts';

const PUBLISHED: Definitions = {
  attributeTypes: [
    "( 2.5.4.41 NAME 'name' DESC 'no SUP here' EQUALITY caseIgnoreMatch )",
    "( 2.5.4.3 NAME ( 'cn' 'commonName' ) SUP name )",
    "( 1.1.1 NAME 'path' EQUALITY caseExactIA5Match )",
    "( 1.1.2 NAME 'at' EQUALITY generalizedTimeMatch )",
    "( 1.1.3 NAME 'boss' SYNTAX '1.3.6.1.4.1.1466.115.121.1.12' )",
    "( 2.5.4.35 NAME 'userPassword' EQUALITY octetStringMatch )",
    "( 1.1.4 NAME 'door' SUP userPassword )",
  ],
  objectClasses: ["( 2.5.6.6 NAME 'person' SUP top )", "( 1.2.1 NAME 'staff' SUP ( person $ top ) )"],
};

type Fields = Record<string, string | string[]>;
const bytesOf = (text: string): string => Buffer.from(text).toString('latin1');

function answerOf(entries: Fields[], result = 0): Answer {
  const records = new Records();
  for (const { dn = 'cn=a', ...fields } of entries) {
    const attributes = Object.entries(fields).map(([name, values]) => ({ name, values: [values].flat().map(bytesOf) }));
    records.add(entryBytes({ dn: bytesOf(dn as string), attributes }));
  }
  return {
    result,
    message: '',
    entries: entries.length,
    references: [],
    records,
    from: 0,
    to: records.size,
    release() {},
  };
}

function found(
  old: Answer,
  other: Answer,
  asked?: Asked,
  published: (Definitions | undefined)[] = [PUBLISHED],
): string {
  const { facts, harmless } = compareAnswers({ old, new: other }, rulesOf(new Schema(published), []), asked);
  for (const { records } of [old, other]) records.close();
  return facts.length > 0 ? `${facts[0].kind}!` : [...harmless.keys()].join();
}

test.each<[Fields, Fields, string]>([
  [{ cn: 'Zo\u00eb  A' }, { cn: 'zoe\u0308 a' }, 'valueSpelling'],
  [{ cn: 'a' }, { '2.5.4.3': 'a' }, 'attributeName'],
  [{ cn: 'a' }, { 'cn;lang-fr': 'a' }, 'attributes!'],
  [{ cn: ['a', 'b'] }, { cn: ['b', 'a'] }, 'valueOrder'],
  [{ cn: ['a', 'b'] }, { cn: ['a'] }, 'values!'],
  [{ path: '/Home' }, { path: '/home' }, 'values!'],
  [{ unknown: 'A' }, { unknown: 'a' }, 'values!'],
  [{ at: '20260303100000.0Z' }, { at: '202603031130+0130' }, 'valueSpelling'],
  [{ at: '20260303100000Z' }, { at: '20260303100001Z' }, 'values!'],
  [{ boss: 'cn=A\\, \\C3\\A9+path=x,o=X' }, { boss: 'path=x + commonName=a\\2c \u00e9, O=x' }, 'dnSpelling'],
  [{ boss: 'cn=a\\,o=x' }, { boss: 'cn=a,o=x' }, 'values!'],
  [{ dn: 'path=A' }, { dn: 'path=a' }, 'entries!'],
  [{ objectClass: 'staff' }, { objectClass: ['top', '2.5.6.6', 'Staff'] }, 'superclasses'],
  [{ objectClass: 'person' }, { objectClass: ['person', 'staff'] }, 'values!'],
  [{ entryUUID: '1' }, { nsUniqueId: '2' }, 'serverMade'],
  [{ 'cn;deref-member': 'a' }, {}, 'dereference'],
  [{ 'cn;deref-member': 'a' }, { 'cn;deref-member': 'b' }, 'values!'],
])('%j and %j: %s', (old, other, expected) => {
  expect(found(answerOf([old]), answerOf([other]))).toBe(expected);
});

test("values are equal only if both servers' rules say so, and without a schema only DNs and classes have a rule", () => {
  const stricter = { attributeTypes: ["( 2.5.4.3 NAME 'cn' EQUALITY caseExactMatch )"], objectClasses: [] };
  const inCase = (name: string, published: (Definitions | undefined)[]): string =>
    found(answerOf([{ [name]: 'cn=A' }]), answerOf([{ [name]: 'cn=a' }]), {}, published);
  expect([inCase('cn', [PUBLISHED, stricter]), inCase('cn', [stricter, PUBLISHED])]).toEqual(['values!', 'values!']);
  expect(['cn', 'member', 'objectClass'].map((name) => inCase(name, []))).toEqual([
    'values!',
    'dnSpelling',
    'valueSpelling',
  ]);
});

test('a subtype of a password keeps its values to itself', () => {
  const answers = { old: answerOf([{ door: 'a' }]), new: answerOf([{ door: 'b' }]) };
  expect(compareAnswers(answers, rulesOf(new Schema([PUBLISHED]), [])).facts).toMatchObject([{ values: undefined }]);
});

const named = (names: string, cn = 'x'): Fields[] =>
  [...names].map((name, at) => ({ dn: `uid=${name}`, cn: cn[at] ?? cn }));

test('two answers that end at a limit may hold other entries, but not fewer, nor other values in the same', () => {
  expect(found(answerOf(named('ab'), 4), answerOf(named('ac'), 4))).toBe('cutShort');
  expect(found(answerOf(named('ab'), 4), answerOf(named('abc'), 4))).toBe('entries!');
  expect(found(answerOf(named('ab'), 4), answerOf(named('ca', 'y'), 4))).toBe('values!');
  expect(found(answerOf(named('ab'), 3), answerOf(named('abc'), 3))).toBe('cutShort');
  expect(found(answerOf(named('ab')), answerOf(named('ac')))).toBe('entries!');
});

test('the order counts only under sorting, and not among ties', () => {
  const asked = { sortKeys: ['commonName'] };
  expect(found(answerOf(named('ab', 'xy')), answerOf(named('ba', 'yx')))).toBe('entryOrder');
  expect(found(answerOf(named('ab', 'xy')), answerOf(named('ba', 'yx')), asked)).toBe('order!');
  expect(found(answerOf(named('ab', 'xX')), answerOf(named('ba', 'Xx')), asked)).toBe('entryOrder');
});

test('one changed value is found in answers that are too large for memory, and in opposite orders', () => {
  const many = Array.from({ length: 10_000 }, (_, at) => ({ dn: `uid=${at}`, cn: `${at}`.padEnd(50, '-') }));
  expect(found(answerOf(many), answerOf(many.toReversed()))).toBe('entryOrder');
  expect(found(answerOf(many), answerOf(many.with(77, { dn: 'uid=77', cn: 'x' }).reverse()))).toBe('values!');
});
