import { afterAll, beforeAll, expect, test } from 'vitest';
import { PASSWORD, personDn } from '../harness/people.ts';
import { REQUEST, startScriptedServer } from '../harness/scripted-server.ts';
import { startSlapd } from '../harness/slapd.ts';
import { waitFor } from '../harness/wait.ts';
import { AS_ADMIN, marker, observe, server } from './observing.ts';

let slapd;
beforeAll(async () => {
  slapd = await startSlapd({ sasl: true });
});
afterAll(() => slapd.stop());

test('observers bind with SASL, and with protect-accounts send a stale password once between them', async () => {
  const servers = ['default', 'a', 'b'].map((name) => server(name, slapd, 'protect-accounts="true"')).join('');
  const observeAs = (credentials) =>
    observe(`${servers}<monitor ${credentials}/>${marker(`to="a b" every="10ms" ${credentials}`)}`);

  const right = await observeAs(`mechanism="SCRAM-SHA-256" user="user3" password="${PASSWORD}"`);
  await waitFor(() => right.delays.length >= 2 && right.readings.length > 0);
  await right.stop();
  expect([right.failures, right.warnings]).toEqual([[], []]);

  const before = await slapd.counters();
  const stale = await observeAs(`dn="${personDn(5)}" password="stale"`);
  await waitFor(() => stale.failures.length > 0 && stale.warnings.length > 0);
  await stale.stop();
  expect(stale.failures[0].message).toContain('invalidCredentials');
  expect((await slapd.counters()).bind - before.bind).toBe(1);
});

test.for([
  ['go on when Windows finds no logon server', 49, 'AcceptSecurityContext error, data 51f, v4563', true],
  ['stop at a lockout by FreeIPA', 53, 'Too many failed logins.', false],
])('observers %s', async ([, code, message, triesAgain], { onTestFinished }) => {
  const scripted = await startScriptedServer((request) => request.answer(code, message));
  onTestFinished(() => scripted.close());
  const url = `ldap://127.0.0.1:${scripted.port}`;
  const servers = `<server url="${url}" protect-accounts="true"/>${server('a', slapd)}`;
  const seen = await observe(servers + marker(`to="a" every="10ms" ${AS_ADMIN}`));
  await waitFor(() => seen.failures.length >= 3);
  await seen.stop();
  expect(scripted.requests.filter(({ operation }) => operation.tag === REQUEST.bind).length > 1).toBe(triesAgain);
});

test('observers say why they leave out one of several hosts', async () => {
  const unusable = [{ host: 'far.test', port: 389, cause: 'it is not allowed' }];
  const seen = await observe(
    server('default', slapd) + server('a', slapd) + '<monitor/>' + marker(`to="a" ${AS_ADMIN}`),
    {},
    unusable,
  );
  await seen.stop();
  const cause = { message: expect.stringContaining('its host far.test:389 cannot be used (it is not allowed)') };
  expect([seen.warnings[0], seen.failures[0]]).toMatchObject([cause, cause]);
});
