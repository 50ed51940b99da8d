import { trialAtCapacity, type CapacityReport } from '@charge/report/model/capacity-report';
import { capacityHeadline, seqRatesTable, trialsTable } from '../../content/capacity-table.ts';
import { capacityCharts } from '../../content/curve-charts.ts';
import { formatInstant, formatMs } from '../../content/format.ts';
import { thresholdsTable } from '../../content/load-tables.ts';
import { VERDICTS } from '../../content/verdict.ts';
import { chartsView } from '../charts/charts-view.ts';
import { drawn } from '../dom/dom.ts';
import { banner, heading, planView, verdictBanner } from './parts.ts';
import { tableView } from './table-view.ts';

export function capacityPage(report: CapacityReport): HTMLElement[] {
  const { plan, status, trials } = report;
  const method = [`${formatMs(report.stepMs)} a trial`, `to within ${report.precisionPercent}%`];
  const top = heading(plan.name, ['capacity search', formatInstant(report.startedAt), ...method]);
  if (trials.length === 0) return [top, verdictBanner(report), drawn(planView(), plan)];
  const { mark, tone } = VERDICTS[status];
  const atCapacity = trialAtCapacity(report);
  return [
    top,
    banner(tone, `${mark} ${capacityHeadline(report)}${status === 'passed' ? '' : ` (${status})`}`, report.reason),
    drawn(chartsView(), capacityCharts(report)),
    drawn(tableView(), trialsTable(report)),
    drawn(tableView(), seqRatesTable(report)),
    drawn(tableView(), { ...thresholdsTable(atCapacity?.thresholds ?? []), title: 'Thresholds at that rate' }),
    drawn(planView(), plan),
  ];
}
