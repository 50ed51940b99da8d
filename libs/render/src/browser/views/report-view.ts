// A run's report: the whole of a saved page, and the body of the live one.
import type { Report } from '@charge/report';
import { counted } from '@charge/util';
import { eventsTable } from '../../content/cluster-tables.ts';
import { percentilesChart } from '../../content/curve-charts.ts';
import { DETAIL_TABLES } from '../../content/detail-tables.ts';
import { errorsByResultTable, errorsTable } from '../../content/errors.ts';
import { formatInstant } from '../../content/format.ts';
import { operationsTable, slowestTable, thresholdsTable } from '../../content/load-tables.ts';
import { BRIEF_ROWS } from '../../content/outline.ts';
import type { Table } from '../../content/table.ts';
import { judgedTiles, overallTiles } from '../../content/tiles.ts';
import { clientCharts, judgedCharts, namedRows, serverCharts } from '../../content/time-charts.ts';
import { neverStarted, otherWarnings, runSettings, runTitle } from '../../content/verdict.ts';
import { chartsView } from '../charts/charts-view.ts';
import { adapted, drawn, h, stack, type View } from '../dom/dom.ts';
import { explainedTableView, heading, planView, rowChooser, tilesView, verdictBanner, warningsView } from './parts.ts';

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
    charts.update([...(row === undefined ? judgedCharts(report) : []), ...overTime, percentilesChart(report, row)]);
  }
  return { element, update };
}

const isUnderWay = ({ agents }: Report): boolean => agents.some(({ state }) => state === 'running');

/** A run under way has no verdict to list its doubts. */
const warningsOf = (report: Report): Report['warnings'] =>
  isUnderWay(report) ? report.warnings : otherWarnings(report);

/** Everything below the verdict. */
export function reportBody(): View<Report> {
  const table = (content: (report: Report) => Table): View<Report> => adapted(explainedTableView(), content);
  // The reader of a failed run wants to know why, before any chart. Many errors are summed up for that.
  const areErrorsFirst = ({ status, errors }: Report): boolean => status === 'failed' && errors.length <= BRIEF_ROWS;
  const errorsIf = (content: (report: Report) => Table, isShown: (report: Report) => boolean): View<Report> =>
    table((report) => content(isShown(report) ? report : { ...report, errors: [] }));
  const figures = stack<Report>(h('div.stack'), [
    adapted(tilesView('overall'), overallTiles),
    timelineView(),
    table(({ thresholds }) => thresholdsTable(thresholds)),
    table(operationsTable),
    errorsIf(errorsTable, (report) => !areErrorsFirst(report)),
    ...[...DETAIL_TABLES, eventsTable].map(table),
    table((report) => slowestTable(report)),
  ]);
  const update = (report: Report): void => {
    figures.element.hidden = neverStarted(report);
    figures.update(report);
  };
  return stack<Report>(h('div.stack'), [
    adapted(tilesView('judged'), (report) => (isUnderWay(report) ? [] : judgedTiles(report.thresholds))),
    errorsIf(errorsTable, areErrorsFirst),
    errorsIf(errorsByResultTable, (report) => report.status === 'failed' && !areErrorsFirst(report)),
    adapted(warningsView(), warningsOf),
    { element: figures.element, update },
    adapted(planView(), ({ plan }) => plan),
  ]);
}

export function reportHeading(report: Report): HTMLElement {
  const { plan, id, startedAt, seed, agents } = report;
  const details = [formatInstant(startedAt), counted(agents.length, 'agent'), `seed ${seed}`, `run ${id}`];
  return heading(runTitle(report), [...details, ...runSettings(plan)]);
}

export function reportPage(report: Report): HTMLElement[] {
  return [reportHeading(report), verdictBanner(report), drawn(reportBody(), report)];
}
