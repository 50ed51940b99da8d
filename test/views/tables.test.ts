// How tables are laid out and handled, in Chromium.
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { runCharge } from '../harness/charge.ts';
import { tempFolder } from '../harness/folders.ts';
import { launchBrowser, openPage, tableRows } from './browser.ts';
import { madeCapacityReport, reportSaying } from './made-reports.ts';
import { eventually, hiddenCells, openView, PHONE } from './single-view.ts';

let browser;
beforeAll(async () => void (browser = await launchBrowser()));
afterAll(() => browser?.close());

test("a cell links, and a column's explanation opens by touch and closes by keyboard", async () => {
  const columns = [{ title: 'run' }, { title: 'p99', numeric: true, explanation: '99% took no longer.' }];
  const rows = [{ cells: [{ text: 'first', href: '#/runs/1' }, { text: '2ms' }] }];
  const { page } = await openView(browser, 'tableView', { title: 'Runs', columns, rows }, PHONE);
  expect(await page.getByRole('link', { name: 'first' }).getAttribute('href')).toBe('#/runs/1');
  await page.getByRole('button', { name: 'Explain this column' }).tap();
  expect(await page.getByText('p99: 99% took no longer.').isVisible()).toBe(true);
  await page.keyboard.press('Enter');
  expect(await page.getByText('99% took no longer.').count()).toBe(0);
});

const FILTER = `(&(objectClass=posixAccount)(uid=*)(|${'(memberOf=cn=administrators)'.repeat(2)})(uidNumber=*))`;

test.each([
  ['a report', 'report', [reportSaying(FILTER)]],
  ['a capacity search', 'report', [madeCapacityReport()]],
  ['a comparison', 'compare', [reportSaying(FILTER), reportSaying(FILTER, { count: 100, ms: 9 })]],
])('the page of %s has every cell on the screen, at every width', async (_, command, reports) => {
  const files = Object.fromEntries(reports.map((report, at) => [`${at}.json`, JSON.stringify(report)]));
  const cwd = tempFolder(files);
  await runCharge([command, ...Object.keys(files), '--html', 'page.html'], { cwd });
  const { page, faults } = await openPage(browser, pathToFileURL(join(cwd, 'page.html')).href);
  for (const width of [1280, 390, 800, 320]) {
    await page.setViewportSize({ width, height: 800 });
    expect(await hiddenCells(page), `at ${width} px`).toEqual([]);
  }
  expect(faults).toEqual([]);
});

test('a row that wraps names its values, and its table still sorts and is a table to a screen reader', async () => {
  const titles = ['name', ...Array.from({ length: 9 }, (_, at) => `figure ${at}`)];
  const columns = titles.map((title, at) => ({ title, numeric: at > 0 }));
  const rows = [1, 2].map((value) => ({ cells: titles.map(() => ({ text: `${value},000`, value })) }));
  const { page } = await openView(browser, 'tableView', { title: 'Wide', columns, rows }, PHONE);
  const labelOfLast = () =>
    page.evaluate(() => getComputedStyle(document.querySelector('td:last-child'), '::before').content);
  await eventually(labelOfLast).toContain('figure 8');
  await page.getByRole('button', { name: 'figure 8' }).tap();
  expect([(await tableRows(page, 'Wide'))[0].name, await hiddenCells(page)]).toEqual(['2,000', []]);

  const { nodes } = await (await page.context().newCDPSession(page)).send('Accessibility.getFullAXTree');
  const namesOf = (role) => nodes.filter((node) => node.role?.value === role).map(({ name }) => name.value);
  expect([namesOf('columnheader'), namesOf('cell')[1]]).toEqual([titles, '2,000']);

  await page.setViewportSize({ width: 1280, height: 800 });
  await eventually(labelOfLast).toBe('none');
});
