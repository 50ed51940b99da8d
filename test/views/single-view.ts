// One view on an empty page, for content that no report has to supply, and ways to see what a page has drawn.
import { build } from 'esbuild';
import type { Browser, BrowserContextOptions, Page } from 'playwright-core';
import { expect } from 'vitest';
import { ROOT } from '../harness/folders.ts';
import { openPage } from './browser.ts';

const ENTRY = `
  import './libs/render/src/styles.css';
  export { chartsView } from './libs/render/src/browser/charts/charts-view.ts';
  export { tableView } from './libs/render/src/browser/views/table-view.ts';`;

const bundled = build({
  stdin: { contents: ENTRY, resolveDir: ROOT },
  bundle: true,
  globalName: 'views',
  outdir: 'unwritten',
  write: false,
});

/** `expect.poll`, with the patience that a busy machine needs. */
export const eventually = (read: () => unknown) => expect.poll(read, { timeout: 60_000 });

export const PHONE = { viewport: { width: 390, height: 800 }, hasTouch: true };

/** Keeps in `written` the texts that each canvas has shown since it was last cleared. */
export function watchCanvases(): void {
  const { fillText, clearRect } = CanvasRenderingContext2D.prototype;
  CanvasRenderingContext2D.prototype.clearRect = function (...area) {
    this.canvas.written = [];
    clearRect.apply(this, area);
  };
  CanvasRenderingContext2D.prototype.fillText = function (text, ...place) {
    this.canvas.written?.push(String(text));
    fillText.call(this, text, ...place);
  };
}

export async function openView(
  browser: Browser,
  name: 'chartsView' | 'tableView',
  data: unknown,
  options?: BrowserContextOptions,
) {
  const { page, faults } = await openPage(browser, 'about:blank', options);
  const [script, style] = (await bundled).outputFiles.map(({ text }) => text);
  await page.setContent('<!doctype html><main class="stack"></main>');
  await page.addStyleTag({ content: style });
  await page.addScriptTag({ content: script });
  await page.evaluate(watchCanvases);
  await page.evaluate((name) => document.querySelector('main').append((window.view = views[name]()).element), name);
  const update = (now: unknown) => page.evaluate((now) => window.view.update(now), now);
  await update(data);
  return { page, faults, update };
}

/** The texts on the page's first chart. It needs `watchCanvases`. */
export const writtenOn = (page: Page): Promise<string[]> =>
  page.evaluate(() => document.querySelector('canvas').written);

/** The texts of the cells that reach beyond their table's frame, or beyond the screen. */
export const hiddenCells = (page: Page): Promise<string[]> =>
  page.evaluate(async () => {
    await new Promise((resume) => requestAnimationFrame(() => requestAnimationFrame(resume)));
    const rightOf = (element) => Math.round(element.getBoundingClientRect().right);
    return [...document.querySelectorAll('td')]
      .filter((cell) => rightOf(cell) > Math.min(innerWidth, rightOf(cell.closest('.scroller'))))
      .map((cell) => cell.textContent);
  });
