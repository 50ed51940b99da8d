import { Client } from 'ldapts';
import { describe, expect, test } from 'vitest';
import { elementsOf, message, text, tlv } from '../harness/ber.ts';
import { runPlan } from '../harness/charge.ts';
import { start389 } from '../harness/ds389.ts';
import { ADMIN, personDn } from '../harness/people.ts';
import { AT_ANY_RATE } from '../harness/plans.ts';
import { REQUEST, startScriptedServer } from '../harness/scripted-server.ts';
import { startSlapd } from '../harness/slapd.ts';
import { waitFor } from '../harness/wait.ts';
import { AS_ADMIN, observe, plan, server } from './observing.ts';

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
      expect.stringContaining('its certificate is for another name'),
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
      runPlan(plan(elements, 'nb="4" rate="100" duration="3s"'), { agents: 2, args: AT_ANY_RATE }),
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

describe('monitor, on scripted servers', () => {
  const attribute = ([name, value]) => tlv(0x30, [text(name), tlv(0x31, text(value))]);

  /** `entries` has each entry's attributes by its DN, in lower case. */
  async function observeEntries(entries, attributes = '', bindResult = 0) {
    const scripted = await startScriptedServer(({ operation, socket, id, answer }) => {
      if (operation.tag !== REQUEST.search) return answer(bindResult, `no: ${ADMIN.password}`);
      const dn = String(elementsOf(operation.content)[0].content).toLowerCase();
      if (!entries[dn]) return answer(32);
      socket.write(message(id, tlv(0x64, [text(dn), tlv(0x30, Object.entries(entries[dn]).map(attribute))])));
      answer();
    });
    const seen = await observe(`${server('default', scripted)}<monitor every="10ms" ${attributes}/>`);
    await waitFor(() => seen.readings.length + seen.warnings.length > 0);
    await seen.stop();
    await scripted.close();
    return seen;
  }

  test('reads the work queue and the busy workers of a newer 389 DS', async () => {
    const counters = { opscompleted: '9', readwaiters: '1', currentworkqueue: '7', currentbusyworkers: '5' };
    const { readings } = await observeEntries({ 'cn=monitor': counters });
    expect(readings[0]).toMatchObject({ waiting: 7, busyThreads: 4 });
  });

  test.each([0, 8])('says that Active Directory has no monitor, after bind result %i', async (bindResult) => {
    const root = { supportedCapabilities: '1.2.840.113556.1.4.800' };
    const { warnings } = await observeEntries({ '': root }, AS_ADMIN, bindResult);
    expect(warnings).toMatchObject([{ message: expect.stringContaining('Active Directory, which has no monitor') }]);
  });

  test('masks a password that the server quotes', async () => {
    const { warnings } = await observeEntries({}, AS_ADMIN, 49);
    expect(warnings[0].message).toMatch(/invalidCredentials \(no: \*\*\*\)$/);
  });
});
