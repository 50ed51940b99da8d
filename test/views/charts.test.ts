// How charts are drawn and handled, in Chromium.
import { afterAll, beforeAll, expect, test } from 'vitest';
import { launchBrowser, readChart } from './browser.ts';
import { eventually, openView, PHONE, writtenOn } from './single-view.ts';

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
  const { page, faults } = await openView(browser, 'chartsView', [chartOf({ unit, limits })]);
  await eventually(() => writtenOn(page)).toEqual(expect.arrayContaining([tick, 'the limit']));
  expect(faults).toEqual([]);
});

/** The first and the last value that the keys reach in a chart. */
async function endsOf(page, title = 'Chart') {
  const valueAt = async (key) => Number(Object.values(await readChart(page, title, [key]))[1]);
  return [await valueAt('Home'), await valueAt('End')];
}

/** The places on the screen that lie these shares of the way along the first chart. */
async function placesAt(page, ...shares) {
  const { x, y, width, height } = await page.locator('.u-over').first().boundingBox();
  return shares.map((share) => ({ x: x + share * width, y: y + height / 2 }));
}

const press = (page, name) => page.getByRole('button', { name, exact: true }).first().click();

test.each(['time', 'percentile', 'load', 'run'])('charts by %s zoom together by mouse, and reset', async (axis) => {
  const values = Array.from({ length: 101 }, (_, at) => at);
  const x = values.map((at) => (axis === 'percentile' ? at / 25 : at));
  const chart = chartOf({ axis, x, series: [{ name: 'line', values, color: 0 }] });
  const { page, faults } = await openView(browser, 'chartsView', [chart, { ...chart, title: 'Other' }]);
  const [from, to] = await placesAt(page, 0.295, 0.405);
  await page.mouse.move(from.x, from.y);
  await page.mouse.down();
  await page.mouse.move(to.x, to.y, { steps: 2 });
  await page.mouse.up();
  expect([await endsOf(page), await endsOf(page, 'Other')]).toEqual([
    [30, 40],
    [30, 40],
  ]);
  expect(await page.locator('figure').first().textContent()).toContain('Drag');
  await press(page, 'Reset zoom');
  expect([await endsOf(page, 'Other'), faults]).toEqual([[0, 100], []]);
});

test('a finger zooms by dragging, and by the buttons', async () => {
  const { page } = await openView(browser, 'chartsView', [chartOf()], PHONE);
  const [from, middle, to] = await placesAt(page, 0.195, 0.4, 0.605);
  const session = await page.context().newCDPSession(page);
  const touch = (type, ...touchPoints) => session.send('Input.dispatchTouchEvent', { type, touchPoints });
  await touch('touchStart', from);
  for (const place of [middle, to]) await touch('touchMove', place);
  await touch('touchEnd');
  await eventually(() => endsOf(page)).toEqual([20, 60]);
  await page.getByRole('button', { name: 'Zoom out' }).tap();
  expect(await endsOf(page)).toEqual([0, 82]);
});

test('the keys zoom around the cursor, never past two points, and carry the zoom along', async () => {
  const { page } = await openView(browser, 'chartsView', [chartOf()]);
  expect(await readChart(page, 'Chart', ['Home', 'PageDown', 'PageDown', '+'])).toMatchObject({ line: '20' });
  expect(await endsOf(page)).toEqual([10, 60]);
  expect(await readChart(page, 'Chart', ['End', 'PageDown'])).toMatchObject({ line: '70' });
  expect(await endsOf(page)).toEqual([20, 70]);
  await readChart(page, 'Chart', Array(9).fill('+'));
  expect(await endsOf(page)).toEqual([69, 70]);
  await readChart(page, 'Chart', ['0']);
  expect(await endsOf(page)).toEqual([0, 100]);
});

test('a zoom outlasts new values, and other series as the Show menu brings them', async () => {
  const { page, update } = await openView(browser, 'chartsView', [chartOf()]);
  await press(page, 'Zoom in');
  const longer = chartOf({ x: Array.from({ length: 201 }, (_, at) => at) });
  await update([longer]);
  expect(await endsOf(page)).toEqual([25, 75]);
  await update([{ ...longer, series: [{ ...longer.series[0], name: 'search' }] }]);
  expect(await endsOf(page)).toEqual([25, 75]);
});

test('a zoomed axis has ticks that differ', async () => {
  const x = [10_000, 10_010, 10_020, 10_030];
  const { page } = await openView(browser, 'chartsView', [chartOf({ axis: 'load', x })]);
  await readChart(page, 'Chart', ['End', ...Array(9).fill('+')]);
  expect(await writtenOn(page)).toEqual(expect.arrayContaining(['10.02K', '10.03K']));
});

test('each of three equal lines shows', async () => {
  const series = [0, 1, 2].map((color) => ({ name: `line ${color}`, values: Array(101).fill(5), color }));
  const { page } = await openView(browser, 'chartsView', [chartOf({ series })], { deviceScaleFactor: 2 });
  const shares = () =>
    page.locator('canvas').evaluate((canvas) => {
      const pixels = new Uint32Array(
        canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data.buffer,
      );
      const counts = [0, 1, 2].map((color) => {
        const rgb = getComputedStyle(canvas).getPropertyValue(`--series-${color}`).match(/\w\w/g);
        const opaque = parseInt(`ff${rgb.reverse().join('')}`, 16);
        return pixels.filter((pixel) => pixel === opaque).length;
      });
      return counts.map((count) => Math.round((10 * count) / (counts[0] + counts[1] + counts[2])) / 10);
    });
  await eventually(shares).toEqual([0.3, 0.3, 0.3]);
  await press(page, 'line 2');
  await eventually(shares).toEqual([0.5, 0.5, 0]);
});

test('a logarithmic axis says so, and no other', async () => {
  const { page } = await openView(browser, 'chartsView', [chartOf({ unit: 'ms' }), chartOf({ title: 'Other' })]);
  const texts = await page.locator('figure').allInnerTexts();
  expect(texts.map((text) => text.includes('log scale'))).toEqual([true, false]);
});
