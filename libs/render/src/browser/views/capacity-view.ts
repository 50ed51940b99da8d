import { trialAtCapacity, type CapacityReport } from '@charge/report';
import { capacityHeadline, costsTables, seqRatesTable, trialsTable } from '../../content/capacity-table.ts';
import { capacityCharts } from '../../content/curve-charts.ts';
import { formatInstant, formatMs } from '../../content/format.ts';
import { thresholdsTable } from '../../content/load-tables.ts';
import { judgedTiles } from '../../content/tiles.ts';
import { runSettings } from '../../content/verdict.ts';
import { chartsView } from '../charts/charts-view.ts';
import { drawn } from '../dom/dom.ts';
import { explainedTableView, heading, planView, tilesView, verdictBanner } from './parts.ts';

/** The verdict with its doubts, under a title that gives the capacity. */
function answerBanner(report: CapacityReport): HTMLElement {
  const element = verdictBanner(report);
  element.querySelector('h2')?.append(` · ${capacityHeadline(report)}`);
  return element;
}

export function capacityPage(report: CapacityReport): HTMLElement[] {
  const { plan, trials } = report;
  const method = [`${formatMs(report.stepMs)} a trial`, `to within ${report.precisionPercent}%`];
  const top = heading(plan.name, ['capacity search', formatInstant(report.startedAt), ...method, ...runSettings(plan)]);
  if (trials.length === 0) return [top, verdictBanner(report), drawn(planView(), plan)];
  const atCapacity = trialAtCapacity(report);
  const judged = judgedTiles(atCapacity?.thresholds ?? []).map((tile) => ({
    ...tile,
    name: `${tile.name}, at that rate`,
  }));
  return [
    top,
    answerBanner(report),
    drawn(tilesView('judged'), judged),
    drawn(chartsView(), capacityCharts(report)),
    drawn(explainedTableView(), trialsTable(report)),
    ...[seqRatesTable(report), ...costsTables(report)].map((table) => drawn(explainedTableView(), table)),
    drawn(explainedTableView(), { ...thresholdsTable(atCapacity?.thresholds ?? []), title: 'Thresholds at that rate' }),
    drawn(planView(), plan),
  ];
}
