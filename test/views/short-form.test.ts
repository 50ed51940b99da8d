// What a plan with many rows prints, as one that `charge import` wrote has.
import { formatMs } from '@charge/render';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { runCharge, runPlan } from '../harness/charge.ts';
import { tempFolder } from '../harness/folders.ts';
import { PEOPLE } from '../harness/people.ts';
import { AT_ANY_RATE, plan, searchPeople, seq, server } from '../harness/plans.ts';
import { freePort } from '../harness/ports.ts';
import { startRelay } from '../harness/relay.ts';
import { startSlapd } from '../harness/slapd.ts';
import { waitFor } from '../harness/wait.ts';
import { launchBrowser, openPage, readChart, tableRows } from './browser.ts';

const JOINED = ['sh', '-c', 'exec "$@" 2>&1', 'sh'];
const labelOf = (at) => `by-uid-posixaccount-for-homedirectory-${at}`;
const searches = (filter) => Array.from({ length: 10 }, (_, at) => searchPeople(filter, `label="${labelOf(at)}"`));
const clients = (attributes) =>
  ['nslcd', 'sssd', 'apache', 'dovecot'].map((name) => seq(`name="${name}" ${attributes}`, ...searches('(uid=user1)')));
const linesOf = (text) => text.trimEnd().split('\n');

let slapd, browser;
beforeAll(async () => void ([slapd, browser] = await Promise.all([startSlapd(), launchBrowser()])));
afterAll(() => Promise.all([slapd?.stop(), browser?.close()]));

describe('a run that goes wrong in many ways', () => {
  let run;
  beforeAll(async () => {
    const broken = Array.from(
      { length: 9 },
      (_, at) => `<op type="search" label="gone${at}" base="ou=${at},${PEOPLE}"/>`,
    );
    const xml = plan(
      `<server url="ldap://127.0.0.1:${await freePort()} ${slapd.url}"/>`,
      ...clients('nb="2" rate="20" it="15"'),
      seq('name="postfix" it="3"', ...searches('(uid=nobody)'), ...broken),
    );
    const args = ['--quiet', '--threshold', 'iteration.p99<=0.01ms', ...AT_ANY_RATE];
    run = await runPlan(xml, {
      prefix: JOINED,
      args: [...args, '--markdown', 'r.md', '--html', 'r.html', '--junit', 'r.xml'],
    });
  });
  const read = (name) => readFileSync(join(run.folder, name), 'utf8');
  const needed = () =>
    run.report.reason.match(/^99% of the iterations had to end within 0\.01ms, but needed (\S+) /)[1];

  test('prints at most 60 lines, with whole labels, each doubt once, and totals that agree', () => {
    const { stdout, report } = run;
    expect(linesOf(stdout).length).toBeLessThanOrEqual(60);
    expect(stdout).toMatch(/Operations that cost most \(\d+ of 59\)\n.*\n {2}\w+\/(by-uid-\S+-\d|gone\d) +[\d.]+% /);
    // On a busy machine, further warnings take that table's room on the screen.
    expect(read('r.md')).toContain('Seqs, the slowest first');
    expect(stdout).toContain('27 × noSuchObject in ');
    expect(stdout).toContain(' · 27 failed · ');
    expect(stdout.replace(/\s+/g, ' ')).toContain(
      `but needed ${needed()} (iteration.p99<=0.01ms). 27 operations failed`,
    );
    const said = stdout.replace(/\s+/g, ' ');
    const doubts = report.warnings.filter(({ doubt }) => doubt);
    expect(doubts.map(({ code }) => code)).toEqual(expect.arrayContaining(['hostUnreachable', 'noEntries']));
    expect(doubts.filter(({ message }) => said.split(message.slice(0, 90)).length > 2)).toEqual([]);
    expect(said).toContain(doubts.find(({ code }) => code === 'hostUnreachable').message);
  });

  test('--details prints every row and every doubt', async () => {
    const { stdout } = await runCharge(['report', 'report.json', '--details'], { cwd: run.folder });
    const missing = run.report.operations.filter(({ seq, label }) => !stdout.includes(`\n  ${seq}/${label} `));
    expect(missing).toEqual([]);
    expect(stdout.match(/^ {2}doubt: /gm)).toHaveLength(run.report.warnings.filter(({ doubt }) => doubt).length);
  });

  test('its Markdown is short, and starts with the answer, as its JUnit does', () => {
    expect(linesOf(read('r.md')).slice(0, 3)).toEqual([
      expect.stringMatching(/^### ✗ FAILED, with \d+ doubts · plan\.xml$/),
      '',
      expect.stringContaining(`but needed ${needed()}`),
    ]);
    expect(linesOf(read('r.md')).length).toBeLessThan(80);
    expect(read('r.xml')).toMatch(new RegExp(`<failure message="[^"]*but needed ${needed()}`));
  });

  test('its page has the judged figure in a tile and in the first chart', async () => {
    const { page, faults } = await openPage(browser, pathToFileURL(join(run.folder, 'r.html')).href);
    expect(await page.locator('.tiles.judged .card').first().textContent()).toContain(
      `p99 of the iterations${needed()}✗ Missed by `,
    );
    expect((await tableRows(page, 'Errors by result'))[0]).toMatchObject({ count: '27', result: 'noSuchObject' });
    expect(await page.locator('figure h3').first().textContent()).toBe('p99 of the iterations');
    const shown = await readChart(page, 'p99 of the iterations', ['Home']);
    expect(shown['in each interval']).toBe(formatMs(run.report.timeline[0].thresholds[0].actual));
    expect(faults).toEqual([]);
  });

  test('the page of a comparison links to both reports', async () => {
    await runCharge(['compare', 'report.json', 'report.json', '--html', 'c.html'], { cwd: run.folder });
    const { page } = await openPage(browser, pathToFileURL(join(run.folder, 'c.html')).href);
    expect(await page.getByRole('heading', { level: 2 }).first().textContent()).toMatch(/^✗ B failed/);
    await page.getByRole('region', { name: 'Runs' }).getByRole('link').last().click();
    await page.locator('#run-B .banner').waitFor();
    expect(await tableRows(page, 'Thresholds')).toHaveLength(2);
  });
});

test('a search prints at most 60 lines, and its page names the server and params that it used', async () => {
  const xml = plan(
    '<param name="threads" default="1"/>',
    server(1),
    ...clients('nb="${threads}" rate="5" duration="1s"'),
  );
  const cwd = tempFolder({ 'plan.xml': xml });
  const flags = `--server ${slapd.url} -D threads=4 --step 1s --max-rate 40 --workers 1 --html c.html --markdown c.md`;
  const { stdout } = await runCharge(['capacity', 'plan.xml', ...flags.split(' ')], { cwd, prefix: JOINED });
  expect(linesOf(stdout).length).toBeLessThanOrEqual(60);
  expect(stdout).toMatch(/\nRows at .* \(\d+ of 40\)\n/);
  expect(readFileSync(join(cwd, 'c.md'), 'utf8')).toMatch(/\nCapacity: .* iterations a second/);
  const { page } = await openPage(browser, pathToFileURL(join(cwd, 'c.html')).href);
  expect(await page.locator('.heading span').allTextContents()).toEqual(
    expect.arrayContaining([slapd.url, 'threads=4']),
  );
});

test('connections that a balancer ends are an event, with as many reconnects as the server saw', async () => {
  const balancer = await startRelay(slapd.port);
  onTestFinished(balancer.close);
  const mark = await slapd.mark();
  const accepted = () => slapd.logText(mark).match(/ ACCEPT from /g)?.length ?? 0;
  const load = seq('nb="4" it="30"', searchPeople('(uid=user1)'), '<op type="delay" time="200ms"/>');
  const running = runPlan(plan(server(Number(new URL(balancer.url).port)), load));
  await waitFor(() => slapd.logText(mark).match(/SEARCH RESULT/g)?.length > 8, 'the load');
  const before = accepted();
  balancer.set('pass');
  const { report, stdout } = await running;
  const events = report.events.filter(({ kind }) => kind === 'reconnects');
  expect(accepted() - before).toBe(4);
  expect(events.reduce((sum, { message }) => sum + parseInt(message), 0)).toBe(4);
  expect(stdout).toContain(events[0].message);
  expect(stdout).toContain(' · 4 reconnects');
});
