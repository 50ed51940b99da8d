// The HTML report, opened from disk in Chromium.
import { formatMs } from '@charge/render';
import { counted, formatCount, formatRate, terminalSafe } from '@charge/util';
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { runCharge, runPlan } from '../harness/charge.ts';
import { ROOT, tempFolder } from '../harness/folders.ts';
import { PASSWORD, PEOPLE, personDn } from '../harness/people.ts';
import { startSlapd } from '../harness/slapd.ts';
import { launchBrowser, openPage, readChart, tableRows } from './browser.ts';
import { HOSTILE, madeCapacityReport, madeReport, reportSaying, steady } from './made-reports.ts';
import { latencies, normals, simulatedRun } from './simulated-run.ts';

const LABEL = `=1+1 "a" & 'b'`;

let browser, slapd, run;

beforeAll(async () => {
  [browser, slapd] = await Promise.all([launchBrowser(), startSlapd()]);
  const items = (...values) => `<items>${values.map((value) => `<item value="${value}"/>`).join('')}</items>`;
  const plan = `<charge>
    <server name="default" host="127.0.0.1" port="${slapd.port}" ldapversion="3"/>
    <monitor every="500ms"/>
    <seq nb="4" rate="50" duration="4s" warmup="1s">
      <op type="bind">${items(personDn(1), PASSWORD)}</op>
      <op type="search" nb="3">${items(PEOPLE, 'one', '(uid=user1)', 'cn')}</op>
      <op type="delete" label="=1+1 &quot;a&quot; &amp; 'b'">${items(`cn=\\&lt;/script\\>,${PEOPLE}`)}</op>
    </seq>
  </charge>`;
  run = await runPlan(plan, { args: ['--html', 'report.html', '--threshold', 'search.p99<1m'] });
});

afterAll(() => Promise.all([browser?.close(), slapd?.stop()]));

const open = (folder, options?) => openPage(browser, pathToFileURL(join(folder, 'report.html')).href, options);

/** The page that this command makes of these reports. */
async function openMade(command, reports, options?) {
  const files = Object.fromEntries(reports.map((report, at) => [`${at}.json`, JSON.stringify(report)]));
  const cwd = tempFolder(files);
  await runCharge([command, ...Object.keys(files), '--html', 'report.html'], { cwd });
  return { ...(await open(cwd, options)), bytes: statSync(join(cwd, 'report.html')).size };
}

test("a real run's page asks for nothing, and its figures are those of the JSON", async () => {
  const { report, folder } = run;
  const { page, requests, faults } = await open(folder);
  // A busy machine can cause these doubts. Any other one fails the test.
  const doubts = report.warnings
    .filter(({ code }) => code === 'generatorSaturated' || code === 'downtime')
    .map(({ code, message }) => `${code} ${message}`);
  const status = doubts.length === 0 ? 'Failed' : `Failed, with ${counted(doubts.length, 'doubt')}`;
  expect(await page.getByRole('region', { name: 'Verdict' }).textContent()).toBe(
    `✗ ${status}${report.reason}${doubts.join('')}`,
  );

  const rows = await tableRows(page, 'Operations');
  for (const { label, count, failed, perSecond, latencyMs } of [
    ...report.operations.filter(({ count }) => count > 0),
    { label: 'total', ...report.totals, ...report.overall },
  ]) {
    expect(rows.find(({ operation }) => operation === label)).toMatchObject({
      count: formatCount(count),
      failed: formatCount(failed),
      'ok/s': formatRate(perSecond),
      p50: formatMs(latencyMs?.p50 ?? null),
      'p99.9': formatMs(latencyMs?.p999 ?? null),
    });
  }
  expect(await tableRows(page, 'Errors')).toContainEqual(
    expect.objectContaining({
      operation: LABEL,
      result: 'noSuchObject',
      'matched DN': PEOPLE,
      example: expect.stringContaining('</script'),
    }),
  );
  expect(await tableRows(page, 'Thresholds')).toMatchObject([{ result: '✓ met', threshold: 'search.p99<1m' }]);
  expect(await tableRows(page, 'Agents')).toMatchObject([{ share: '100%' }]);
  expect(await tableRows(page, 'Server monitors')).toMatchObject([{ server: 'default' }]);
  expect(await page.locator('details pre').textContent()).toContain(personDn(1));
  // The script is the same in every page, and has the password's word as the role of a parameter.
  const script = readFileSync(join(ROOT, 'dist/page.js'), 'utf8');
  expect(readFileSync(join(folder, 'report.html'), 'utf8').replace(script, '')).not.toMatch(
    new RegExp(`\\b${PASSWORD}\\b`),
  );
  expect({ requests, faults }).toEqual({ requests: [page.url()], faults: [] });
});

test('by keyboard, the charts share a cursor that reads the timeline, and the table sorts', async () => {
  const { timeline, operations } = run.report;
  const { page } = await open(run.folder);
  const { total, rows, durationMs } = timeline[1];
  expect(await readChart(page, 'Throughput', ['Home', 'ArrowRight'])).toMatchObject({
    position: 'at 0:01',
    total: formatRate((1000 * (total.count - total.failed)) / durationMs),
  });
  expect(await readChart(page, 'Throughput', [], 'Latency')).toMatchObject({ p99: formatMs(total.p99) });
  expect(await readChart(page, 'Throughput', [], 'Against the target rate')).toMatchObject({ target: '50' });

  await page.getByLabel('Show').selectOption('search');
  const search = rows.find(({ row }) => operations[row].label === 'search');
  expect(await readChart(page, 'Latency', ['Home', 'ArrowRight'])).toMatchObject({
    p50: formatMs(search?.p50 ?? null),
  });

  const firstName = async () => (await tableRows(page, 'Operations'))[0].operation;
  await page.getByRole('region', { name: 'Operations' }).getByRole('button', { name: 'count' }).press('Enter');
  expect(await firstName()).toBe('search');
  await page.keyboard.press('Enter');
  expect(await firstName()).toBe('bind');
});

test('hostile text stays text, and does not widen a phone', async () => {
  const phone = { viewport: { width: 360, height: 700 }, colorScheme: 'dark' };
  const { page, requests, faults } = await openMade('report', [reportSaying(HOSTILE)], phone);
  const shown = terminalSafe(HOSTILE);
  expect(await page.title()).toBe(`${shown}: failed · Charge`);
  expect(await tableRows(page, 'Errors')).toMatchObject([{ operation: shown, message: shown, example: shown }]);
  expect(await page.locator('img').count()).toBe(0);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
  expect({ requests, faults }).toEqual({ requests: [page.url()], faults: [] });
});

test('a run that never started shows its reason, and no figures', async () => {
  const unreached = { status: 'incomplete', reason: 'Connection refused.', operations: [], timeline: [] };
  const { page, faults } = await openMade('report', [madeReport([{ count: 0, ms: 0 }], unreached)]);
  expect(await page.getByRole('heading', { level: 2 }).allTextContents()).toEqual(['! Incomplete', 'Plan']);
  expect(faults).toEqual([]);
});

test('a capacity search shows its answer, and latency against load', async () => {
  const { page, faults } = await openMade('report', [madeCapacityReport()]);
  expect(await page.getByRole('region', { name: 'Verdict' }).textContent()).toContain('Capacity: 500 iterations');
  expect(await readChart(page, 'Latency against load', ['End'])).toMatchObject({ position: 'at 800/s', p99: '4.00s' });
  expect(faults).toEqual([]);
});

test('a comparison overlays both runs', async () => {
  const { page, faults } = await openMade(
    'compare',
    [1, 2].map((ms) => madeReport(steady(10, { count: 100, ms }))),
  );
  expect(await readChart(page, 'p99 latency', ['Home'])).toMatchObject({ A: '1.00ms', B: '2.00ms' });
  expect(await tableRows(page, 'Changes from A to B')).toContainEqual(
    expect.objectContaining({ metric: 'p99', change: '+100%', verdict: 'worse' }),
  );
  expect(faults).toEqual([]);
});

test('the page of a day with ten rows is small, and shows the one stall', async () => {
  const [day, stallAt] = [86_400, 30];
  const normal = normals(1);
  const usual = Array.from({ length: 61 }, () => latencies(8, () => 0.1 * Math.exp(0.3 * normal())));
  const report = simulatedRun([...'abcdefghij'], day, (second, label) =>
    second === stallAt && label === 'c' ? latencies(1, () => 4321) : usual[(second + label.charCodeAt(0)) % 61],
  );
  expect(report.timeline.reduce((sum, { total }) => sum + total.count, 0)).toBe(day * 80 - 7);
  expect(report.timeline.length).toBeLessThan(1000);

  const { page, bytes, faults } = await openMade('report', [report]);
  expect(bytes).toBeLessThan(2_000_000);
  expect(report.timeline[0].durationMs).toBeGreaterThan(60_000);
  expect(await readChart(page, 'Latency', ['Home'])).toMatchObject({
    max: '4.32s',
    p99: expect.stringMatching(/^0\./),
  });
  expect(await readChart(page, 'Throughput', ['End'])).toMatchObject({ position: 'at 23:59:59', total: '80' });
  expect(await readChart(page, 'Throughput', ['Home', 'ArrowRight'])).toMatchObject({ total: '80' });
  expect(faults).toEqual([]);
}, 240_000);
