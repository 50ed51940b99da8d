// A run's report: the whole of a saved page, and the body of the live one.
import type { ErrorRow, Report } from '@charge/report/model/report';
import { counted } from '@charge/util/wording';
import { agentsTable, eventsTable, hostsTable, monitorsTable } from '../../content/cluster-tables.ts';
import { percentilesChart } from '../../content/curve-charts.ts';
import { formatInstant, formatMs } from '../../content/format.ts';
import { formatCount, formatPercent, formatRate, percentage } from '@charge/util/figures';
import { answersTable, operationsTable, sequencesTable, thresholdsTable } from '../../content/load-tables.ts';
import { countCell, numberField, type Table, tableOf, textField } from '../../content/table.ts';
import { clientCharts, namedRows, serverCharts } from '../../content/time-charts.ts';
import { measuredTime, neverStarted, rowNamer } from '../../content/verdict.ts';
import { chartsView } from '../charts/charts-view.ts';
import { adapted, drawn, h, stack, type View } from '../dom/dom.ts';
import { heading, planView, rowChooser, type Tile, tilesView, verdictBanner, warningsView } from './parts.ts';
import { tableView } from './table-view.ts';

function tilesOf(report: Report): Tile[] {
  const { count, failed } = report.totals;
  const { perSecond, latencyMs } = report.overall;
  const time = (key: 'p50' | 'p95' | 'p99' | 'mean' | 'p90' | 'max'): string => formatMs(latencyMs?.[key] ?? null);
  return [
    { name: 'Operations', text: formatCount(count), detail: measuredTime(report) },
    { name: 'Throughput', text: `${formatRate(perSecond)}/s`, detail: 'ok operations' },
    {
      name: 'Failed',
      text: formatCount(failed),
      tone: failed > 0 ? 'bad' : undefined,
      detail: formatPercent(percentage(failed, count)),
    },
    { name: 'p50 latency', text: time('p50'), detail: `mean ${time('mean')}` },
    { name: 'p95 latency', text: time('p95'), detail: `p90 ${time('p90')}` },
    { name: 'p99 latency', text: time('p99'), detail: `max ${time('max')}` },
  ];
}

function errorsTable(report: Report): Table {
  const ifAny = (title: string, key: 'message' | 'matchedDn' | 'example') =>
    report.errors.some((error) => error[key]) && textField<ErrorRow>(title, (error) => error[key]);
  return tableOf<ErrorRow>('Errors', report.errors, [
    textField('operation', rowNamer(report)),
    numberField('count', (error) => countCell(error.count)),
    textField('result', (error) => ({ text: error.result, tone: 'bad' })),
    ifAny('message', 'message'),
    ifAny('matched DN', 'matchedDn'),
    ifAny('example', 'example'),
  ]);
}

function timelineView(): View<Report> {
  let shown: Report;
  const charts = chartsView();
  const chooser = rowChooser(() => update(shown));
  const element = h(
    'section',
    { 'aria-label': 'Charts' },
    h('div.bar', {}, h('h2', {}, 'Charts'), chooser.element),
    charts.element,
  );
  function update(report: Report): void {
    shown = report;
    element.hidden = report.timeline.length === 0;
    if (element.hidden) return;
    chooser.update(namedRows(report).map(({ name }) => name));
    const row = chooser.chosen();
    // One interval would be a lone dot in each chart of time.
    const overTime = report.timeline.length > 1 ? [...clientCharts(report, row), ...serverCharts(report)] : [];
    charts.update([...overTime, percentilesChart(report, row)]);
  }
  return { element, update };
}

/** Everything below the verdict. */
export function reportBody(): View<Report> {
  const table = (content: (report: Report) => Table): View<Report> => adapted(tableView(), content);
  const figures = stack<Report>(h('div.stack'), [
    adapted(tilesView(), tilesOf),
    timelineView(),
    table(({ thresholds }) => thresholdsTable(thresholds)),
    ...[operationsTable, errorsTable, sequencesTable, answersTable].map(table),
    ...[agentsTable, hostsTable, monitorsTable, eventsTable].map(table),
  ]);
  const update = (report: Report): void => {
    figures.element.hidden = neverStarted(report);
    figures.update(report);
  };
  return stack<Report>(h('div.stack'), [
    // A lost agent is both the verdict's reason and a warning. Once is enough.
    adapted(warningsView(), ({ warnings, reason }) => warnings.filter(({ message }) => !reason.includes(message))),
    { element: figures.element, update },
    adapted(planView(), ({ plan }) => plan),
  ]);
}

export function reportHeading({ plan, id, startedAt, seed, agents }: Report): HTMLElement {
  return heading(plan.name, [formatInstant(startedAt), counted(agents.length, 'agent'), `seed ${seed}`, `run ${id}`]);
}

export function reportPage(report: Report): HTMLElement[] {
  return [reportHeading(report), verdictBanner(report), drawn(reportBody(), report)];
}
