// How connections treat their hosts, with slapd's log as the judge.
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { createAuthority } from '../harness/certificates.ts';
import { runPlan, startPlan } from '../harness/charge.ts';
import { start389 } from '../harness/ds389.ts';
import { personDn } from '../harness/people.ts';
import { bindAs, delay, plan, results, row, searchPeople, seq, server } from '../harness/plans.ts';
import { resolving } from '../harness/resolver.ts';
import { startSlapd } from '../harness/slapd.ts';
import { waitFor } from '../harness/wait.ts';

const FIND = searchPeople('(uid=user1)', 'entries="1"');
const UNBIND = '<op type="unbind"/>';

const searching = (connections) =>
  connections.filter(({ operations }) => operations.some(({ type }) => type === 'search'));

let slapd;
let ca;

beforeAll(async () => {
  // The server's certificate comes from an intermediate, and every plan here trusts that alone.
  const issuer = await createAuthority(await createAuthority());
  slapd = await startSlapd({
    tls: { issuer, names: ['directory.test', '127.0.0.1'] },
    ldapi: true,
    proxyProtocol: true,
    addresses: ['127.0.0.2'],
    globalConfig: 'conn_max_pending 100',
  });
  ca = `ca="${issuer.certFile}"`;
});
afterAll(() => slapd.stop());

test('a frozen first host costs each thread one timeout, and gets the load back after failback', async () => {
  const second = await startSlapd();
  const where = `<server url="${slapd.url} ${second.url}" timeout="1s" failback="1s" max-age="300ms"/>`;
  const atStart = await slapd.mark();
  const { run, finished } = await startPlan(plan(where, seq('nb="4" duration="60s"', FIND, delay(10))));
  await waitFor(() => searching(slapd.logged(atStart).connections).length >= 4, 'load on the first host');
  expect(searching(second.logged().connections)).toEqual([]);
  slapd.pause();
  await waitFor(() => searching(second.logged().connections).length >= 4, 'load on the second host');
  slapd.resume();
  const resumedAt = Buffer.byteLength(slapd.logText());
  const busy = ({ operations }) => operations.filter(({ result }) => result === 0).length > 1;
  await waitFor(() => slapd.logged(resumedAt).connections.filter(busy).length >= 8, 'load on the first host again');
  run.signal('SIGINT');
  const { report } = await finished;
  await second.stop();
  expect(row(report, 'search')).toMatchObject({ failed: 4, results: { timeout: 4 } });
  expect(report.reconnects).toBe(4);
  expect(report.failovers).toBeGreaterThan(4);
});

test('max-age replaces connections between iterations, and each is bound as before', async () => {
  const steps = [`<setup>${bindAs(1)}</setup>`, FIND, delay(5), FIND];
  const xml = plan(server(slapd.port, 'max-age="50ms"'), seq('name="one" it="30"', ...steps));
  const { result, connections } = await slapd.record(() => runPlan(xml));
  const histories = searching(connections).map(({ operations }) => operations);
  expect(histories.length).toBeGreaterThan(2);
  for (const [bind, ...searches] of histories) {
    expect([bind.type, bind.dn, searches.length % 2]).toEqual(['bind', personDn(1), 0]);
  }
  expect(result.report).toMatchObject({ status: 'passed', reconnects: 0, failovers: 0 });
  expect(row(result.report, 'search')).toMatchObject({ count: 60, ok: 60 });
});

test('max-age loses no answer of a pipeline', async () => {
  const xml = plan(server(slapd.port, 'max-age="20ms"'), seq('pipeline="4" it="400"', FIND, delay(1)));
  const { result, connections } = await slapd.record(() => runPlan(xml));
  expect(results(result.report).search).toEqual({ success: 400 });
  expect(searching(connections).length).toBeGreaterThan(2);
});

test('tls-resume resumes every connection of a thread but its first, and tells of a server that will not', async () => {
  const ds389 = await start389({ tls: true, people: 1 });
  onTestFinished(() => ds389.stop());
  const its = `ca="${ds389.authority.certFile}"`;
  const names = ['ldaps', 'starttls', 'full', 'slapd'];
  const { report } = await runPlan(
    plan(
      server(ds389.ldapsPort, `name="ldaps" protocol="ldaps" ${its} tls-resume="true"`),
      server(ds389.port, `name="starttls" protocol="ldap+tls" ${its} tls-resume="true"`),
      server(ds389.ldapsPort, `name="full" protocol="ldaps" ${its}`),
      server(slapd.ldapsPort, `name="slapd" protocol="ldaps" ${ca} tls-resume="true"`),
      ...names.map((name) => seq(`name="${name}" server="${name}" nb="2" it="5"`, bindAs(1), UNBIND)),
    ),
    // 389 DS has a session cache, and sends no tickets, which TLS 1.3 would need.
    { env: { NODE_OPTIONS: '--tls-max-v1.2' } },
  );
  const resumed = names.map((name) => row(report, 'connect', name).resumed ?? 0);
  expect([report.status, report.totals.ok, resumed]).toEqual(['passed', 80, [8, 8, 0, 0]]);
  expect(report.warnings.filter(({ code }) => code === 'tlsNotResumed')).toMatchObject([
    { message: expect.stringContaining('Server "slapd"') },
  ]);
});

test('proxy-protocol tells the server each client, before any TLS', async () => {
  const proxied = 'proxy-protocol="true" source="127.0.0.9"';
  const names = ['plain', 'starttls', 'ldaps'];
  const xml = plan(
    server(slapd.proxiedPorts.ldap, `name="plain" ${proxied}`),
    server(slapd.proxiedPorts.ldap, `name="starttls" protocol="ldap+tls" ${ca} ${proxied}`),
    server(slapd.proxiedPorts.ldaps, `name="ldaps" protocol="ldaps" ${ca} ${proxied}`),
    ...names.map((name) => seq(`name="${name}" server="${name}"`, FIND)),
    '<monitor server="plain"/>',
  );
  const { result, connections } = await slapd.record(() => runPlan(xml));
  expect(result.report.totals).toEqual({ count: 3, ok: 3, failed: 0 });
  expect(new Set(connections.map(({ address }) => address))).toEqual(new Set(['127.0.0.9']));
});

describe('ldapi', () => {
  const xml = () => plan(`<server url="${slapd.ldapiUrl}"/>`, seq('', '<op type="bind" mechanism="EXTERNAL"/>', FIND));

  test("binds with EXTERNAL as the process's user, where --allow names the socket", async () => {
    const { result, operations } = await slapd.record(() =>
      runPlan(xml(), { agents: 1, agentArgs: ['--allow', slapd.socketPath] }),
    );
    expect(results(result.report)).toEqual({ bind: { success: 1 }, search: { success: 1 } });
    expect(operations[0].lines.join()).toContain(`uidNumber=${process.getuid()},cn=peercred`);
    expect(result.report.hosts).toMatchObject([{ host: slapd.socketPath, count: 2 }]);
  });

  test('is refused where --allow does not, and a missing socket is named', async () => {
    const missing = plan(`<server url="${slapd.ldapiUrl}-missing"/>`, seq('', FIND));
    const { result, connections } = await slapd.record(() =>
      Promise.all([runPlan(xml(), { agents: 1, agentArgs: ['--allow', '127.0.0.0/8'] }), runPlan(missing)]),
    );
    expect(result.map(({ report }) => report.reason)).toEqual([
      expect.stringContaining('--allow'),
      expect.stringContaining('there is no such socket'),
    ]);
    expect(connections).toEqual([]);
  });
});

test('each address of a name is a host, TLS checks the name, and an address that refuses is left out', async () => {
  const env = resolving({ 'directory.test': ['127.0.0.1', '127.0.0.3', '127.0.0.2'] });
  const where = `<server url="ldaps://directory.test:${slapd.ldapsPort}" ${ca} balance="round-robin"/>`;
  const mark = await slapd.mark();
  const { report } = await runPlan(plan(where, seq('nb="2" it="3"', FIND)), { env });
  const name = `directory.test:${slapd.ldapsPort}`;
  expect(report.hosts).toMatchObject(
    [1, 2].map((last) => ({ host: `${name} (127.0.0.${last})`, count: 3, failed: 0 })),
  );
  expect(report.warnings.filter(({ code }) => code === 'hostUnreachable')).toMatchObject([
    { message: expect.stringContaining('127.0.0.3') },
  ]);
  await slapd.since(mark);
  // One connection before the run, and one thread's.
  expect(slapd.logText(mark).match(/ACCEPT .*\(IP=127\.0\.0\.2:/g)).toHaveLength(2);
});

test("a pipeline that slapd cuts off is told of slapd's limit", async () => {
  const { report } = await runPlan(plan(server(slapd.port), seq('pipeline="900" it="2700"', searchPeople('(sn=*1*)'))));
  expect(report.errors[0]).toMatchObject({
    result: 'serverDown',
    message: expect.stringContaining('conn_max_pending'),
  });
});
