// What a schedule says of its runs, and the pages of a trend.
import { trendHtml } from '@charge/render';
import { figuresOf, trendOf } from '@charge/report';
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startCluster } from '../cluster/cluster.ts';
import { ROOT, tempFolder } from '../harness/folders.ts';
import { startSlapd } from '../harness/slapd.ts';
import { waitFor } from '../harness/wait.ts';
import { frozenPath } from '../released/observe.ts';
import { launchBrowser, openPage, readChart, tableRows } from './browser.ts';
import { madeReport, steady } from './made-reports.ts';
import { eventually, hiddenCells, PHONE, watchCanvases, writtenOn } from './single-view.ts';

let browser, slapd;
beforeAll(async () => void ([browser, slapd] = await Promise.all([launchBrowser(), startSlapd()])));
afterAll(() => Promise.all([browser?.close(), slapd?.stop()]));

test('a schedule whose runs fail says so, names its server, and leads to a trend that grows', async (context) => {
  const cluster = await startCluster(context, { slapd });
  const source = { name: 'plan.xml', text: cluster.plan('it="2"'), thresholds: ['search.p99<0.001ms'] };
  await cluster.post('schedules', { source, every: '* * * * * *', settings: { name: 'often' } });
  const schedule = () => cluster.get('schedules/often');
  await eventually(schedule).toMatchObject({ lastRun: { status: 'queued' } });
  expect((await schedule()).servers).toEqual([{ name: 'default', urls: [slapd.url] }]);

  const { page, faults } = await openPage(browser, `${cluster.url}/#/schedules`, PHONE);
  context.onTestFinished(() => page.close());
  await page.getByRole('link', { name: 'often' }).click();
  await page.getByText('No run named often has ended yet.').waitFor();
  const agent = await cluster.startAgent('agent1');
  const { length } = await waitFor(async () => (await tableRows(page, 'Runs')).length > 0 && tableRows(page, 'Runs'));
  await page.getByRole('application').first().press('Home');
  await waitFor(async () => (await tableRows(page, 'Runs')).length > length);
  expect(await page.evaluate(() => document.activeElement.role)).toBe('application');
  const verdict = page.getByRole('region', { name: 'Verdict' });
  expect(await verdict.getByRole('heading').textContent()).toBe('✗ The last run failed');
  expect(await verdict.textContent()).toMatch(/ had to .*, but /);
  expect(await hiddenCells(page)).toEqual([]);
  await verdict.getByRole('link').click();
  await page.getByRole('region', { name: 'Thresholds' }).waitFor();

  await page.getByRole('link', { name: 'Runs', exact: true }).click();
  await page.getByRole('cell', { name: 'agent1' }).waitFor();
  expect(await hiddenCells(page)).toEqual([]);

  // The failure must still show while the next run waits.
  await agent.kill('SIGTERM');
  const { lastEnded } = await waitFor(async () => {
    const [now, { agents }] = await Promise.all([schedule(), cluster.get('agents')]);
    return agents.length === 0 && now.lastRun.status === 'queued' && now;
  });
  expect(lastEnded.status).toMatch(/failed|incomplete/);
  const status = `queued, ${lastEnded.status} before`;
  const { stdout } = await cluster.charge('schedules');
  expect(stdout).toMatch(new RegExp(`often +queued, ${lastEnded.status}.* ${slapd.url} `));
  expect(stdout).toContain('charge trend NAME');
  await page.getByRole('link', { name: 'Schedules' }).click();
  await page.getByRole('cell', { name: status }).waitFor();
  expect(await tableRows(page, 'Schedules')).toMatchObject([{ 'last status': status, server: slapd.url }]);
  expect([await hiddenCells(page), faults]).toEqual([[], []]);
});

test('a schedule that was stored without its servers gets them from its plan', async (context) => {
  const folder = tempFolder();
  cpSync(frozenPath('9df32af', 'schedules/data-folder'), folder, { recursive: true });
  const cluster = await startCluster(context, { slapd, args: ['--data', folder] });
  const servers = await waitFor(async () => (await cluster.get('schedules/nightly')).servers, 'the servers');
  expect(servers).toEqual([{ name: 'default', urls: ['ldap://127.0.0.1:13890'] }]);
});

/** A run each night from 1 January, of which run 10 and the later ones are slow. */
async function openSavedTrend(length) {
  const runs = Array.from({ length }, (_, at) => {
    const about = { id: `r${at + 1}`, startedAt: new Date(Date.UTC(2026, 0, at + 1, 2)).toISOString() };
    return figuresOf(madeReport(steady(10, { count: 1000, ms: at < 9 ? 1 : 5 }), about));
  });
  const [script, style] = ['js', 'css'].map((type) => readFileSync(join(ROOT, `dist/page.${type}`), 'utf8'));
  const html = trendHtml(await trendOf({ name: 'nightly', runs }, {}), { script, style });
  const opened = await openPage(browser, 'about:blank');
  await opened.page.addInitScript(watchCanvases);
  await opened.page.goto(pathToFileURL(join(tempFolder({ 'trend.html': html }), 'trend.html')).href);
  return opened;
}

test("a saved trend has dates on its axis, and its marks, dots and banner lead to the runs' rows", async () => {
  const { page, faults } = await openSavedTrend(120);
  const reachesRun = (number) =>
    eventually(() => page.locator('tr:has(:target) td').first().textContent()).toBe(String(number));
  await eventually(() => writtenOn(page)).toContain('2026-04-30');
  await page.getByRole('region', { name: 'Verdict' }).getByRole('link').click();
  await reachesRun(120);
  // Only the latest 100 rows were drawn so far.
  await page.getByRole('link', { name: 'worse: run 10' }).first().click();
  await reachesRun(10);
  await readChart(page, 'Errors', ['End', 'ArrowLeft', 'Enter']);
  await reachesRun(119);

  await readChart(page, 'Throughput', ['Home', 'PageDown']);
  const dot = await page.locator('.u-cursor-pt').first().boundingBox();
  await page.mouse.click(dot.x + dot.width / 2, dot.y + dot.height / 2);
  await reachesRun(11);
  expect(faults).toEqual([]);
});
