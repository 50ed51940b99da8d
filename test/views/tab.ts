// A browser's tab, used by its labels as a person would. It is driven by Puppeteer, which also drives Debian's Firefox,
// over WebDriver BiDi. Playwright's BiDi client opens each page with a command that Firefox ESR does not have.
import puppeteer, { type Browser, type ElementHandle, type Page } from 'puppeteer-core';
import { tempFolder } from '../harness/folders.ts';
import { ensurePackages, findProgram } from '../harness/packages.ts';
import { waitFor } from '../harness/wait.ts';
import { CHROMIUM_ARGS } from './browser.ts';

const BROWSERS = {
  chromium: { browser: 'chrome' as const, args: [...CHROMIUM_ARGS, '--no-sandbox'] },
  'firefox-esr': { browser: 'firefox' as const },
};

export type BrowserName = keyof typeof BROWSERS;
export const BROWSER_NAMES = Object.keys(BROWSERS) as BrowserName[];

export function launch(name: BrowserName): Promise<Browser> {
  ensurePackages([name]);
  return puppeteer.launch({
    ...BROWSERS[name],
    executablePath: findProgram(name),
    defaultViewport: { width: 1280, height: 1000 },
    // Firefox refuses to run as root in another user's home.
    env: { ...process.env, HOME: tempFolder() },
  });
}

export class Tab {
  /** Uncaught exceptions. */
  readonly faults: string[] = [];
  /** What the page has asked, each answered with `agrees`. */
  readonly questions: string[] = [];
  agrees = true;

  private constructor(readonly page: Page) {
    page.on('pageerror', (error) => this.faults.push(String(error)));
    page.on('dialog', (dialog) => {
      this.questions.push(dialog.message());
      void (this.agrees ? dialog.accept() : dialog.dismiss());
    });
  }

  static async open(browser: Browser, url: string): Promise<Tab> {
    const tab = new Tab(await browser.newPage());
    await tab.page.goto(url);
    return tab;
  }

  /** Goes to another of the dashboard's pages. */
  async go(hash: string): Promise<void> {
    await this.page.evaluate(async (to) => {
      const changed = new Promise((resolve) => addEventListener('hashchange', resolve, { once: true }));
      location.hash = to;
      await changed;
    }, hash);
  }

  hash(): Promise<string> {
    return this.page.evaluate(() => location.hash);
  }

  /** The enabled field or button of that name, once it is there. */
  control(name: string): Promise<ElementHandle<HTMLInputElement>> {
    const find = (wanted: string) =>
      [...document.querySelectorAll<HTMLInputElement>('input, textarea, select, button')].find(
        (one) =>
          !one.disabled &&
          (one.ariaLabel ?? one.closest('label')?.querySelector('b')?.textContent ?? one.textContent) === wanted,
      );
    const probe = async () => (await this.page.evaluateHandle(find, name)).asElement();
    return waitFor(probe, `the control "${name}"`) as Promise<ElementHandle<HTMLInputElement>>;
  }

  async press(name: string): Promise<void> {
    await (await this.control(name)).evaluate((button) => button.click());
  }

  /** As by pasting over what each field holds. */
  async fill(values: Record<string, string>): Promise<void> {
    for (const [name, value] of Object.entries(values)) {
      const paste = (field: HTMLInputElement, text: string): void => {
        field.value = text;
        field.dispatchEvent(new Event('input', { bubbles: true }));
      };
      await (await this.control(name)).evaluate(paste, value);
    }
  }

  async value(name: string): Promise<string> {
    return (await this.control(name)).evaluate((one) => (one.type === 'checkbox' ? String(one.checked) : one.value));
  }

  async values(names: string[]): Promise<Record<string, string>> {
    return Object.fromEntries(await Promise.all(names.map(async (name) => [name, await this.value(name)])));
  }

  /** Returns when the page has read the files. */
  async pick(name: string, ...paths: string[]): Promise<void> {
    const input = await this.control(name);
    await input.evaluate((one) => one.addEventListener('change', () => (one.dataset.picked = 'yes'), { once: true }));
    await input.uploadFile(...paths);
    await waitFor(() => input.evaluate((one) => one.value === '' && one.dataset.picked && delete one.dataset.picked));
  }

  /** Of the page, or of its part with this `aria-label`. */
  text(part?: string): Promise<string> {
    const selector = part ? `[aria-label="${part}"]` : 'main';
    return this.page.evaluate((css) => document.querySelector<HTMLElement>(css)?.innerText ?? '', selector);
  }

  /** Waits until the page shows that, or with `isShown` false no longer does. */
  async shows(wanted: string | RegExp, isShown = true): Promise<void> {
    let text = '';
    const probe = async () => {
      text = await this.text();
      return (typeof wanted === 'string' ? text.includes(wanted) : wanted.test(text)) === isShown;
    };
    await waitFor(probe, () => `the page to ${isShown ? 'show' : 'drop'} ${wanted}. It shows:\n${text}`);
  }

  /** Presses the button, and gives the id of the run to whose page that leads. */
  async start(button = 'Start'): Promise<string> {
    const before = await this.hash();
    let text = '';
    await this.press(button);
    const probe = async () => {
      const hash = await this.hash();
      text = await this.text();
      return hash !== before && /^#\/runs\/(\w+)$/.exec(hash)?.[1];
    };
    return waitFor(probe, () => `a run to start. The page shows:\n${text}`);
  }
}
