import type { TrendSummary } from '@charge/api';
import type { Trend } from '@charge/report';
import { terminalSafe } from '@charge/util';
import {
  countCell,
  documentJson,
  formatInstant,
  msCell,
  numberField,
  outlineMarkdown,
  outlineOf,
  rateCell,
  tableOf,
  textField,
  trendHtml,
  type Table,
} from '@charge/render';
import { fill, h, heading, tableView, trendBody, trendHeading } from '@charge/render/browser';
import { controller } from './api.ts';
import { downloadButton, ownAssets } from './downloads.ts';
import { runAddress, runLink, trendLink } from './links.ts';
import { Notice } from './notice.ts';
import { runStatusCell } from './run-status.ts';

function namesTable(trends: TrendSummary[]): Table {
  return tableOf<TrendSummary>('Names', trends, [
    textField('name', ({ name }) => trendLink(name)),
    numberField('runs', ({ runs }) => countCell(runs)),
    textField('last run', ({ lastRun }) => runLink(lastRun.id)),
    textField('status', ({ lastRun }) => runStatusCell(lastRun)),
    textField('submitted', ({ lastRun }) => formatInstant(lastRun.submittedAt)),
    numberField('ok/s', ({ lastRun }) => rateCell(lastRun.perSecond ?? null)),
    numberField('p99', ({ lastRun }) => msCell(lastRun.p99Ms ?? null)),
  ]);
}

export function trendsPage(signal: AbortSignal): HTMLElement[] {
  const notice = new Notice();
  const names = tableView('No named run has ended yet. Give runs the same name to see them here side by side.');
  void notice.repeat('list the trends', signal, async () => names.update(namesTable(await controller.trends())));
  return [h('h1', {}, 'Trends'), notice.element, names.element];
}

function downloads(trend: Trend): HTMLElement {
  return h(
    'div.actions',
    {},
    downloadButton('HTML', `charge-${trend.name}.html`, () => trendHtml(trend, ownAssets())),
    downloadButton('Markdown', `charge-${trend.name}.md`, () => outlineMarkdown(outlineOf(trend))),
    downloadButton('JSON', `charge-${trend.name}.json`, () => documentJson(trend)),
  );
}

/** `encodedName` is as it stands in the address. */
export function trendPage(encodedName: string, signal: AbortSignal): HTMLElement[] {
  const name = new URLSearchParams(`=${encodedName}`).get('') ?? '';
  const notice = new Notice();
  const top = h('div.bar');
  const waiting = `No run named ${terminalSafe(name)} has ended yet. This page shows the trend as soon as one has.`;
  const empty = h('p.card', { hidden: true }, waiting);
  const body = trendBody(runAddress);
  body.element.hidden = true;
  let shown: string | undefined;

  void notice.repeat('show the trend', signal, async () => {
    // A trend of thousands of runs is large, so it is fetched only when its line in the list has changed.
    const summary = (await controller.trends()).find((one) => one.name === name);
    const now = `${summary?.runs} ${summary?.lastRun.id}`;
    if (now === shown) return;
    const trend = summary && (await controller.trend(name));
    if (signal.aborted) return;
    shown = now;
    [empty.hidden, body.element.hidden] = [Boolean(trend), !trend];
    if (!trend) return fill(top, heading(name, []));
    fill(top, trendHeading(trend), downloads(trend));
    body.update(trend);
  });
  return [top, notice.element, empty, body.element];
}
