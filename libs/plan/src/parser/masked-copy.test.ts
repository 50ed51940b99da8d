import { describe, expect, test } from 'vitest';
import { faultsOf, op, SERVER } from './fixtures.ts';
import { maskedCopy, withSecretsOf } from './masked-copy.ts';
import { parseSource } from './parse.ts';

const bind = (dn, password) => `<op type="bind" dn="${dn}" password="${password}"/>`;
const planOf = (ops, head = '') => `<charge>${head}${SERVER}<seq>${ops}</seq></charge>`;

/** The text that runs when the copy of this one is edited and sent back. */
function afterEdit(text, edit = (copy) => copy, params = {}) {
  const earlier = parseSource({ name: 'plan.xml', text, params });
  return withSecretsOf(earlier, { name: 'plan.xml', text: edit(maskedCopy(earlier)) }).text;
}

describe.for(
  Object.entries({
    'two binds': planOf(bind('cn=a', 'hunter2') + bind('cn=b', 'hunter&amp;3$&amp;')),
    'one account with two passwords': planOf(bind('cn=a', 'hunter2') + bind('cn=a', 'hunter3')),
    items: planOf(op('bind', ['cn=a', 'hunter2']) + op('bind', ['cn=b', 'hunter3'])),
    'a filter': planOf('<op type="search" base="o=x" filter="(userPassword=hunter2)"/>'),
    'a filter in a list': planOf(op('search', ['o=x', 'sub', '(userPassword=hunter2)', 'cn'])),
    'a default': planOf(bind('cn=a', '${p}'), '<param name="p" default="hunter2"/>'),
    'an entity': `<!DOCTYPE charge [<!ENTITY p "hunter2">]>${planOf(bind('cn=a', '&p;'))}`,
    'a comment before a bind': planOf(`<!-- password="hunter3" -->${bind('cn=a', 'hunter2')}`),
    'the end of a long plan': planOf(`<!-- ${'x'.repeat(70_000)} -->${bind('cn=a', 'hunter2')}`),
  }),
)('the copy of %s', ([, text]) => {
  test('has no secret, and cannot run by itself', () => {
    const copy = maskedCopy(parseSource({ name: 'plan.xml', text }));
    expect(copy).not.toContain('hunter');
    expect(faultsOf(copy)).not.toEqual([]);
  });

  test('gets its secrets back after an edit elsewhere', () => {
    const edit = (plan) => plan.replace('ldap.example', 'other.example').replace('<seq>', '\n<seq it="2">');
    expect(afterEdit(text, edit)).toBe(edit(text));
  });
});

test('a secret follows its own account, and goes to no other', () => {
  const [a, b] = [bind('cn=a', 'hunter2'), bind('cn=b', 'hunter3')];
  expect(afterEdit(planOf(a + b), (copy) => copy.replace(bind('cn=a', '***'), ''))).toBe(planOf(b));
  expect(afterEdit(planOf(a + b), (copy) => copy.replace('cn=a', 'cn=c'))).toBe(planOf(bind('cn=c', '***') + b));
  const items = planOf(op('bind', ['cn=a', 'hunter2']));
  expect(afterEdit(items, (copy) => copy.replace('cn=a', 'cn=c'))).not.toContain('hunter');
});

test('of two elements that look alike, the one that is left gets no secret', () => {
  const text = planOf(bind('cn=a', 'hunter2') + bind('cn=a', 'hunter3'));
  expect(afterEdit(text, (copy) => copy.replace(bind('cn=a', '***'), ''))).not.toContain('hunter');
});

test('a default that the run did not use is not given back', () => {
  const text = planOf(bind('cn=a', '${p}'), '<param name="p" default="hunter2"/>');
  expect(afterEdit(text, undefined, { p: 'hunter3' })).not.toContain('hunter');
});
