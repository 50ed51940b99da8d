// How charts are drawn and handled, in Chromium.
import { afterAll, beforeAll, expect, test } from 'vitest';
import { launchBrowser } from './browser.ts';
import { openView } from './single-view.ts';

let browser;
beforeAll(async () => void (browser = await launchBrowser()));
afterAll(() => browser?.close());

/** The value at each position is the position. */
function chartOf(changes = {}) {
  const x = changes.x ?? Array.from({ length: 101 }, (_, at) => at);
  const series = [{ name: 'line', values: x, color: 0 }];
  return { title: 'Chart', caption: '', axis: 'time', x, end: x.at(-1), unit: 'count', series, marks: [], ...changes };
}

test.each([
  ['count', 1000, '1K'],
  ['ms', 10_000, '10s'],
  ['ms', 0.01, '0.01ms'],
])('the axis of %s reaches a limit of %d, which has its label', async (unit, value, tick) => {
  const limits = [{ value, label: 'the limit', tone: 'bad' }];
  const { written, faults } = await openView(browser, 'chartsView', [chartOf({ unit, limits })]);
  await expect.poll(written).toEqual(expect.arrayContaining([tick, 'the limit']));
  expect(faults).toEqual([]);
});
