// Holds the DTD and the reference to the table that the parser follows.
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { OP_TYPES } from '../model/op-types.ts';
import { ELEMENTS } from './elements.ts';

const read = (path) => readFileSync(new URL(`../../../../../${path}`, import.meta.url), 'utf8');
const all = (text, pattern) => [...text.matchAll(pattern)].map((match) => match.slice(1));

const entities = Object.fromEntries(all(read('charge.dtd'), /<!ENTITY % (\w+) "([^"]*)">/g));
const dtd = read('charge.dtd').replace(/%(\w+);/g, (_, name) => entities[name]);
const contents = Object.fromEntries(all(dtd, /<!ELEMENT (\w+) ([^>]*)>/g));
const attributeLists = Object.fromEntries(all(dtd, /<!ATTLIST (\w+)([^>]*)>/g));

const reference = read('docs/reference/plan/README.md');
const sections = Object.fromEntries(all(reference, /^## `<(\w+)>`\n([^]*?)(?=^## )/gm));

test('both have every element, and no other', () => {
  expect(Object.keys(contents)).toEqual(Object.keys(ELEMENTS));
  expect(Object.keys(sections)).toEqual(Object.keys(ELEMENTS));
});

describe.each(Object.entries(ELEMENTS))('<%s>', (element, { attributes, required = [], children = [] }) => {
  test('in the DTD', () => {
    expect(contents[element]).toBe(children.length > 0 ? `(${children.join('|')})*` : 'EMPTY');
    const expected = Object.entries(attributes).map(([name, { keywords }]) => [
      name,
      // A DTD cannot list a keyword with a + in it.
      keywords && !keywords.includes('ldap+tls') ? `(${keywords.join('|')})` : 'CDATA',
      required.includes(name) ? 'REQUIRED' : 'IMPLIED',
    ]);
    expect(all(attributeLists[element] ?? '', /(\S+) (\S+) #(\w+)/g)).toEqual(expected);
  });

  test('in the reference', () => {
    const [table] = sections[element].split('\n### ');
    const rows = all(table, /^\| (`[^|]*)\|([^|]*)\|/gm).flatMap(([names, fallback]) =>
      all(names, /`([^`]+)`/g).map(([name]) => [name, fallback.trim() === 'required']),
    );
    expect(rows.sort()).toEqual(
      Object.keys(attributes)
        .map((name) => [name, required.includes(name)])
        .sort(),
    );
    for (const child of children) expect(sections[element]).toContain(`\`<${child}>\``);
    for (const [name, { keywords = [] }] of Object.entries(attributes)) {
      const choices = keywords.includes('true') ? [] : keywords;
      for (const keyword of choices) expect(sections[element], name).toContain(`\`${keyword}\``);
    }
  });
});

test.each(Object.entries(OP_TYPES))(
  'the reference has the parameters of %s',
  (type, { parameters, attributes = [] }) => {
    const names = parameters.map(({ name }) => name).join(', ') || 'none';
    expect(sections.op.replace(/ +/g, ' ')).toContain(`| \`${type}\` | ${names} |`);
    expect(Object.keys(ELEMENTS.op.attributes)).toEqual(expect.arrayContaining(attributes));
  },
);
