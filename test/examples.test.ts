// Runs every plan in examples/ as it is, aimed and shortened by its params.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { startCharge } from './harness/charge.ts';
import { ROOT } from './harness/folders.ts';
import { ADMIN, PEOPLE, SUFFIX } from './harness/people.ts';
import { startSlapd } from './harness/slapd.ts';
import { waitFor } from './harness/wait.ts';
import { row } from './harness/plans.ts';

const started = new Set();

async function runExample(name, args, params = {}) {
  started.add(name);
  const defines = Object.entries(params).flatMap(([param, value]) => ['-D', `${param}=${value}`]);
  const command = ['run', join(ROOT, 'examples', name), '--json', '-', '--workers', '1', ...args, ...defines];
  const { code, stdout, stderr } = await startCharge(command, { env: { LDAP_ADMIN_PASSWORD: ADMIN.password } }).ended;
  expect(stdout, stderr).not.toBe('');
  const report = JSON.parse(stdout);
  expect(code, report.reason + JSON.stringify(report.errors)).toBe(0);
  return report;
}

describe('on one server', () => {
  let slapd;
  const run = (name, params) => slapd.record(() => runExample(name, ['--server', `default=${slapd.url}`], params));

  beforeAll(async () => void (slapd = await startSlapd({ tls: true, sasl: true, ppolicy: true })));
  afterAll(() => slapd.stop());

  test('classic', async () => {
    const { result, counts } = await run('classic.xml');
    expect(result.totals).toEqual({ count: 2900, ok: 2900, failed: 0 });
    expect([counts.search, row(result, 'search').entries]).toEqual([900, 900]);
  });

  test('login storm', async () => {
    const { result, operations } = await run('login-storm.xml', {
      peak: 100,
      climb: '300ms',
      hold: '700ms',
      p99: '30s',
    });
    const logins = operations.filter(({ type, dn }) => type === 'bind' && dn);
    expect(logins.length).toBeGreaterThan(50);
    expect([row(result, 'find').entries, row(result, 'bind').ok]).toEqual([logins.length, logins.length]);
  });

  test('address book', async () => {
    const { result, counts } = await run('address-book.xml', { rate: 300, duration: '1s', warmup: '0s', p99: '30s' });
    expect(counts.search + counts.compare).toBe(300);
    expect(row(result, 'by-mail').entries).toBeGreaterThan(150);
    expect(row(result, 'type-ahead').results).toEqual({ sizeLimitExceeded: row(result, 'type-ahead').count });
  });

  test('paged sync', async () => {
    const { result, counts } = await run('paged-sync.xml', { page: 30, duration: '1s' });
    const { count, entries, pages } = row(result, 'full-read');
    expect([entries, pages, counts.search]).toEqual([100 * count, 4 * count, 4 * count + 200]);
    expect(count).toBeGreaterThan(0);
  });

  test('provisioning', async () => {
    const { counts } = await run('provisioning.xml', { 'accounts-per-thread': 5 });
    expect(counts).toMatchObject({ add: 50, modify: 50, passwd: 50, rename: 50, delete: 50 });
    const { searchEntries } = await slapd.asAdmin((client) => client.search(PEOPLE, { scope: 'one' }));
    expect(searchEntries).toHaveLength(100);
  });

  test('TLS and SASL', async () => {
    const params = { host: `127.0.0.1:${slapd.port}`, ca: slapd.authority.certFile, 'logins-per-thread': 10 };
    const { result, counts } = await slapd.record(() => runExample('tls-sasl.xml', ['--seed', '1'], params));
    const [simple, scram] = [row(result, 'simple').ok, row(result, 'scram').ok];
    expect([simple + scram, row(result, 'connect').ok, counts.bind]).toEqual([40, 40, simple + 2 * scram]);
    expect(Math.min(simple, scram)).toBeGreaterThan(0);
  });

  test('referrals', async () => {
    const ldif = `dn: ou=partners,${SUFFIX}
objectClass: referral
objectClass: extensibleObject
ou: partners
ref: ${slapd.url}/${PEOPLE}
`;
    const main = await startSlapd({ people: 1, ldif });
    const params = { main: `127.0.0.1:${main.port}`, branch: `127.0.0.1:${slapd.port}` };
    const { result, counts } = await slapd.record(() => runExample('referrals.xml', [], params));
    await main.stop();
    expect(row(result, 'search')).toMatchObject({ ok: 500, entries: 500, referralsFollowed: 500 });
    expect(counts).toMatchObject({ bind: 5, search: 500 });
  });
});

test('failover: with the first server killed, the run goes on at the second, still bound', async () => {
  // Only users may read, so a thread that came back anonymous would find nothing.
  const options = { config: `access to dn.children="${PEOPLE}" by users read by anonymous auth` };
  const [first, second] = await Promise.all([startSlapd(options), startSlapd(options)]);
  const hosts = [first, second].map(({ port }) => `127.0.0.1:${port}`);
  const running = runExample('failover.xml', [], { hosts: hosts.join(' '), duration: '4s' });
  await waitFor(() => first.logged().counts.search >= 100);
  expect(second.logged().counts.search).toBeUndefined();
  await first.kill();
  const report = await running;

  const { counts } = await second.since();
  await second.stop();
  expect(row(report, 'search').count).toBe(800);
  expect(row(report, 'search').entries).toBe(row(report, 'search').ok);
  expect([report.failovers, report.reconnects, row(report, 'rebind').ok]).toEqual([10, 10, 10]);
  expect(report.hosts.find(({ host }) => host === hosts[1])).toMatchObject({
    connections: 10,
    count: counts.search + 10,
  });
  const [failover] = report.events.filter(({ kind }) => kind === 'failover');
  expect(failover.message).toContain(hosts[1]);
  expect(failover.atMs).toBeGreaterThan(400);
});

test('no example is left out', () => {
  expect([...started].sort()).toEqual(readdirSync(join(ROOT, 'examples')).filter((name) => name.endsWith('.xml')));
});
