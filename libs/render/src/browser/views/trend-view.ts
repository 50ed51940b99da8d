import type { Trend } from '@charge/report';
import { counted } from '@charge/util';
import { formatInstant } from '../../content/format.ts';
import { trendCharts } from '../../content/trend-charts.ts';
import {
  numberedPoints,
  trendChangesTable,
  trendChecksTable,
  trendRunsTable,
  trendSummary,
  type NumberedPoint,
  type RunAddress,
} from '../../content/trend-tables.ts';
import { chartsView } from '../charts/charts-view.ts';
import { adapted, drawn, h, redrawn, stack, type View } from '../dom/dom.ts';
import { banner, heading } from './parts.ts';
import { tableView, type ControlCell } from './table-view.ts';

/** A browser takes long to lay out thousands of rows. */
const ROWS_AT_FIRST = 100;

const rowId = ({ number }: NumberedPoint): string => `run-${number}`;

export const trendHeading = ({ name, runs }: Trend): HTMLElement =>
  heading(name, [`the trend of ${counted(runs, 'run')}`]);

function summaryView(addressOf: RunAddress): View<Trend> {
  const view = redrawn<ReturnType<typeof trendSummary> & { last: NumberedPoint }>(
    h('div'),
    ({ tone, title, text, last }) => {
      const element = banner(tone, title, text);
      const link = h('a', { href: addressOf(last), 'data-key': 'last run' }, `See run ${last.number}`);
      element.append(h('p', {}, link, `, of ${formatInstant(last.startedAt)}.`));
      return [element];
    },
  );
  return adapted(view, (trend) => ({ ...trendSummary(trend), last: numberedPoints(trend).at(-1)! }));
}

/** Everything below the heading. Without `pageOf`, which gives the address of a run's own page, links lead to its row. */
export function trendBody(pageOf?: (id: string) => string): View<Trend> & { showAll(): void } {
  const addressOf: RunAddress = (point) => pageOf?.(point.id) ?? `#${rowId(point)}`;
  const idCell = (point: NumberedPoint, text: string): ControlCell =>
    pageOf ? { text, href: pageOf(point.id) } : { text, control: () => h('span', { id: rowId(point) }, text) };
  const [charts, changes, runs] = [chartsView(), tableView(), tableView()];
  let points: NumberedPoint[] = [];
  let most = ROWS_AT_FIRST;

  const showRows = (): void => {
    const newestFirst = points.slice(-most).reverse();
    changes.update(trendChangesTable(newestFirst, addressOf));
    runs.update(trendRunsTable(newestFirst, idCell));
    all.textContent = `Show all ${counted(points.length, 'run')}`;
    all.hidden = most >= points.length;
  };
  const showAll = (): void => {
    most = Infinity;
    showRows();
  };
  const all = h('button.button', { onclick: showAll });
  runs.element.append(all);

  const top = stack<Trend>(h('div.stack'), [summaryView(addressOf), adapted(tableView(), trendChecksTable)]);
  top.element.append(h('section', { 'aria-label': 'Charts' }, charts.element), changes.element, runs.element);
  const update = (trend: Trend): void => {
    points = numberedPoints(trend);
    top.update(trend);
    charts.update(trendCharts(points, addressOf));
    showRows();
  };
  return { element: top.element, update, showAll };
}

/** A saved page. */
export function trendView(trend: Trend): HTMLElement[] {
  const body = trendBody();
  // A link may lead to a row that is not drawn yet.
  addEventListener('hashchange', () => {
    if (location.hash === '' || document.querySelector(':target')) return;
    body.showAll();
    location.replace(location.hash);
  });
  return [trendHeading(trend), drawn(body, trend)];
}
