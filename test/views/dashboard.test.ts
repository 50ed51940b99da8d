// The dashboard and `--web`, in Chromium, against a real controller, agent and slapd.
import { formatCount } from '@charge/util';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { ENDLESS, searchPlan, startCluster } from '../cluster/cluster.ts';
import { startPlan } from '../harness/charge.ts';
import { tempFolder } from '../harness/folders.ts';
import { PEOPLE } from '../harness/people.ts';
import { startSlapd } from '../harness/slapd.ts';
import { waitFor } from '../harness/wait.ts';
import { launchBrowser, openPage, readChart, tableRows } from './browser.ts';

const TOKEN = 'a-token-for-the-dashboard';

let browser, slapd;
beforeAll(async () => void ([browser, slapd] = await Promise.all([launchBrowser(), startSlapd()])));
afterAll(() => Promise.all([browser?.close(), slapd?.stop()]));

const click = (page, name) => page.getByRole('button', { name, exact: true }).click();
const verdictOf = (page) => page.getByRole('region', { name: 'Verdict' }).textContent();
const rowsOnceThere = (page, title, length = 1) =>
  waitFor(async () => {
    const rows = await tableRows(page, title);
    return rows.length >= length && rows;
  });
const searchCount = async (page) =>
  (await tableRows(page, 'Operations')).find((row) => row.operation === 'search')?.count;

/** Until the chart's last point is another one. */
async function watchChartMove(page) {
  const lastPoint = async () => (await readChart(page, 'Throughput', ['End'])).position;
  const first = await waitFor(lastPoint);
  await waitFor(async () => ![first, ''].includes(await lastPoint()));
}

test('a plan is pasted, mended, started, watched, cancelled and downloaded', async (context) => {
  const cluster = await startCluster(context, { slapd, agents: 1, token: TOKEN });
  const { page, requests, faults } = await openPage(browser, cluster.url);
  context.onTestFinished(() => page.close());

  await page.getByLabel('Token').fill('wrong');
  await click(page, 'Continue');
  await page.getByText('That token is wrong.').waitFor();
  await page.getByLabel('Token').fill(TOKEN);
  await click(page, 'Continue');
  expect(await rowsOnceThere(page, 'Agents')).toMatchObject([{ agent: 'agent1', state: 'idle' }]);

  await page.getByRole('link', { name: 'Start a run' }).click();
  const editor = page.getByRole('textbox', { name: 'Plan', exact: true });
  await editor.fill(cluster.plan(ENDLESS).replace('"search"', '"serch"'));
  await click(page, 'Start');
  await page.getByRole('button', { name: /^line 5:/ }).click();
  expect(await page.getByRole('list', { name: 'Findings' }).textContent()).toMatch(/serch.*search/);
  expect(await editor.evaluate((area) => area.value.slice(area.selectionStart, area.selectionEnd))).toContain('serch');
  expect((await cluster.get('runs')).runs).toEqual([]);

  const mark = await slapd.mark();
  await editor.fill(cluster.plan(ENDLESS));
  await click(page, 'Start');
  await watchChartMove(page);
  const scrape = async () => (await cluster.fetch('/metrics')).text();
  expect(await scrape()).toMatch(/charge_runs\{status="running"\} 1\n[^]*label="search",outcome="ok"\} [1-9]/);
  await click(page, 'Cancel run');
  expect(await verdictOf(page)).toContain('Cancelled');

  const id = page.url().split('/').at(-1);
  const { counts } = await slapd.since(mark);
  expect(await searchCount(page)).toBe(formatCount(counts.search));
  expect((await scrape()).split('\n')).toEqual(
    expect.arrayContaining([
      `charge_operations_total{type="search",label="search",outcome="ok"} ${counts.search}`,
      'charge_runs_ended_total{status="cancelled"} 1',
      'charge_agents{state="away"} 0',
    ]),
  );
  expect((await fetch(`${cluster.url}/metrics`)).status).toBe(401);

  const download = async (format) => {
    const [file] = await Promise.all([page.waitForEvent('download'), click(page, `Download ${format}`)]);
    const path = join(tempFolder(), file.suggestedFilename());
    await file.saveAs(path);
    return path;
  };
  expect(JSON.parse(readFileSync(await download('JSON'), 'utf8'))).toEqual(await cluster.reportOf(id));
  const saved = await openPage(browser, pathToFileURL(await download('HTML')).href);
  expect(await tableRows(saved.page, 'Operations')).toEqual(await tableRows(page, 'Operations'));
  expect(await saved.page.content()).not.toContain(TOKEN);
  expect([...faults, ...saved.faults, ...saved.requests.slice(1)]).toEqual([]);
  expect(requests.filter((url) => !url.includes(cluster.url) || url.includes(TOKEN))).toEqual([]);
});

test('an uploaded plan waits in the queue for an agent, and two runs are compared', async (context) => {
  const cluster = await startCluster(context, { slapd });
  const first = await cluster.queue('it="20"');
  const { page, faults } = await openPage(browser, `${cluster.url}/#/new`);
  context.onTestFinished(() => page.close());

  const plan = `<charge><param name="times" default="1"/><server name="default" host="127.0.0.1" port="${slapd.port}" ldapversion="3"/>
    <seq it="\${times}"><op type="search" label="trouvé" entries="1"><items file="data/users.csv">
      <item value="${PEOPLE}"/><item value="one"/><item value="(uid=\${uid})"/><item value="cn"/>
    </items></op></seq></charge>`;
  const folder = tempFolder({
    'upload.xml': Buffer.from(`\ufeff${plan}`, 'utf16le'),
    'users.csv': 'uid\nuser1\nuser2\n',
  });
  await page.getByLabel('Upload a plan').setInputFiles(join(folder, 'upload.xml'));
  await page.getByRole('button', { name: /^line 2:/ }).waitFor();
  await page.getByLabel('Data files').setInputFiles(join(folder, 'users.csv'));
  await page.getByText('The plan can run.').waitFor();
  await page.getByLabel('Parameters').fill('times=7');
  await click(page, 'Start');
  await page.getByRole('heading', { name: /^Waiting for/ }).waitFor();

  await page.getByRole('link', { name: 'Runs' }).click();
  expect(await rowsOnceThere(page, 'Queue', 2)).toMatchObject([
    { run: first },
    { plan: 'upload.xml', status: 'queued' },
  ]);
  await cluster.startAgent('agent1');
  const history = await rowsOnceThere(page, 'History', 2);
  expect(history).toMatchObject([
    { status: expect.stringMatching(/^✓ passed(, \d+ doubts?)?$/), count: '7' },
    { run: first },
  ]);

  for (const { run } of history) await page.getByLabel(`Compare ${run}`).check();
  await click(page, 'Compare two runs');
  const changes = await rowsOnceThere(page, 'Changes from A to B');
  expect(changes).toContainEqual(expect.objectContaining({ operation: 'trouvé', A: '-', verdict: 'in one run only' }));
  expect(await page.getByRole('list', { name: 'Warnings' }).textContent()).toContain('plansDiffer');

  const byId = JSON.parse((await cluster.charge('compare', first, history[0].run, '--json', '-')).stdout);
  expect(await tableRows(page, 'Runs')).toMatchObject([{ id: byId.a.id }, { id: byId.b.id }]);
  expect((await cluster.charge('report', first)).stdout).toMatch(/search +20 +0/);

  await page.goto(`${cluster.url}/#/runs/${first}`);
  page.once('dialog', (dialog) => dialog.accept());
  await click(page, 'Delete');
  expect(await rowsOnceThere(page, 'History')).toMatchObject([{ run: history[0].run }]);
  expect(faults).toEqual([]);
});

test('--web shows one run, answers no other site, and leaves the report on the page', async (context) => {
  const { run, finished } = await startPlan(searchPlan('127.0.0.1', slapd.port, ENDLESS), { args: ['--web'] });
  context.onTestFinished(async () => void (await run.kill()));
  const [url] = await run.waitForOutput(/http:\/\/127\.0\.0\.1:\d+/);
  const { page, faults } = await openPage(browser, url);
  await watchChartMove(page);
  expect(await page.getByRole('link').count()).toBe(0);
  expect((await fetch(`${url}/api/v1/runs`, { headers: { origin: 'https://example.com' } })).status).toBe(403);

  await click(page, 'Cancel run');
  const { code, report } = await finished;
  expect(code).toBe(130);
  expect(await verdictOf(page)).toContain(report.reason);
  expect(await searchCount(page)).toBe(formatCount(report.operations.find(({ type }) => type === 'search').count));
  expect(faults).toEqual([]);
});
