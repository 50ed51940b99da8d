// A server that cannot be reached stops the run at its start, and the message tells the causes apart.
import { afterAll, beforeAll, expect, test } from 'vitest';
import { runPlan } from '../harness/charge.ts';
import { plan, searchPeople, seq } from '../harness/plans.ts';
import { freePort } from '../harness/ports.ts';
import { startSlapd, type Slapd } from '../harness/slapd.ts';

let slapd: Slapd;
beforeAll(async () => void (slapd = await startSlapd({ tls: { names: ['ldap.example.com'] } })));
afterAll(() => slapd.kill());

const runAt = (attributes: string) =>
  runPlan(plan(`<server ldapversion="3" ${attributes}/>`, seq('', searchPeople('uid=user1'))), {
    files: { 'ca.pem': slapd.authority.cert },
  });
const ldaps = (): string => `host="127.0.0.1" port="${slapd.ldapsPort}" protocol="ldaps"`;
const startTls = (): string => `host="127.0.0.1" port="${slapd.port}" protocol="ldap+tls"`;

test.each<[string, () => string | Promise<string>, RegExp]>([
  ['refused', async () => `host="127.0.0.1" port="${await freePort()}"`, /refused/],
  ['unknown host', () => 'host="no-such-host.invalid"', /unknown host/],
  ['untrusted certificate', ldaps, /not trusted.*ca="/],
  ['untrusted certificate after StartTLS', startTls, /not trusted.*ca="/],
  ['wrong name', () => `${ldaps()} ca="ca.pem"`, /for another name/],
  ['TLS to a plain port', () => `host="127.0.0.1" port="${slapd.port}" protocol="ldaps"`, /plain LDAP port/],
  ['StartTLS to a TLS port', () => `host="127.0.0.1" port="${slapd.ldapsPort}" protocol="ldap+tls"`, /TLS port/],
])('%s', async (_, attributes, message) => {
  const { code, report } = await runAt(await attributes());
  expect([code, report.status, report.totals.count]).toEqual([3, 'incomplete', 0]);
  expect(report.reason).toMatch(message);
});

test('timed out', async () => {
  slapd.pause();
  const { code, report } = await runAt(`${ldaps()} connect-timeout="300ms"`).finally(() => slapd.resume());
  expect(code).toBe(3);
  expect(report.reason).toMatch(/timed out after 0.3 s/);
});

test.each([
  ['ldaps with ca and servername', () => `${ldaps()} ca="ca.pem" servername="ldap.example.com"`],
  ['StartTLS with ca and servername', () => `${startTls()} ca="ca.pem" servername="ldap.example.com"`],
  ['verify="false"', () => `${ldaps()} verify="false"`],
])('%s gets through, encrypted', async (_, attributes) => {
  const { result, connections } = await slapd.record(() => runAt(attributes()));
  expect(result.code).toBe(0);
  expect(connections.map(({ tls }) => tls)).toEqual([true, true]);
});
