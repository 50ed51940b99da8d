// Classic plans against OpenLDAP, whose log is the judge of what was sent.
import type { Report } from '@charge/report';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { runCharge, runPlan, startPlan } from '../harness/charge.ts';
import { tempFolder } from '../harness/folders.ts';
import { PASSWORD, PEOPLE, personDn } from '../harness/people.ts';
import { BIND_AS_ADMIN, bindAs, delay, items, op, plan, row, searchPeople, seq, server } from '../harness/plans.ts';
import { startSlapd, type Slapd } from '../harness/slapd.ts';
import { waitFor } from '../harness/wait.ts';

let slapd: Slapd;
beforeAll(async () => void (slapd = await startSlapd()));
afterAll(() => slapd.kill());

const USERS = 'var="@" from="1" to="100"';
const LISTS = [
  `<list name="logins">${items([`uid=user@,${PEOPLE}`, PASSWORD], USERS)}</list>`,
  `<list name="searches">${items([PEOPLE, 'sub', 'uid=user@', 'cn,mail'], USERS)}</list>`,
  `<list name="changes">${items([`uid=user@,${PEOPLE}`, 'description', 'text @'], USERS)}</list>`,
  `<list name="adds">${items([PEOPLE, 'new@'], USERS)}</list>`,
  `<list name="deletes">${items([`uid=new@,${PEOPLE}`], USERS)}</list>`,
];
const use = (type: string, list: string, attributes = ''): string =>
  `<op type="${type}" name="${list}" ${attributes}/>`;
const UNBIND = '<op type="unbind"/>';
const EVERY_OP = [
  use('bind', 'logins'),
  use('search', 'searches', 'nb="2"'),
  use('modify', 'changes'),
  use('add', 'adds'),
  use('delete', 'deletes'),
  delay(0.1),
  UNBIND,
];

function byType(report: Report, field: 'count' | 'failed'): Record<string, number> {
  const sums: Record<string, number> = {};
  for (const found of report.operations) {
    if (found[field] > 0 && !['connect', 'delay'].includes(found.type))
      sums[found.type] = (sums[found.type] ?? 0) + found[field];
  }
  return sums;
}

async function runAgainstLog(seqs: string[], agents: number, args: string[] = []) {
  const logged = await slapd.record(() => runPlan(plan(server(slapd.port), ...LISTS, ...seqs), { agents, args }));
  const { report } = logged.result;
  const failedByLog: Record<string, number> = {};
  for (const { type, result } of logged.operations) if (result) failedByLog[type] = (failedByLog[type] ?? 0) + 1;
  expect(byType(report, 'count')).toEqual(logged.counts);
  expect(byType(report, 'failed')).toEqual(failedByLog);
  expect(report.totals.count).toBe(logged.operations.length);
  expect(report.agents.reduce((sum, { count }) => sum + count, 0)).toBe(logged.operations.length);
  return { ...logged, report };
}

test.each([1, 3])('10 threads x 100 iterations on %i agents agree with the log for every type', async (agents) => {
  const { counts, report, connections } = await runAgainstLog([seq('nb="10" it="100"', ...EVERY_OP)], agents);
  expect(counts).toEqual({ bind: 1000, search: 2000, modify: 1000, add: 1000, delete: 1000, unbind: 1000 });
  expect(row(report, 'search').entries).toBe(2000);
  expect(row(report, 'delay').count).toBe(1000);
  expect(row(report, 'unbind').latencyMs).toBeNull();
  expect(row(report, 'connect').count).toBe(connections.filter(({ operations }) => operations.length > 0).length);
  expect(report.sequences[0].iterations).toBe(1000);
});

test('3 threads on 5 agents leave two agents without load', async () => {
  const { counts, report } = await runAgainstLog([seq('nb="3" it="20"', use('search', 'searches'))], 5);
  expect(counts).toEqual({ search: 60 });
  expect(report.agents.map(({ threads }) => threads).sort()).toEqual([0, 0, 1, 1, 1]);
  expect(report.status).toBe('passed');
});

test.each([1, 3])('several seqs run at once on %i agents', async (agents) => {
  const seqs = [
    seq('nb="4" it="25"', use('bind', 'logins'), UNBIND),
    seq('nb="2" it="2"', use('search', 'searches', 'nb="all"')),
    seq('it="30"', BIND_AS_ADMIN, use('modify', 'changes')),
  ];
  const { counts } = await runAgainstLog(seqs, agents);
  expect(counts).toEqual({ bind: 130, unbind: 100, search: 400, modify: 30 });
});

test('one seed sends the same requests however the plan is split, and another seed sends others', async () => {
  const xml = plan(
    server(slapd.port),
    ...LISTS,
    seq('nb="7" it="10"', use('bind', 'logins'), use('search', 'searches', 'nb="3"')),
  );
  const requests = async (seed: number, options: { agents?: number; workers?: number }): Promise<string[]> => {
    const { connections } = await slapd.record(() => runPlan(xml, { ...options, args: ['--seed', String(seed)] }));
    const sessions = connections.map(({ operations }) => operations.map(({ dn, filter }) => filter ?? dn).join(' '));
    return sessions.filter(Boolean).sort();
  };
  const whole = await requests(7, {});
  expect(whole).toHaveLength(7);
  expect(await requests(7, { agents: 3, workers: 2 })).toEqual(whole);
  expect(await requests(8, {})).not.toEqual(whole);
});

test('nested reflists, inline sets and nb="all" give every set once, in order', async () => {
  const xml = plan(
    server(slapd.port),
    `<list name="inner">${items([PEOPLE, 'one', '(uid=user#@)', ''], 'var="@" from="3" to="1" step="-2"')}</list>`,
    '<list name="outer"><reflist name="inner" var="#" from="1" to="2"/></list>',
    seq('', `<op type="search" name="outer" nb="all">${items([personDn(5), 'base', '*', '*'])}</op>`),
  );
  const { operations } = await slapd.record(() => runPlan(xml));
  const expected = ['(uid=user13)', '(uid=user11)', '(uid=user23)', '(uid=user21)', '(objectClass=*)'];
  expect(operations.map(({ filter }) => filter)).toEqual(expected);
});

test('the built-in add makes its person, and an empty value removes an attribute, repeatably', async () => {
  const dn = `uid=Roe\\, Ann,${PEOPLE}`;
  const steps = [
    op('add', [PEOPLE, 'Roe, Ann']),
    op('modify', [dn, 'title', 'x']),
    op('modify', [dn, 'title', ''], 'nb="2"'),
  ];
  const { code } = await runPlan(plan(server(slapd.port), seq('', BIND_AS_ADMIN, ...steps)));
  const { searchEntries } = await slapd.asAdmin((client) => client.search(dn, { scope: 'base' }));
  expect(code).toBe(0);
  expect(searchEntries[0]).toMatchObject({ cn: 'Roe, Ann', sn: 'Roe, Ann', uid: 'Roe, Ann', userPassword: 'Roe, Ann' });
  expect(searchEntries[0].objectClass).toContain('extensibleObject');
  expect(searchEntries[0].title).toBeUndefined();
});

test('a list of a billion sets is drawn from as a whole', async () => {
  const search = `<op type="search">${items([PEOPLE, 'one', 'uid=u@', ''], 'var="@" to="1000000000"')}</op>`;
  const { operations, result } = await slapd.record(() => runPlan(plan(server(slapd.port), seq('it="200"', search))));
  const numbers = operations.map(({ filter }) => Number(filter!.replace(/\D/g, '')));
  expect(Math.max(...numbers)).toBeGreaterThan(8e8);
  expect(Math.min(...numbers)).toBeLessThan(2e8);
  expect(result.report.warnings.map(({ code }) => code)).toContain('noEntries');
});

test('without ldapversion, a server that refuses version 2 gets version 3 and the report warns once', async () => {
  const xml = plan(`<server name="default" host="127.0.0.1" port="${slapd.port}"/>`, seq('nb="4"', bindAs(1)));
  const { report, code } = await runPlan(xml, { agents: 2 });
  expect(code).toBe(0);
  expect(report.warnings.filter((warning) => warning.code === 'ldapVersionFallback')).toHaveLength(1);
});

test('errors are listed with their result, message, matched DN and an example, and no password shows', async () => {
  const steps = [op('bind', [personDn(1), 'hunter2-wrong']), op('search', [`ou=none,${PEOPLE}`, 'sub', '*', ''])];
  const { code, stdout, stderr, report } = await runPlan(plan(server(slapd.port), seq('nb="2" it="3"', ...steps)));
  expect(code).toBe(1);
  expect(report.errors.find(({ label }) => label === 'search')).toMatchObject({
    result: 'noSuchObject',
    count: 6,
    matchedDn: PEOPLE,
  });
  expect(stdout).toMatch(/invalidCredentials/);
  expect(stdout).toContain(`ou=none,${PEOPLE}`);
  expect(Math.max(...stdout.split('\n').map((line) => line.length))).toBeLessThanOrEqual(100);
  expect(stdout + stderr + JSON.stringify(report)).not.toContain('hunter2');
});

test('`charge` alone runs charge.conf, --server re-aims it, and --json - replaces the text report', async () => {
  const cwd = tempFolder({ 'charge.conf': plan(server(1), seq('it="5"', searchPeople('uid=user1'))) });
  const { code, stdout, stderr } = await runCharge(['--server', `default=${slapd.url}`, '--json', '-', '--quiet'], {
    cwd,
  });
  expect([code, stderr]).toEqual([0, '']);
  expect(JSON.parse(stdout).totals).toEqual({ count: 5, ok: 5, failed: 0 });
});

test.each([
  ['SIGINT', 130],
  ['SIGTERM', 143],
] as const)('%s stops the load and still reports all that was sent', async (signal, exitCode) => {
  const mark = await slapd.mark();
  const xml = plan(server(slapd.port), seq('nb="4" it="100000"', searchPeople('uid=user1'), delay(5)));
  const { run, finished } = await startPlan(xml);
  await waitFor(() => slapd.logged(mark).operations.length > 40);
  run.signal(signal);
  const { code, report, stdout } = await finished;
  expect([code, report.status]).toEqual([exitCode, 'cancelled']);
  expect(stdout).toContain('CANCELLED');
  expect(report.totals.count).toBe((await slapd.since(mark)).operations.length);
});

test('a killed agent gives exit 3 and a report that names it', async () => {
  const mark = await slapd.mark();
  const xml = plan(server(slapd.port), seq('nb="2" it="300"', searchPeople('uid=user1'), delay(10)));
  const { agents, finished } = await startPlan(xml, { agents: 2 });
  await waitFor(() => slapd.logged(mark).operations.length > 20);
  await agents[1].kill();
  const { code, report } = await finished;
  expect([code, report.status]).toEqual([3, 'incomplete']);
  expect(report.agents.find(({ name }) => name === 'agent1')).toMatchObject({ state: 'finished', count: 300 });
  expect(report.reason).toContain('agent2');
});
