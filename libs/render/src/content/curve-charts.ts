// The charts that are not of one run's timeline: percentiles, two runs overlaid, and a capacity search.
import { withMerged, type HistogramData } from '@charge/shared/metrics';
import type { CapacityReport, CapacityTrial, Report } from '@charge/report';
import { countsInTotals } from '@charge/plan';
import { decidingThresholds } from './capacity-table.ts';
import { thresholdChart } from './threshold-charts.ts';
import { type Chart, MOST_SERIES, type Series } from './chart.ts';
import { formatRate } from '@charge/util';
import { namedRows, p99Chart, THROUGHPUT_CAPTION, throughputChart } from './time-charts.ts';

const MOST_NINES = 4;
/** The round percentiles are among these, so that the cursor can read them exactly. */
const PERCENTS = [0, 90, 99, 99.9]
  .flatMap((start, nines) => Array.from({ length: 18 }, (_, step) => start + (step * 5) / 10 ** nines))
  .map((percent) => Number(percent.toFixed(4)))
  .concat(99.99);

export const percentAt = (nines: number): number => Number((100 - 100 / 10 ** nines).toFixed(4));

/** It stops where the samples do: a thousand of them say nothing about p99.99. */
export function curveOf(parts: HistogramData[]): (number | null)[] {
  return withMerged(parts, (merged) =>
    PERCENTS.map((percent) => (merged.count * (100 - percent) >= 99.999 ? merged.percentileMs(percent) : null)),
  );
}

function histogramsOf({ operations }: Report, kind: 'latency' | 'service', row?: number): HistogramData[] {
  const rows = row === undefined ? operations.filter(countsInTotals) : [operations[row]];
  return rows.map(({ histograms }) => histograms[kind] ?? histograms.latency);
}

export function percentileChart(series: Series[]): Chart {
  const x = PERCENTS.map((percent) => Math.log10(100 / (100 - percent)));
  const about = { title: 'Latency by percentile', caption: 'as far as there are samples, without warm-up' };
  return { ...about, axis: 'percentile', x, end: MOST_NINES, unit: 'ms', series, marks: [] };
}

export function percentilesChart(report: Report, row?: number): Chart {
  const rows = namedRows(report);
  const [latency, service] = [
    curveOf(histogramsOf(report, 'latency', row)),
    curveOf(histogramsOf(report, 'service', row)),
  ];
  const series: Series[] = [{ name: row === undefined ? 'total' : rows[row].name, values: latency, color: 0 }];
  if (service.join() !== latency.join()) series.push({ name: 'service', values: service, color: 0, look: 'dashed' });
  const parts = rows
    .filter((part) => row === undefined && countsInTotals(part) && part.color < MOST_SERIES)
    .filter((part) => report.operations[part.row].latencyMs !== null)
    .map(({ name, row, color }) => ({ name, values: curveOf(histogramsOf(report, 'latency', row)), color }));
  return percentileChart(parts.length > 1 ? [...series, ...parts] : series);
}

/** The first series of each, on the union of their x values. */
function overlay(a: Chart, b: Chart): Chart {
  const x = [...new Set([...a.x, ...b.x])].sort((left, right) => left - right);
  const spread = (chart: Chart, name: string, color: number): Series => {
    const values = new Map(chart.x.map((at, index) => [at, chart.series[0].values[index]]));
    return { name, values: x.map((at) => values.get(at)), color };
  };
  const named = Object.entries({ A: a, B: b }).flatMap(([name, chart]) =>
    chart.marks.map((mark) => ({ ...mark, label: `${name}: ${mark.label}` })),
  );
  // Runs of one plan have the same warm-up.
  const marks = JSON.stringify(a.marks) === JSON.stringify(b.marks) ? a.marks : named;
  return { ...a, x, end: Math.max(a.end, b.end), series: [spread(a, 'A', 0), spread(b, 'B', 1)], marks };
}

/** `rows` are the indexes of one row in each report; without them, the totals. */
export function comparisonCharts(a: Report, b: Report, rows: [number, number] | [] = []): Chart[] {
  const [throughput, ...others] = [throughputChart, p99Chart, percentilesChart].map((chart) =>
    overlay(chart(a, rows[0]), chart(b, rows[1])),
  );
  return [{ ...throughput, caption: THROUGHPUT_CAPTION }, ...others];
}

export function capacityCharts(report: CapacityReport): Chart[] {
  const trials = report.trials
    .filter(({ threadFactor, discarded }) => threadFactor === undefined && !discarded)
    .toSorted((a, b) => a.offered - b.offered);
  const x = trials.map(({ offered }) => offered);
  const label = `${report.limitedBy === 'server' ? 'capacity' : 'at least'} ${formatRate(report.capacity)}/s`;
  const marks = report.capacity > 0 ? [{ at: report.capacity, label, tone: 'good' as const }] : [];
  const common = { axis: 'load' as const, x, end: 1.05 * Math.max(...x), marks };
  const missed = (valueOf: (trial: CapacityTrial) => number | null): Series => {
    const values = trials.map((trial) => (trial.passed ? null : valueOf(trial)));
    return { name: 'did not hold', values, color: 'bad', look: 'dots' };
  };
  const latency: Series[] = [
    { name: 'p50', values: trials.map(({ p50Ms }) => p50Ms), color: 2 },
    { name: 'p99', values: trials.map(({ p99Ms }) => p99Ms), color: 1 },
    missed(({ p99Ms }) => p99Ms),
  ];
  const throughput: Series[] = [
    { name: 'achieved', values: trials.map(({ achieved }) => achieved), color: 0 },
    { name: 'offered', values: x, color: 'muted', look: 'dashed' },
    missed(({ achieved }) => achieved),
  ];
  const caption = 'by the iterations offered a second';
  const judged = decidingThresholds(report).flatMap((at) => {
    const results = trials.flatMap(({ thresholds }) => thresholds[at] ?? []);
    const passed = results.every((result) => result.passed);
    const about = results[0] && thresholdChart({ ...results[0], passed, judgedOn: undefined });
    const actual = ({ thresholds }: CapacityTrial): number | null => thresholds[at]?.actual ?? null;
    const series: Series[] = [{ name: 'measured', values: trials.map(actual), color: 0 }, missed(actual)];
    return about ? { ...common, ...about, caption, series } : [];
  });
  return [
    ...judged,
    {
      ...common,
      title: 'Latency against load',
      caption: `of single operations, ${caption}`,
      unit: 'ms',
      series: latency,
    },
    { ...common, title: 'Achieved against load', caption, unit: 'rate', series: throughput },
  ];
}
