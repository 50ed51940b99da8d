import { matchingRow, type ComparedRun } from '@charge/report';
import { changedTable, changesTable, checksTable, comparedRunsTable } from '../../content/comparison-tables.ts';
import { comparisonCharts } from '../../content/curve-charts.ts';
import { outlineOf } from '../../content/outlines.ts';
import { namedRows } from '../../content/time-charts.ts';
import type { ComparedReports } from '../../html/page.ts';
import { chartsView } from '../charts/charts-view.ts';
import { drawn, h } from '../dom/dom.ts';
import { banner, explainedTableView, folded, heading, rowChooser, warningsView } from './parts.ts';
import { reportPage } from './report-view.ts';

/** Without `runLink`, the page holds both reports and links to those. */
export function comparisonPage({ comparison, a, b }: ComparedReports, runLink?: (id: string) => string): HTMLElement[] {
  const shared = namedRows(a)
    .map(({ name, row }) => ({ name, rows: [row, matchingRow(b.operations, a.operations[row])] as [number, number] }))
    .filter(({ rows }) => rows[1] >= 0);
  const charts = chartsView();
  const chooser = rowChooser(() => charts.update(comparisonCharts(a, b, shared[chooser.chosen() ?? -1]?.rows)));
  const { title, answer, warnings } = outlineOf(comparison);
  const names = shared.map(({ name }) => name);
  const linkTo = (run: ComparedRun): string => runLink?.(run.id) ?? (run === comparison.a ? '#run-A' : '#run-B');
  const reports = Object.entries(runLink ? {} : { A: a, B: b });
  return [
    heading(title, ['B is the run that is judged, and A the baseline']),
    banner(answer.tone, answer.title, answer.text),
    drawn(explainedTableView(), comparedRunsTable(comparison, linkTo)),
    drawn(warningsView(), warnings),
    ...[checksTable, changedTable].map((table) => drawn(explainedTableView(), table(comparison))),
    h(
      'section',
      { 'aria-label': 'Charts' },
      h('div.bar', {}, h('h2', {}, 'Charts'), drawn(chooser, names)),
      drawn(charts, comparisonCharts(a, b)),
    ),
    folded('All figures', () => [drawn(explainedTableView(), { ...changesTable(comparison), title: 'Every row' })]),
    ...reports.map(([name, report]) => folded(`The report of run ${name}`, () => reportPage(report), `run-${name}`)),
  ];
}
