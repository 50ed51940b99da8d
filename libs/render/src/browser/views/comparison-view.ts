import { matchingRow } from '@charge/report';
import { changesTable, checksTable, comparedRunsTable, comparisonSummary } from '../../content/comparison-tables.ts';
import { comparisonCharts } from '../../content/curve-charts.ts';
import { namedRows } from '../../content/time-charts.ts';
import type { ComparedReports } from '../../html/page.ts';
import { chartsView } from '../charts/charts-view.ts';
import { drawn, h } from '../dom/dom.ts';
import { banner, heading, rowChooser, warningsView } from './parts.ts';
import { tableView } from './table-view.ts';

export function comparisonPage({ comparison, a, b }: ComparedReports): HTMLElement[] {
  const shared = namedRows(a)
    .map(({ name, row }) => ({ name, rows: [row, matchingRow(b.operations, a.operations[row])] as [number, number] }))
    .filter(({ rows }) => rows[1] >= 0);
  const charts = chartsView();
  const chooser = rowChooser(() => charts.update(comparisonCharts(a, b, shared[chooser.chosen() ?? -1]?.rows)));
  const { tone, title, text } = comparisonSummary(comparison);
  const names = shared.map(({ name }) => name);
  return [
    heading([...new Set([a.plan.name, b.plan.name])].join(' and '), ['a comparison of two runs']),
    banner(tone, title, text),
    drawn(warningsView(), comparison.warnings),
    drawn(tableView(), { ...comparedRunsTable(comparison), ordered: true }),
    drawn(tableView(), checksTable(comparison)),
    h(
      'section',
      { 'aria-label': 'Charts' },
      h('div.bar', {}, h('h2', {}, 'Charts'), drawn(chooser, names)),
      drawn(charts, comparisonCharts(a, b)),
    ),
    drawn(tableView(), changesTable(comparison)),
  ];
}
