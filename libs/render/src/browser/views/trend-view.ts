import type { Trend } from '@charge/report';
import { counted } from '@charge/util';
import type { Cell } from '../../content/table.ts';
import { trendCharts } from '../../content/trend-charts.ts';
import {
  numberedPoints,
  trendChangesTable,
  trendChecksTable,
  trendRunsTable,
  trendSummary,
} from '../../content/trend-tables.ts';
import { chartsView } from '../charts/charts-view.ts';
import { drawn, h } from '../dom/dom.ts';
import { banner, heading } from './parts.ts';
import { tableView } from './table-view.ts';

/** A browser takes long to lay out thousands of rows. */
const ROWS_AT_FIRST = 100;

export function trendView(trend: Trend, idCell?: (id: string) => Cell): HTMLElement[] {
  const points = numberedPoints(trend);
  const { tone, title, text } = trendSummary(trend);
  const [changes, runs] = [tableView(), tableView()];
  const show = (count: number): void => {
    const newestFirst = points.slice(-count).reverse();
    changes.update(trendChangesTable(newestFirst));
    runs.update(trendRunsTable(newestFirst, idCell));
    all.hidden = count >= points.length;
  };
  const all = h('button.button', { onclick: () => show(Infinity) }, `Show all ${counted(points.length, 'run')}`);
  runs.element.append(all);
  show(ROWS_AT_FIRST);
  return [
    heading(trend.name, [`the trend of ${counted(trend.runs, 'run')}`]),
    banner(tone, title, text),
    drawn(tableView(), trendChecksTable(trend)),
    h('section', { 'aria-label': 'Charts' }, drawn(chartsView(), trendCharts(points))),
    changes.element,
    runs.element,
  ];
}
