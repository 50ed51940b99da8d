import { Registry } from 'prom-client';
import { expect, test } from 'vitest';
import { HOSTILE, madeReport, steady } from '../../../../test/views/made-reports.ts';
import { MOST_LABELS, OperationMetrics } from './operation-metrics.ts';

function setUp() {
  const registry = new Registry();
  return { operations: new OperationMetrics(registry), lines: async () => (await registry.metrics()).split('\n') };
}

test('each operation is counted once, however often and however late its run is read', async () => {
  const { operations, lines } = setUp();
  const after = (seconds, id = 'r1') => madeReport(steady(seconds, { count: 100, failed: 1, ms: 2 }), { id });
  for (const seconds of [1, 2, 2, 1]) operations.add(after(seconds));
  operations.addLast(after(3));
  operations.add(after(3));
  operations.addLast(after(1, 'r2'));
  expect(await lines()).toEqual(
    expect.arrayContaining([
      'charge_operations_total{type="search",label="search",outcome="ok"} 396',
      'charge_operations_total{type="search",label="search",outcome="failed"} 4',
      '# TYPE charge_operation_latency_seconds histogram',
      'charge_operation_latency_seconds_bucket{type="search",label="search",le="0.001"} 0',
      'charge_operation_latency_seconds_bucket{type="search",label="search",le="0.0025"} 400',
      'charge_operation_latency_seconds_bucket{type="search",label="search",le="+Inf"} 400',
      'charge_operation_latency_seconds_sum{type="search",label="search"} 0.8',
      'charge_operation_latency_seconds_count{type="search",label="search"} 400',
    ]),
  );
});

test('labels are bounded in number, stay text, and lose no operation', async () => {
  const { operations, lines } = setUp();
  const labels = [HOSTILE, '"} 1\n\\', ...Array.from({ length: 300 }, (_, at) => `label${at}`)];
  labels.forEach((label, at) => operations.addLast(madeReport([{ count: 1, ms: 1 }], { id: `r${at}` }, { label })));
  const samples = (await lines()).filter((line) => /^[^#]/.test(line));
  expect(samples.filter((line) => !/^\w+\{(\w+="([^"\\\p{Cc}]|\\["\\])*",?)+\} [\d.]+$/u.test(line))).toEqual([]);
  const counts = samples
    .filter((line) => /^charge_operations_total.*outcome="ok"/.test(line))
    .map((line) => Number(line.split(' ').at(-1)));
  expect(counts).toHaveLength(MOST_LABELS + 1);
  expect(counts.reduce((sum, count) => sum + count)).toBe(labels.length);
});

test('totals without unbinds, iterations, downtime and doubts have their series', async () => {
  const { operations, lines } = setUp();
  const report = madeReport(steady(1, { count: 100, ms: 2 }), {
    warnings: [{ code: 'downtime', message: '', doubt: true }],
  });
  Object.assign(report.overall, { count: 50, ok: 49, failed: 1 });
  Object.assign(report.sequences[0], { failed: 3, downtimeMs: 2500 });
  operations.addLast(report);
  expect(await lines()).toEqual(
    expect.arrayContaining([
      'charge_overall_operations_total{outcome="ok"} 49',
      'charge_iterations_total{seq="1",outcome="ok"} 97',
      'charge_downtime_seconds_total{seq="1"} 2.5',
      'charge_doubts_total{code="downtime"} 1',
    ]),
  );
});
