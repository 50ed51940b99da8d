import type { DashboardSettings } from '@charge/render';
import { discardCharts, fill, h, masthead } from '@charge/render/browser';
import { controller, hasToken, keepToken, UNAUTHORIZED_EVENT } from './api.ts';
import { comparePage } from './compare-page.ts';
import { field } from './field.ts';
import { newRunPage } from './new-run-page.ts';
import { Notice } from './notice.ts';
import { overviewPage } from './overview-page.ts';
import { runPage } from './run-page.ts';
import { schedulesPage } from './schedules-page.ts';
import { trendPage, trendsPage } from './trend-pages.ts';

type Page = (signal: AbortSignal) => HTMLElement[];

function tokenPage(onToken: () => void): HTMLElement[] {
  // What a header can carry.
  const input = h('input', {
    type: 'password',
    required: true,
    pattern: '\\s*[!-~]+\\s*',
    autocomplete: 'current-password',
  });
  const onsubmit = (event: Event): void => {
    event.preventDefault();
    keepToken(input.value.trim());
    onToken();
  };
  const form = h(
    'form.card.stack.token',
    { onsubmit },
    h('h1', {}, 'This controller needs its token'),
    hasToken() && h('p.notice', { role: 'alert' }, 'That token is wrong.'),
    field('Token', 'It is kept until this tab is closed.', input),
    h('button.button.primary', {}, 'Continue'),
  );
  return [form];
}

/** `--web` serves the page before its run has begun. */
function singleRunPage(signal: AbortSignal): HTMLElement[] {
  const notice = new Notice();
  const content = h('div.stack', {}, h('h1', {}, 'Waiting for the run to begin'));
  void notice.repeat('find the run', signal, async () => {
    const [run] = await controller.runs(1);
    if (run) fill(content, ...runPage(run.id, signal, true));
    return run !== undefined;
  });
  return [notice.element, content];
}

const routedPage: Page = (signal) => {
  const [, section, first, second] = location.hash.split('/');
  if (section === 'new') return newRunPage(signal);
  if (section === 'runs' && first) return runPage(first, signal);
  if (section === 'compare' && first && second) return comparePage(first, second, signal);
  if (section === 'schedules') return schedulesPage(signal);
  if (section === 'trends') return first ? trendPage(first, signal) : trendsPage(signal);
  return overviewPage(signal);
};

export function startDashboard({ single }: DashboardSettings): void {
  const main = h('main.stack', { tabindex: -1 });
  const links = h(
    'nav',
    {},
    h('a', { href: '#/' }, 'Runs'),
    h('a', { href: '#/trends' }, 'Trends'),
    h('a', { href: '#/schedules' }, 'Schedules'),
    h('a', { href: '#/new' }, 'New run'),
  );
  document.body.append(masthead(!single && links), main);

  let leaving = new AbortController();
  const show = (page: Page): void => {
    leaving.abort();
    leaving = new AbortController();
    discardCharts();
    document.title = 'Charge';
    fill(main, ...page(leaving.signal));
    (main.querySelector<HTMLElement>('[type=password]') ?? main).focus();
    scrollTo(0, 0);
  };
  const route = (): void => show(single ? singleRunPage : routedPage);
  addEventListener('hashchange', route);
  addEventListener(UNAUTHORIZED_EVENT, () => main.querySelector('.token') ?? show(() => tokenPage(route)));
  route();
}
