import { expect, test } from 'vitest';
import { madeCapacityReport, madeReport, steady } from '../../../../test/views/made-reports.ts';
import { capacityCharts, comparisonCharts, percentAt, percentilesChart } from './curve-charts.ts';
import { clientCharts, serverCharts, throughputChart } from './time-charts.ts';

const titled = (charts, title) => charts.find((chart) => chart.title === title);

test('intervals of any length give rates by the second, at their middles', () => {
  const chart = throughputChart(
    madeReport([
      { count: 800, ms: 1, durationMs: 8000 },
      { count: 100, failed: 40, ms: 1 },
    ]),
  );
  expect(chart).toMatchObject({ x: [4, 8.5], end: 9, series: [{ values: [100, 60] }] });
});

test('the target is drawn against iterations, not operations', () => {
  const report = madeReport(steady(2, { count: 300, ms: 1, target: 100 }));
  for (const point of report.timeline) point.sequences[0].iterations = 99;
  const { series } = titled(clientCharts(report), 'Against the target rate');
  expect(series.map(({ name, values }) => [name, values[0]])).toEqual([
    ['achieved', 99],
    ['target', 100],
  ]);
  expect(titled(clientCharts(madeReport([{ count: 1, ms: 1 }])), 'Against the target rate')).toBeUndefined();
});

test('an interval without answers is a gap in latency, and 0 in throughput', () => {
  const charts = clientCharts(
    madeReport([
      { count: 5, ms: 1 },
      { count: 0, ms: 0 },
      { count: 5, ms: 900 },
    ]),
  );
  expect(titled(charts, 'Latency').series[0].values).toEqual([1, null, 900]);
  expect(titled(charts, 'Throughput').series[0].values).toEqual([5, 0, 5]);
});

test('warm-up, failovers and lost agents are marked', () => {
  const events = [
    { atMs: 1500, kind: 'warmupEnd', message: '' },
    { atMs: 2000, kind: 'failover', message: '' },
    { atMs: 3000, kind: 'agentLost', message: '' },
  ];
  const report = madeReport(steady(4, { count: 1, ms: 1 }), { events });
  report.sequences[0].warmupMs = 1500;
  expect(throughputChart(report).marks).toMatchObject([
    { at: 0, until: 1.5, label: 'warm-up' },
    { at: 2, label: 'failover' },
    { at: 3, label: 'agent lost' },
  ]);
});

test('the warm-up of a seq that starts late is marked from its start', () => {
  const events = [1000, 5000].map((atMs) => ({ atMs, kind: 'warmupEnd', message: '' }));
  const report = madeReport(steady(8, { count: 1, ms: 1 }), { events });
  const [seq] = report.sequences;
  report.sequences = [{ warmupMs: 1000 }, { startMs: 3000, warmupMs: 2000 }].map((own) => ({ ...seq, ...own }));
  expect(throughputChart(report).marks).toMatchObject([
    { at: 0, until: 1 },
    { at: 3, until: 5 },
  ]);
});

test('the percentile curve comes from the histogram, and stops where the samples do', () => {
  const { x, series } = percentilesChart(
    madeReport([
      { count: 990, ms: 1 },
      { count: 10, ms: 500 },
    ]),
  );
  const at = (percent) => series[0].values[x.map(percentAt).indexOf(percent)];
  expect([50, 99, 99.5, 99.9, 99.99].map(at)).toEqual([1, 1, 500, 500, null]);
  expect(percentilesChart(madeReport([{ count: 10_000, ms: 1 }])).series[0].values.at(-1)).toBe(1);
});

test('a monitor stands beside what Charge sent to that server, without the figures that it lacks', () => {
  const report = madeReport(steady(2, { count: 100, failed: 10, ms: 1 }));
  report.timeline[1].monitors = [
    { server: 'default', connections: 4, completedPerSecond: 130, waiting: 0, busyThreads: null },
  ];
  const [operations, load] = serverCharts(report);
  expect(operations.series.map(({ values }) => values)).toEqual([
    [undefined, 130],
    [100, 100],
  ]);
  expect(load.series.map(({ name }) => name)).toEqual(['connections', 'waiting']);

  // The report has no rate for one host of several, and a line at 0 would claim one.
  report.timeline[1].monitors[0].server = 'default 127.0.0.1:389';
  expect(serverCharts(report)[0].series.map(({ name }) => name)).toEqual(['completed, by its monitor']);
});

test('two runs with unlike intervals share one axis', () => {
  const [chart] = comparisonCharts(
    madeReport([{ count: 20, ms: 1, durationMs: 2000 }]),
    madeReport(steady(2, { count: 30, ms: 1 })),
  );
  expect(chart.x).toEqual([0.5, 1, 1.5]);
  expect(chart.series.map(({ values }) => values)).toEqual([
    [undefined, 10, undefined],
    [30, undefined, 30],
  ]);
});

test('a capacity search is drawn in order of load, with its answer marked', () => {
  const [judged, { x, marks, series }] = capacityCharts(madeCapacityReport());
  expect(x).toEqual([200, 400, 500, 500, 600, 800]);
  expect(marks).toMatchObject([{ at: 500, label: 'capacity 500/s' }]);
  expect(series[2].values).toEqual([null, null, null, null, 1500, 4000]);
  expect(judged).toMatchObject({ title: 'p99 of the operations', x, limits: [{ value: 20, tone: 'bad' }] });
  expect(judged.series.map(({ values }) => values)).toEqual([series[1].values, series[2].values]);
});
