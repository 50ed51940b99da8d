import type { TrendSummary } from '@charge/api';
import {
  countCell,
  documentJson,
  formatInstant,
  msCell,
  numberField,
  rateCell,
  tableOf,
  textField,
  trendHtml,
  type Table,
} from '@charge/render';
import { fill, h, tableView, trendView } from '@charge/render/browser';
import { controller } from './api.ts';
import { downloadButton, ownAssets } from './downloads.ts';
import { runLink, trendLink } from './links.ts';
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

/** `encodedName` is as it stands in the address. */
export function trendPage(encodedName: string, signal: AbortSignal): HTMLElement[] {
  const notice = new Notice();
  const content = h('div.stack');
  void notice.repeat('show the trend', signal, async () => {
    const trend = await controller.trend(new URLSearchParams(`=${encodedName}`).get('') ?? '');
    if (signal.aborted) return true;
    const actions = h(
      'div.actions',
      {},
      downloadButton('HTML', `charge-${trend.name}.html`, () => trendHtml(trend, ownAssets())),
      downloadButton('JSON', `charge-${trend.name}.json`, () => documentJson(trend)),
    );
    const [title, ...rest] = trendView(trend, runLink);
    fill(content, h('div.bar', {}, title, actions), ...rest);
    return true;
  });
  return [notice.element, content];
}
