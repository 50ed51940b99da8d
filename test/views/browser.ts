import { chromium, type Browser, type BrowserContextOptions, type Page } from 'playwright-core';
import { ensurePackages, findProgram } from '../harness/packages.ts';

const OFFLINE = ['--disable-background-networking', '--disable-component-update', '--disable-sync', '--disable-quic'];
export const CHROMIUM_ARGS = [...OFFLINE, '--disable-gpu', '--no-first-run'];

export function launchBrowser(): Promise<Browser> {
  ensurePackages(['chromium']);
  return chromium.launch({ executablePath: findProgram('chromium'), args: CHROMIUM_ARGS });
}

export interface WatchedPage {
  page: Page;
  /** The URL of every request that it has made. */
  requests: string[];
  /** Uncaught exceptions, and whatever its security policy had to block. */
  faults: string[];
}

export async function openPage(browser: Browser, url: string, options?: BrowserContextOptions): Promise<WatchedPage> {
  const page = await browser.newPage(options);
  const watched: WatchedPage = { page, requests: [], faults: [] };
  page.setDefaultTimeout(60_000);
  page.on('request', (request) => watched.requests.push(request.url()));
  page.on('pageerror', (error) => watched.faults.push(error.message));
  page.on(
    'console',
    (message) => /Content.Security.Policy/.test(message.text()) && watched.faults.push(message.text()),
  );
  await page.goto(url);
  return watched;
}

/** The rows of the table with this title, each by its columns' names. */
export async function tableRows(page: Page, title: string): Promise<Record<string, string>[]> {
  const rows = page.getByRole('region', { name: title, exact: true }).locator('tr');
  const [head = [], ...body] = await rows.evaluateAll((found) =>
    found.map((row) => [...row.children].map((cell) => cell.textContent ?? '')),
  );
  return body.map((cells) => Object.fromEntries(head.map((name, at) => [name, cells[at]])));
}

/** Moves a chart's cursor by keyboard, and gives what the legend of `read` then shows. */
export async function readChart(
  page: Page,
  title: string,
  keys: string[],
  read = title,
): Promise<Record<string, string>> {
  const chart = (name: string) =>
    page.locator('figure').filter({ has: page.getByRole('heading', { name, exact: true }) });
  for (const key of keys) await chart(title).getByRole('application').press(key);
  return chart(read).evaluate((figure) => ({
    position: figure.querySelector('.position')!.textContent,
    ...Object.fromEntries(
      [...figure.querySelectorAll('.legend button')].map(({ children }) => [
        children[1].textContent,
        children[2].textContent,
      ]),
    ),
  }));
}
