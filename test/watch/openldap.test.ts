import { afterAll, beforeAll, expect, test } from 'vitest';
import { runPlan } from '../harness/charge.ts';
import { PEOPLE, personDn } from '../harness/people.ts';
import { bindAs, plan, row, seq, server } from '../harness/plans.ts';
import { startSlapd } from '../harness/slapd.ts';
import { isEarlyWindow, runExample } from './examples.ts';
import { expectEveryWriteReceived, expectNoneMissed } from './watching.ts';

const SYNCREPL = `mode="syncrepl" base="${PEOPLE}" scope="one"`;

let slapd;
let directory;

beforeAll(async () => {
  const config = `access to dn.exact="${personDn(59)}" by dn.exact="${personDn(2)}" none by * break`;
  slapd = await startSlapd({ people: 60, provider: true, sssvlv: true, config });
  directory = { port: slapd.port, bind: bindAs(1), personDn, asAdmin: (use) => slapd.asAdmin(use) };
});
afterAll(() => slapd.stop());

test('each of 200 syncrepl watchers receives every write', async () => {
  const watch = await expectEveryWriteReceived(directory, SYNCREPL);
  expect(watch.entries).toBe(200 * 60);
  expect(watch.serviceMs.max).toBeGreaterThan(0);
});

test('a watch resumes from its cookie after a crash of the server', () =>
  expectNoneMissed(directory, SYNCREPL, () => slapd.restart()));

test.each([
  [1, 0],
  [2, 3],
])(
  "watchers who are user%i miss %i of the run's own writes, since one entry is hidden from user2",
  async (user, failed) => {
    const watch = `<op type="watch" ${SYNCREPL} attributes="cn" stamp="description"/>`;
    const write = `<op type="modify" dn="uid=user\${n},${PEOPLE}"><attr name="description" value="\${clock()}"/></op>`;
    const elements = [
      '<data name="n" from="51" to="60" pick="unique"/>',
      seq('name="watchers" nb="3" duration="4s"', `<setup>${bindAs(user)}</setup>`, watch),
      seq('name="writer" start="2s" it="10"', `<setup>${bindAs(1)}</setup>`, write),
    ];
    const { counts, result } = await slapd.record(() => runPlan(plan(server(slapd.port, 'timeout="3s"'), ...elements)));
    expect(counts.modify).toBe(10);
    expect(row(result.report, 'watch-delivery')).toMatchObject({ count: 30, failed });
    expect(result.stdout.includes(personDn(59))).toBe(failed > 0);
    expect(result.report.status).toBe(failed > 0 ? 'failed' : 'passed');
  },
);

test('a watch with `for` is abandoned, and the iteration goes on', async () => {
  const steps = [`<op type="watch" ${SYNCREPL} for="50ms"/>`, '<op type="whoami"/>'];
  const mark = slapd.logText().length;
  const { report } = await runPlan(plan(server(slapd.port), seq('nb="2" it="3"', ...steps)));
  expect(report.status).toBe('passed');
  expect(row(report, 'watch')).toMatchObject({ count: 6, ok: 6, entries: 360, changes: 0 });
  expect(slapd.logged(mark).counts).toMatchObject({ search: 6, abandon: 6, whoami: 6 });
});

test.each([
  ['psearch', 'the persistent search control (2.16.840.1.113730.3.4.3)'],
  ['dirsync', 'the DirSync control (1.2.840.113556.1.4.841)'],
])('a server that lacks %s is told by the name of the control', async (mode, name) => {
  const watch = `<op type="watch" mode="${mode}" base="${PEOPLE}" for="1m"/>`;
  const { report } = await runPlan(plan(server(slapd.port), seq('', watch)));
  expect(report.errors).toMatchObject([{ result: 'unavailableCriticalExtension', count: 1 }]);
  expect(report.errors[0].message).toContain(name);
});

test('a window holds the entries at its offset, or from its value on', async () => {
  const view = (label, target, first, entries) =>
    `<op type="search" label="${label}" base="${PEOPLE}" scope="one" attributes="employeeNumber" save="${label}"
      sort="cn:caseIgnoreOrderingMatch" ${target} entries="${entries}"/>
    <op type="compare" dn="\${${label}}" attribute="uid" value="user${first}" expect="compareTrue"/>`;
  // In this order "User 1" is followed by "User 10" to "User 19". The server allows a connection 100 lists.
  const steps = [
    view('top', 'window="0:4" offset="1"', 1, 5),
    view('middle', 'window="2:1" offset="${random(5,5)}"', 11, 4),
    view('typed', 'window="0:9" jump-to="User ${random(8,8)}"', 8, 2),
  ];
  const { report } = await runPlan(plan(server(slapd.port), seq('it="40"', ...steps)));
  // Without context ids, the last 20 windows would be refused.
  expect(row(report, 'compare').ok).toBeGreaterThan(100);
  expect(report.errors.filter((error) => !isEarlyWindow(error))).toEqual([]);
});

test('the example of a list view', async () => {
  const report = await runExample('list-view.xml', slapd.url, { duration: '500ms' });
  expect(row(report, 'open').entries / row(report, 'open').ok).toBe(20);
});

test('the example of watches', async () => {
  const params = { users: 60, watchers: 3, 'writes-from': '300ms', 'writes-for': '300ms', duration: '1s', p99: '1m' };
  const report = await runExample('watch-changes.xml', slapd.url, params);
  expect([row(report, 'watch').ok, row(report, 'modify').ok > 0]).toEqual([3, true]);
});
