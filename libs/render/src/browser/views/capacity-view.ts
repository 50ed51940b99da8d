import { trialAtCapacity, type CapacityReport } from '@charge/report';
import { capacityHeadline, costsTables, seqRatesTable, trialsTable } from '../../content/capacity-table.ts';
import { capacityCharts } from '../../content/curve-charts.ts';
import { formatInstant, formatMs } from '../../content/format.ts';
import { thresholdsTable } from '../../content/load-tables.ts';
import { chartsView } from '../charts/charts-view.ts';
import { drawn } from '../dom/dom.ts';
import { heading, planView, verdictBanner } from './parts.ts';
import { tableView } from './table-view.ts';

/** The verdict with its doubts, under a title that gives the capacity. */
function answerBanner(report: CapacityReport): HTMLElement {
  const element = verdictBanner(report);
  element.querySelector('h2')?.append(` · ${capacityHeadline(report)}`);
  return element;
}

export function capacityPage(report: CapacityReport): HTMLElement[] {
  const { plan, trials } = report;
  const method = [`${formatMs(report.stepMs)} a trial`, `to within ${report.precisionPercent}%`];
  const top = heading(plan.name, ['capacity search', formatInstant(report.startedAt), ...method]);
  if (trials.length === 0) return [top, verdictBanner(report), drawn(planView(), plan)];
  const atCapacity = trialAtCapacity(report);
  return [
    top,
    answerBanner(report),
    drawn(chartsView(), capacityCharts(report)),
    drawn(tableView(), trialsTable(report)),
    ...[seqRatesTable(report), ...costsTables(report)].map((table) => drawn(tableView(), table)),
    drawn(tableView(), { ...thresholdsTable(atCapacity?.thresholds ?? []), title: 'Thresholds at that rate' }),
    drawn(planView(), plan),
  ];
}
