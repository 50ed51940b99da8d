import { startObservers } from '@charge/agent/observers/observers';
import { parsePlan } from '@charge/shared/plan/parse';
import { Client } from 'ldapts';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { runPlan, startPlan } from './harness/charge.ts';
import { start389 } from './harness/ds389.ts';
import { ADMIN, PEOPLE, personDn } from './harness/people.ts';
import { startSlapd } from './harness/slapd.ts';
import { waitFor } from './harness/wait.ts';

const AS_ADMIN = `dn="${ADMIN.dn}" password="${ADMIN.password}"`;
const server = (name, { port }, more = '') =>
  `<server name="${name}" host="127.0.0.1" port="${port}" ldapversion="3" ${more}/>`;
const marker = (more) => `<replication from="default" entry="${personDn(1)}" attribute="sn" ${more}/>`;
const plan = (elements, seq = '') => `<charge>${elements}<seq ${seq}><op type="search"><items>
  <item value="${PEOPLE}"/><item value="one"/><item value="(uid=user2)"/><item value="cn"/>
</items></op></seq></charge>`;

/** The observers alone, in this process. */
async function observe(elements, files = {}) {
  const seen = { readings: [], delays: [], failures: [], warnings: [] };
  const { stop } = await startObservers({
    plan: parsePlan({ name: 'plan.xml', text: plan(elements), files }),
    addressOf: () => '127.0.0.1',
    sink: {
      reading: (reading) => seen.readings.push({ ...reading, at: performance.now() }),
      replicated: (_, delayMs) => seen.delays.push(delayMs),
      notReplicated: (name, failure) => seen.failures.push({ name, ...failure }),
      warn: (warning) => seen.warnings.push(warning),
    },
  });
  return { ...seen, stop };
}

const surnameOn = (slapd) => slapd.asAdmin(async (client) => (await client.search(personDn(1))).searchEntries[0].sn);

describe.concurrent('monitor', () => {
  test.each([
    ['slapd', startSlapd, 0],
    ['389 DS', start389, null],
  ])("reads %s's figures over StartTLS, without its own part in them", async (_, start, busyWhenIdle) => {
    const directory = await start({ tls: true });
    const { readings, warnings, stop } = await observe(
      `${server('default', directory, 'protocol="ldap+tls" ca="ca.pem"')}<monitor ${AS_ADMIN} every="100ms"/>`,
      { 'ca.pem': btoa(directory.authority.cert) },
    );
    const isIdle = (connections) => () => {
      const last = readings.at(-1);
      return (
        last?.connections === connections &&
        last.completedPerSecond === 0 &&
        last.busyThreads === busyWhenIdle &&
        last.waiting === 0
      );
    };
    await waitFor(isIdle(0));
    const from = readings.length;
    const clients = Array.from({ length: 5 }, () => new Client({ url: directory.url }));
    for (let round = 0; round < 100; round++) await Promise.all(clients.map((client) => client.search(personDn(1))));
    const until = readings.length + 1;
    await waitFor(() => readings.length > until && isIdle(5)());
    await stop();
    await directory.stop();

    // This process also takes the times, a little after the monitor does.
    const completed = readings.slice(from).reduce((sum, { completedPerSecond, at }, index) => {
      return sum + (completedPerSecond * (at - readings[from + index - 1].at)) / 1000;
    }, 0);
    expect(completed).toBeGreaterThan(350);
    expect(completed).toBeLessThan(650);
    expect([readings[0].completedPerSecond, warnings]).toEqual([null, []]);
  });

  test('goes on after a restart, bound as before, and tries a wrong password only once', async () => {
    const slapd = await startSlapd({ monitorConfig: 'access to * by users read' });
    const good = await observe(`${server('default', slapd)}<monitor ${AS_ADMIN} every="20ms"/>`);
    await waitFor(() => good.readings.length > 0);
    await slapd.restart();
    const bad = await observe(`${server('default', slapd)}<monitor dn="${personDn(1)}" password="no" every="10ms"/>`);
    const wanted = good.readings.length + 10;
    await waitFor(() => good.readings.length > wanted && bad.warnings.length > 0);
    await Promise.all([good.stop(), bad.stop()]);
    expect(bad.warnings).toMatchObject([
      { code: 'monitorUnreadable', message: expect.stringContaining('invalidCredentials') },
    ]);
    expect((await slapd.since()).operations.filter(({ result }) => result === 49)).toHaveLength(1);
    await slapd.stop();
  });

  test('sends no password to a server whose certificate is for another name', async () => {
    const slapd = await startSlapd({ tls: { names: ['other.test'] } });
    const files = { 'ca.pem': btoa(slapd.authority.cert) };
    const watch = (more) =>
      observe(
        `${server('default', { port: slapd.ldapsPort }, `protocol="ldaps" ca="ca.pem" ${more}`)}<monitor ${AS_ADMIN}/>`,
        files,
      );
    const wrong = await watch('');
    await waitFor(() => wrong.warnings.length > 0);
    await wrong.stop();
    expect([wrong.warnings[0].message, (await slapd.since()).counts]).toEqual([
      expect.stringContaining('altnames'),
      {},
    ]);
    const right = await watch('servername="other.test"');
    await waitFor(() => right.readings.length > 0);
    await right.stop();
    await slapd.stop();
  });

  test('is read by one agent onto the timeline, and is only a warning where it cannot be read', async () => {
    const [open, closed] = await Promise.all([startSlapd(), startSlapd({ monitorConfig: 'access to * by * none' })]);
    const elements = `${server('default', open)}${server('closed', closed)}<monitor every="250ms"/><monitor server="closed"/>`;
    const { result, operations } = await open.record(() =>
      runPlan(plan(elements, 'nb="4" rate="100" duration="3s"'), { agents: 2 }),
    );
    await Promise.all([open.stop(), closed.stop()]);
    const readings = result.report.timeline.flatMap(({ monitors }) => monitors ?? []);
    expect(result.report.totals).toEqual({ count: 300, ok: 300, failed: 0 });
    expect(result.code).toBe(0);
    expect(result.report.warnings).toContainEqual({
      code: 'monitorUnreadable',
      message: expect.stringContaining('"closed"'),
    });
    expect(
      readings.some(
        ({ connections, completedPerSecond }) => connections >= 2 && Math.abs(completedPerSecond - 100) < 40,
      ),
    ).toBe(true);
    expect(new Set(operations.filter(({ dn }) => /cn=monitor$/i.test(dn)).map(({ conn }) => conn)).size).toBe(1);
  });
});

describe.concurrent('replication', () => {
  test('takes milliseconds under syncrepl, and as long as the replica is stopped', async () => {
    const provider = await startSlapd({ provider: true });
    const [steady, stalled] = await Promise.all([1, 2].map(() => startSlapd({ replicaOf: provider })));
    const servers = server('default', provider) + server('steady', steady) + server('stalled', stalled);
    const mark = await provider.mark();
    const { finished } = await startPlan(
      plan(servers + marker(`to="steady stalled" ${AS_ADMIN} every="50ms"`), 'rate="20" nb="5" duration="5s"'),
      {
        args: ['--threshold', 'replication.p99<500ms'],
      },
    );
    await waitFor(() => provider.logged(mark).counts.modify >= 5);
    const pausedAt = performance.now();
    stalled.pause();
    await sleep(2000);
    stalled.resume();
    const pausedMs = performance.now() - pausedAt;

    const { code, report } = await finished;
    const row = (name) => report.operations.find(({ type, server }) => type === 'replication' && server === name);
    // The last modify puts the attribute back.
    const markers = (await provider.since(mark)).counts.modify - 1;
    expect([row('steady'), row('stalled')]).toMatchObject(
      Array(2).fill({ label: 'replication', count: markers, failed: 0 }),
    );
    expect(row('steady').latencyMs.p50).toBeLessThan(200);
    expect(row('stalled').latencyMs.max).toBeGreaterThan(pausedMs - 500);
    expect(row('stalled').latencyMs.max).toBeLessThan(pausedMs + 1500);
    expect([code, report.thresholds[0].passed, report.totals.count]).toEqual([1, false, 100]);
    expect(await surnameOn(provider)).toBe('Number1');
    await Promise.all([provider, steady, stalled].map((slapd) => slapd.stop()));
  });

  test('a marker that never arrives is a failure, and so is one that cannot be written', async () => {
    const [first, unrelated] = await Promise.all([startSlapd(), startSlapd()]);
    const servers = server('default', first) + server('other', unrelated, 'timeout="1s"');
    const { code, report } = await runPlan(plan(servers + marker(`to="other" ${AS_ADMIN}`)));
    const row = report.operations.find(({ type }) => type === 'replication');
    expect([code, report.totals.failed, row.ok, row.results]).toEqual([1, 0, 0, { timeout: row.count }]);
    expect(row.latencyMs.min).toBeGreaterThan(990);

    const anonymous = await observe(servers + marker('to="other"'));
    await anonymous.stop();
    expect(anonymous.failures).toEqual([
      { name: 'other', result: 8, message: expect.stringContaining('could not be written') },
    ]);

    const cancelled = await observe(
      server('default', first) + server('other', unrelated, 'timeout="10m"') + marker(`to="other" ${AS_ADMIN}`),
    );
    await waitFor(async () => (await surnameOn(first)) !== 'Number1');
    await Promise.all([cancelled.stop(), cancelled.stop({ hurry: true })]);
    expect([cancelled.failures, cancelled.delays, await surnameOn(first)]).toEqual([[], [], 'Number1']);
    await Promise.all([first.stop(), unrelated.stop()]);
  });
});
