import { expect, test } from 'vitest';
import { parseLogLine, UNREADABLE } from './log-line.ts';
import { readLoggedFilter } from './logged-filter.ts';

const NOW = new Date('2026-01-02T00:00:00Z');
const DELETE = 'conn=1001 op=2 DEL dn="cn=a,o=x"';
const parse = (line) => parseLogLine(line, NOW);

test.each([
  ['6954f4a0.1dcd6500 0x7f32821fe6c0 ', '2025-12-31T10:02:08.500Z'],
  ['6954f4a0.7a120 0x7f32821fe6c0 ', '2025-12-31T10:02:08.500Z'],
  ['6954f4a0 ', '2025-12-31T10:02:08.000Z'],
  ['Dec 31 10:02:08 ldap1 slapd[77]: ', '2025-12-31T10:02:08.000Z'],
  ['<167>Jan  1 10:02:08.250000 ldap1 slapd[77]: ', '2026-01-01T10:02:08.250Z'],
  ['2025-12-31T10:02:08.500000+01:00 ldap1 slapd[77]: ', '2025-12-31T09:02:08.500Z'],
  ['<167>1 2025-12-31T10:02:08.500000+00:00 ldap1 slapd 77 - -  ', '2025-12-31T10:02:08.500Z'],
  ['Wed 2025-12-31 10:02:08 UTC ldap1 slapd[77]: ', '2025-12-31T10:02:08.000Z'],
  ['1767175328.500000 ldap1 slapd[77]: ', '2025-12-31T10:02:08.500Z'],
  ['[31/Dec/2025:10:02:08.500000000 -0530] ', '2025-12-31T15:32:08.500Z'],
])('the time of "%s" is %s', (prefix, time) => {
  expect(parse(prefix + DELETE)).toMatchObject([{ op: 2, request: { type: 'delete' }, time: Date.parse(time) / 1000 }]);
});

test("the journal's JSON gives the same as its text, and servers that share a log stay apart", () => {
  const json = JSON.stringify({ __REALTIME_TIMESTAMP: '1767175328500000', _HOSTNAME: 'a', _PID: '7', MESSAGE: DELETE });
  expect(parse(json)).toEqual(parse(`1767175328.5 a slapd[7]: ${DELETE}\r`));
  expect(parse(`Jan  1 10:02:08 b slapd[7]: ${DELETE}`)[0].connection).not.toBe(parse(json)[0].connection);
  const [a, b] = ['a', 'b'].map((host) => parse(`<167>1 2026-01-01T10:02:08Z ${host} slapd 7 - -  ${DELETE}`)[0]);
  expect(a.connection).not.toBe(b.connection);
});

test.each([
  ['conn=5 (Internal) op=15(1)(0) SRCH base="o=x" scope=0 filter="(a=b)" attrs=ALL'],
  ['conn=Internal(0) op=0(0)(0) SRCH base="o=x" scope=0 filter="(a=b)" attrs=ALL'],
  ['conn=1 op=0 BIND dn="cn=a" mech=SIMPLE bind_ssf=0 ssf=0'],
  ['conn=1 op=3 BIND anonymous mech=implicit bind_ssf=0 ssf=0'],
  ['conn=1 op=1 MOD attr=cn sn'],
  ['conn=5 op=1 SORT cn;caseIgnoreOrderingMatch (102)'],
])('%s is no request of a client', (line) => {
  expect(parse(line).filter(({ kind }) => kind === 'request')).toEqual([]);
});

test('a line that slapd cut short does not take the next one with it', () => {
  const cut = `6954f4a0.1dcd6500 0x7f conn=1 op=1 SRCH base="" scope=2 deref=0 filter="(|${'(uid=user1)'.repeat(370)}(ui`;
  expect(parse(`${cut}6954f4a0.1dcd6501 0x7f ${DELETE}`)).toMatchObject([
    { request: { reason: UNREADABLE } },
    { request: { type: 'delete' } },
  ]);
});

test.each([
  ['(&(?uid>=3)(!(?foo=*)))', '(&(uid>=3)(!(foo=*)))', '(&(uid>=…)(!(foo=*)))'],
  ['(|(?=true)(?=false))', '(|(&)(|))', '(|(&)(|))'],
  ['(&(objectClass=person)(cn=a*\\28b))', '(&(objectClass=person)(cn=a*\\28b))', '(&(objectClass=person)(cn=…*…))'],
  ['(&(uid=a)(userPassword=hunter2))', '(&(uid=a)(userPassword=hidden))', '(&(uid=…)(userPassword=…))'],
])('the logged filter %s is %s', (logged, filter, skeleton) => {
  expect(readLoggedFilter(logged)).toEqual({ filter, skeleton });
});

test.each(['(?=undefined)', '(&(a=b)', '(a=\\2)', '(&(a=b)...)'])('%s cannot be replayed', (logged) => {
  expect(readLoggedFilter(logged)).toBeUndefined();
});
