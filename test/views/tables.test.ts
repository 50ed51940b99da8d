// How tables are laid out and handled, in Chromium.
import { afterAll, beforeAll, expect, test } from 'vitest';
import { launchBrowser } from './browser.ts';
import { openView, PHONE } from './single-view.ts';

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
