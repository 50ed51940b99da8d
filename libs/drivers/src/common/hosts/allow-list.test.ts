import { expect, test } from 'vitest';
import { AllowList } from './allow-list.ts';

test.each([
  [
    '192.0.2.0/24',
    ['192.0.2.7', '::ffff:192.0.2.7', '::ffff:c000:207'],
    ['192.0.3.7', '::ffff:192.0.3.7', '::c000:207'],
  ],
  ['::ffff:192.0.2.0/120', ['192.0.2.7', '::ffff:192.0.2.7'], ['192.0.3.7']],
  ['0.0.0.0/0', ['192.0.2.7'], ['2001:db8::1', '/run/ldapi']],
  ['::/0', ['2001:db8::1'], ['192.0.2.7', '::ffff:192.0.2.7']],
  ['[2001:DB8::1]', ['2001:db8:0:0:0:0:0:1'], ['2001:db8::2']],
  ['fe80::/10', ['fe80::1%eth0'], ['2001:db8::1']],
  ['/run/ldapi', ['/run/ldapi'], ['/run/ldapi2', '/run/link/../ldapi', '127.0.0.1']],
])('--allow %s', (entry, inside, outside) => {
  const list = new AllowList([entry]);
  expect([...inside, ...outside].filter((address) => list.permits(address, address))).toEqual(inside);
});

test('a name allows its own addresses, and only under that name', () => {
  const list = new AllowList(['LDAP.test']);
  const names = ['ldap.TEST', 'other.ldap.test', 'ldap.test.other', '192.0.2.7'];
  expect(names.filter((name) => list.permits(name, '192.0.2.7'))).toEqual(['ldap.TEST']);
});
