// What a report says first, in runs whose truth is known.
import { expect, test } from 'vitest';
import { Simulation } from './simulation.ts';

const SEARCH = { type: 'search', label: 'search' };

function run(server, seqs, thresholds = []) {
  const plan = { seqs: seqs.map((seq) => ({ name: 'a', threads: 50, steps: [SEARCH], ...seq })), thresholds };
  return new Simulation({ seed: 1, server: { serviceMs: 20, ...server }, plan }).run({});
}

const near = (value) => expect.toSatisfy((found) => Math.abs(found - value) <= 0.03 * value, `near ${value}`);
const actuals = (report, threshold) =>
  report.timeline.map(({ thresholds }) => thresholds.find((one) => one.threshold === threshold).actual);

test('the timeline has the figure of each threshold, of just what that threshold covers', async () => {
  const seqs = [
    { steps: [SEARCH, SEARCH, SEARCH], rate: 50, durationMs: 4000 },
    { name: 'b', steps: [{ ...SEARCH, label: 'other' }], rate: 100, durationMs: 4000 },
  ];
  const report = await run({}, seqs, [
    { seq: 'b', label: 'iteration', metric: 'mean', limit: 30 },
    { seq: 'a', label: 'iteration', metric: 'p90', limit: 30 },
    { label: 'other', metric: 'rate', limit: 50 },
  ]);
  expect(report.reason).toMatch(/^90% of the iterations of "a" had to end within 30ms, but needed 60\.\dms \(/);
  expect(report.timeline[0].thresholds.map(({ threshold }) => threshold)).toEqual([1, 0, 2]);
  expect([0, 1, 2].map((at) => actuals(report, at).slice(1, 3))).toEqual(
    [20.2, 60.6, 100].map((value) => [near(value), near(value)]),
  );
});

test('a plan without thresholds has none in its timeline', async () => {
  const { timeline } = await run({}, [{ rate: 10, durationMs: 2000 }]);
  expect(timeline.filter((point) => 'thresholds' in point)).toEqual([]);
});

test('each burst of reconnects is one event, also if no request failed', async () => {
  const outages = [3005, 8005].map((fromMs) => [fromMs, fromMs + 1]);
  const report = await run({ serviceMs: 1, outages }, [{ threads: 5, rate: 100, durationMs: 10_000 }]);
  expect(report).toMatchObject({ status: 'passed', reconnects: 10, failovers: 0 });
  const message = '5 reconnects within 1 s, after connections were lost';
  expect(report.events).toEqual([3000, 8000].map((atMs) => ({ atMs, kind: 'reconnects', durationMs: 1000, message })));
});

test('failures that a threshold allows are counted in the reason, as they are in the total', async () => {
  const override = ({ nth }) => (nth % 5 === 0 ? { code: 51 } : undefined);
  const steps = [SEARCH, { ...SEARCH, label: 'other' }];
  const allowed = { label: 'other', metric: 'errors', limit: 50 };
  const report = await run({ override }, [{ steps, rate: 10, durationMs: 5000 }], [allowed]);
  expect(report.overall.failed).toBe(20);
  expect(report.reason).toBe('20 operations failed, and no threshold covers 10 of them (search). The result was busy.');
});

test('seqs that one limit held back share a sentence', async () => {
  const seqs = ['a', 'b', 'c'].map((name, at) => ({ name, threads: 1000, rate: 60 - at * 10, durationMs: 10_000 }));
  const { reason } = await run({ workers: 4, serviceMs: 50 }, seqs);
  expect(reason.match(/was not reached/g)).toHaveLength(1);
  expect(reason).toMatch(/^The rate of seq "a" was not reached: .* These seqs fell behind too: b, c\.$/);
});
