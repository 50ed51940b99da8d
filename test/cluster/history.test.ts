// Named runs, their trend and their comparison, through the command, the API and the dashboard.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, test } from 'vitest';
import { runCharge } from '../harness/charge.ts';
import { tempFolder } from '../harness/folders.ts';
import { PASSWORD, PEOPLE } from '../harness/people.ts';
import { startSlapd } from '../harness/slapd.ts';
import { waitFor } from '../harness/wait.ts';
import { launchBrowser, openPage, readChart, tableRows } from '../views/browser.ts';
import { startCluster } from './cluster.ts';

const NOWHERE = 'ou=nowhere,dc=example,dc=com';

let slapd, browser;
beforeAll(async () => void ([slapd, browser] = await Promise.all([startSlapd(), launchBrowser()])));
afterAll(() => Promise.all([slapd?.kill(), browser?.close()]));

const planText = () => `<charge>
  <param name="base" default="${PEOPLE}"/>
  <server url="ldap://127.0.0.1:${slapd.port}"/>
  <seq nb="2" it="10"><op type="search" base="\${base}" filter="(uid=user1)"/></seq>
</charge>`;

describe.concurrent('named runs', () => {
  test('without a controller make a trend, and a run that was refused throughout is not better', async ({ expect }) => {
    const cwd = tempFolder({ 'plan.xml': planText() });
    const charge = (...args) => runCharge(args, { cwd });
    const run = (...args) => charge('run', 'plan.xml', '--workers', '1', '--name', 'login', ...args);
    await run('--json', 'a.json');
    await run('--json', 'b.json', '-D', `base=${NOWHERE}`);
    expect(JSON.parse(readFileSync(join(cwd, 'a.json'), 'utf8')).name).toBe('login');

    const [compared, trend, mistyped] = await Promise.all([
      charge('compare', 'a.json', 'b.json', '--fail-on', 'search.p99>+10000%'),
      charge('trend', 'login', '--fail-on', 'errors>+1%', '--html', 'trend.html'),
      charge('trend', 'logn'),
    ]);
    expect([compared.code, trend.code, mistyped.code]).toEqual([1, 1, 2]);
    expect(compared.stdout).not.toMatch(/better/);
    expect(compared.stderr.replace(/\s+/g, ' ')).toContain(`base is "${PEOPLE}" in A and "${NOWHERE}" in B`);
    expect(trend.stdout).toMatch(
      /login: 2 runs[^]*failed .*▲ 100%[^]*Other params: base is[^]*regression by errors>\+1%/,
    );
    expect(mistyped.stderr).toContain('Did you mean "login"?');

    const { page, faults } = await openPage(browser, pathToFileURL(join(cwd, 'trend.html')).href);
    expect(await readChart(page, 'Errors', ['End'])).toEqual({ position: 'run 2', errors: '100%' });
    expect([(await tableRows(page, 'Runs')).map(({ run }) => run), faults]).toEqual([['2', '1'], []]);
  });

  test('on a controller: a key with other values is a conflict, and the trend outlives a restart', async (context) => {
    const { expect } = context;
    const cluster = await startCluster(context, { slapd, agents: 1 });
    const source = { name: 'plan.xml', text: planText() };
    const submit = (more) =>
      cluster.post('runs', { source: { ...source, ...more }, settings: { name: 'café' } }, { 'idempotency-key': 'k' });
    const { id } = (await submit({})).body;
    expect((await submit({})).status).toBe(200);
    expect((await submit({ params: { base: NOWHERE } })).body.code).toBe('conflict');
    expect((await submit({ files: { 'users.csv': 'YQ==' } })).body.code).toBe('conflict');
    const withSecret = (password) => {
      const text = source.text.replace('<charge>', '<charge><param name="password"/>');
      return cluster.post('runs', { source: { ...source, text, params: { password } } }, { 'idempotency-key': 's' });
    };
    expect((await withSecret('first-secret')).body.id).toBeDefined();
    expect((await withSecret('other-secret')).body.code).toBe('conflict');
    const report = await cluster.reportOf(id);
    await cluster.reportOf((await (await cluster.fetch(`runs/${id}/repeat`, { method: 'POST' })).json()).id);
    await cluster.controller.kill();
    await cluster.startController();
    expect((await withSecret('first-secret')).status).toBe(200);
    expect((await cluster.fetch(`runs/${id}/repeat`, { method: 'POST' })).status).toBe(409);

    const { code, stdout } = await cluster.charge('trend', 'café', '--json', '-', '--fail-on', 'errors>+1%');
    const { points, checks } = JSON.parse(stdout);
    expect([code, points.length, checks[0].passed]).toEqual([0, 2, true]);
    expect(points[0]).toMatchObject({ id, rate: report.overall.perSecond, p99: report.overall.latencyMs.p99 });
    expect((await cluster.get('trends/café?failOn=serach.p99>%2B1%25')).message).toContain('Did you mean "search"');

    const { page, faults } = await openPage(browser, `${cluster.url}/#/trends`);
    await page.getByRole('link', { name: 'café' }).click();
    await page.getByRole('region', { name: 'Runs' }).getByRole('link', { name: id }).waitFor();

    await page.getByRole('link', { name: 'New run' }).click();
    await page.locator('.editor textarea').fill(cluster.plan('nb="1"'));
    await page.getByRole('link', { name: 'Schedules' }).click();
    await page.getByLabel('Name').fill('yearly');
    await page.getByLabel('Every').fill('0 2 1');
    await page.getByRole('button', { name: 'Add the schedule' }).click();
    await page.getByText('is not a cron expression').waitFor();
    await page.getByLabel('Every').fill('0 2 1 1 *');
    await page.getByRole('button', { name: 'Add the schedule' }).click();
    const rows = await waitFor(async () => (await tableRows(page, 'Schedules'))[0]);
    expect(rows).toMatchObject({ name: 'yearly', next: expect.stringMatching(/-01-01 02:00:00$/) });
    expect(await page.getByRole('main').textContent()).not.toContain(PASSWORD);
    page.on('dialog', (dialog) => dialog.accept());
    await page.getByRole('button', { name: 'Remove yearly' }).click();
    await page.getByText('There is no schedule.').waitFor();
    expect([(await cluster.get('schedules')).schedules, faults]).toEqual([[], []]);
  });
});
