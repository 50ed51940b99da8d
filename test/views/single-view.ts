// One view on an empty page, for content that no report has to supply.
import { build } from 'esbuild';
import type { Browser, BrowserContextOptions } from 'playwright-core';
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

export const PHONE = { viewport: { width: 390, height: 800 }, hasTouch: true };

/** Keeps in `written` the texts that each canvas has shown since it was last cleared. */
function watchCanvases(): void {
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
  const written = (): Promise<string[]> =>
    page
      .locator('canvas')
      .first()
      .evaluate((canvas) => canvas.written);
  return { page, faults, update, written };
}
