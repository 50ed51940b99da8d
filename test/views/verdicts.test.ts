// Verdicts and doubts from the built command, in each of its outputs. The simulator covers the judging in breadth.
import { parse } from 'csv-parse/sync';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { entry, message, result } from '../harness/ber.ts';
import { runPlan } from '../harness/charge.ts';
import { personDn } from '../harness/people.ts';
import { bindAs, op, plan, searchPeople, seq, server } from '../harness/plans.ts';
import { REQUEST, startScriptedServer } from '../harness/scripted-server.ts';
import { startSlapd } from '../harness/slapd.ts';
import { launchBrowser, openPage, tableRows } from './browser.ts';

const [INVALID_CREDENTIALS, BUSY] = [49, 51];
const OUTPUTS = ['--html', 'r.html', '--csv', 'r.csv', '--junit', 'r.xml'];

let browser;
beforeAll(async () => void (browser = await launchBrowser()));
afterAll(() => browser?.close());

async function runAgainst(onRequest, elements, args = []) {
  const directory = await startScriptedServer(onRequest);
  const run = await runPlan(plan(server(directory.port), ...elements), { args: [...OUTPUTS, ...args] }).finally(
    directory.close,
  );
  const read = (name) => readFileSync(join(run.folder, name), 'utf8');
  const open = async () => (await openPage(browser, pathToFileURL(join(run.folder, 'r.html')).href)).page;
  return { ...run, read, open, port: directory.port };
}

test('unbinds are in the totals, and in no count, rate or share that is shown or judged', async () => {
  let binds = 0;
  const { code, stdout, report, read, open } = await runAgainst(
    ({ operation, answer }) => operation.tag === REQUEST.bind && answer(++binds === 30 ? BUSY : 0),
    [seq('it="66"', bindAs(1), '<op type="unbind"/>')],
    ['--threshold', 'errors<1%'],
  );
  expect([code, report.totals.count, report.overall.count]).toEqual([1, 132, 66]);
  expect(report.thresholds).toMatchObject([{ passed: false, actual: expect.closeTo(100 / 66) }]);
  expect(stdout).toMatch(/\n66 operations in .* · 1 failed/);
  const totals = parse(read('r.csv'), { columns: true }).filter(({ type }) => type === 'total');
  expect(totals.reduce((sum, { count }) => sum + Number(count), 0)).toBe(66);

  const page = await open();
  expect(await page.locator('.tiles.overall').textContent()).toMatch(/^Operations66.*Failed11\.5\d?%/);
  expect((await page.locator('h2:visible').allTextContents()).slice(0, 2)).toEqual([
    expect.stringContaining('Failed'),
    'Errors',
  ]);
  expect(await tableRows(page, 'Errors')).toMatchObject([{ result: 'busy', count: '1' }]);
});

test('a doubt stands in the verdict of every output, and --strict does not pass it', async () => {
  const findsOnce = ({ id, socket, answer }) => {
    if (id === 7) socket.write(message(id, entry('uid=a')));
    answer();
  };
  const load = [seq('it="50"', searchPeople('(uid=a)'))];
  const [lenient, strict] = await Promise.all([[], ['--strict']].map((args) => runAgainst(findsOnce, load, args)));
  expect([lenient.code, strict.code, strict.report.status]).toEqual([0, 3, 'incomplete']);

  const { report, stdout, read, open } = lenient;
  const fact = '49 of 50 searches of "search"';
  expect(report.warnings).toContainEqual({ code: 'noEntries', doubt: true, message: expect.stringContaining(fact) });
  expect(stdout).toMatch(/PASSED, with \d doubts?\n[^]*doubt: 49 of 50 searches/);
  expect(read('r.xml')).toMatch(/name="run status".*PASSED, with \d doubt.*\[noEntries\]/);
  expect(parse(read('r.csv'), { columns: true })[0]).toMatchObject({
    status: 'passed',
    doubts: expect.stringContaining('noEntries'),
  });
  expect(await (await open()).getByRole('region', { name: 'Verdict' }).textContent()).toMatch(
    RegExp(`Passed, with \\d doubt.*${fact}`),
  );
});

test('a run whose warm-up leaves nothing to measure is incomplete', async () => {
  const { code, stdout } = await runAgainst(
    ({ answer }) => setTimeout(answer, 20, INVALID_CREDENTIALS),
    [seq('duration="1s" warmup="999ms"', bindAs(1))],
  );
  expect([code, stdout]).toEqual([3, expect.stringContaining('No operation was measured')]);
});

test('after a wrong password in the setup slapd gets no search, and the run fails at once', async () => {
  const slapd = await startSlapd();
  onTestFinished(() => slapd.stop());
  const setup = `<setup>${op('bind', [personDn(1), 'wrong'])}</setup>`;
  const xml = plan(server(slapd.port), seq('nb="4" rate="100" duration="1h"', setup, searchPeople('(uid=user1)')));
  let run;
  const { counts } = await slapd.record(
    async () => void (run = await runPlan(xml, { args: ['--threshold', 'errors<=100%'] })),
  );
  expect([run.code, counts.search ?? 0]).toEqual([1, 0]);
  expect(run.report.reason).toContain('invalidCredentials');
});

test('a report says what was run, and holds no secret that the server quotes', async () => {
  const secrets = ['bind-secret', 'monitor-secret', 'filter-secret'];
  const quotes = ({ id, operation, body, socket }) => {
    const quoted = body.toString('latin1').replace(/[^ -~]+/g, ' ');
    const isBind = operation.tag === REQUEST.bind;
    if (isBind || operation.tag === REQUEST.search)
      socket.write(message(id, result(isBind ? 0x61 : 0x65, 80, quoted, quoted)));
  };
  const { stdout, stderr, report, read, port } = await runAgainst(
    quotes,
    [
      '<param name="who" default="user1"/><param name="password" default="unused"/>',
      '<monitor dn="cn=reader" password="monitor-secret" every="50ms"/>',
      seq(
        'rate="10" duration="500ms"',
        op('bind', ['uid=${who}', '${password}']),
        searchPeople('(userPassword=filter-secret)'),
      ),
    ],
    ['-D', 'who=user2', '-D', 'password=bind-secret'],
  );
  expect(report.errors).toHaveLength(2);
  for (const { message: said, matchedDn } of report.errors)
    expect([said, matchedDn]).toEqual(Array(2).fill(expect.stringContaining('***')));
  expect(report.warnings).toContainEqual({ code: 'monitorUnreadable', message: expect.stringContaining('cn=reader') });
  for (const text of [stdout, stderr, ...['report.json', 'r.html', 'r.csv', 'r.xml'].map(read)]) {
    expect(secrets.filter((secret) => text.includes(secret))).toEqual([]);
  }
  expect(report.plan).toMatchObject({ servers: [{ urls: [`ldap://127.0.0.1:${port}`] }], params: { who: 'user2' } });
  expect(stdout).toContain(`ldap://127.0.0.1:${port} · who=user2`);
});
