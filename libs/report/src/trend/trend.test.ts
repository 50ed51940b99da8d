import { expect, test } from 'vitest';
import { madeReport, steady } from '../../../../test/views/made-reports.ts';
import { normals } from '../../../../test/views/simulated-run.ts';
import { outcomeOf } from '../compare/comparison.ts';
import { makeTrend } from './make-trend.ts';
import { figuresOf } from './run-figures.ts';
import { trendOf } from './trend-of.ts';

const nightly = (nights) =>
  nights.map(({ changes, ...second }, at) =>
    madeReport(steady(10, { count: 1000, ms: 10, ...second }), {
      id: `night${at + 1}`,
      startedAt: new Date(at * 86_400_000).toISOString(),
      ...changes,
    }),
  );
const trend = (reports, options = {}) => {
  const report = async (id) => reports.find((one) => one.id === id);
  return trendOf({ name: 'nightly', runs: reports.map(figuresOf).reverse(), report }, options);
};
const marksOf = ({ points }) =>
  points.flatMap(({ id, changes }) => changes.map(({ metric, verdict }) => `${id} ${metric} ${verdict}`));
const usual = (count) => Array.from({ length: count }, (_, at) => ({ ms: 10 + 0.1 * (at % 2) }));

test('a lasting change is marked once, and the return after one bad night is not', async () => {
  const slow = { ms: 20 };
  expect(marksOf(await trend(nightly([...usual(6), slow, ...usual(6), slow, slow, slow])))).toEqual([
    ...['night7 p50 worse', 'night7 p99 worse'],
    ...['night14 p50 worse', 'night14 p99 worse'],
  ]);
});

test('nights that differ by chance are rarely marked, though each is steady in itself', () => {
  const normal = normals(1);
  const [night] = nightly([{}]).map(figuresOf);
  const drawn = () => ({ value: 10 * Math.exp(0.1 * normal()), margins: { below: 0.01, above: 0.01 } });
  const runs = Array.from({ length: 500 }, (_, at) => ({
    ...night,
    startedAt: new Date(at * 1000).toISOString(),
    estimates: { ...night.estimates, p50: drawn(), p99: drawn() },
  }));
  expect(marksOf(makeTrend('nightly', runs)).length).toBeLessThan(10);
});

test('the first runs mark only a large change in time', async () => {
  expect(marksOf(await trend(nightly([{ ms: 10 }, { ms: 11.5 }, { ms: 9.5 }])))).toEqual([]);
  expect(marksOf(await trend(nightly([{ ms: 10 }, { ms: 20 }])))).toHaveLength(1);
});

test('a p99 that doubled among unsteady runs is not judged', async () => {
  const { points } = await trend(nightly([5, 12, 6, 14, 8, 20].map((ms) => ({ ms }))));
  expect(points.at(-1).unjudged).toContain('p99');
});

test('another offered rate is named and gets no verdict, and a cancelled run is not judged', async () => {
  const cancelled = { ms: 50, target: 1000, changes: { status: 'cancelled' } };
  const found = await trend(nightly([{ target: 1000 }, cancelled, { count: 500, target: 500 }]), { limit: 2 });
  expect([found.runs, marksOf(found)]).toEqual([3, []]);
  expect(found.points).toMatchObject([
    { unjudged: ['rate', 'p50', 'p99', 'errors'] },
    { unjudged: ['rate', 'p99'], differences: [{ what: 'offered', detail: expect.stringMatching(/1,000.*500/) }] },
  ]);
});

test.each([
  ['a slower last run', [...usual(5), { ms: 20 }], 'failed'],
  ['a slower last run, after one odd night', [...usual(5), { ms: 30 }, { ms: 20 }], 'failed'],
  ['a usual last run, after one quick night', [...usual(5), { ms: 1 }, {}], 'passed'],
  ['a last run that failed quickly', [...usual(5), { ms: 1, failed: 1000, changes: { status: 'failed' } }], 'failed'],
  ['a cancelled last run', [...usual(5), { changes: { status: 'cancelled' } }], 'incomplete'],
  ['a first run', [{}], 'incomplete'],
])('--fail-on of %s', async (_, nights, outcome) => {
  const { checks, points } = await trend(nightly(nights), { failOn: ['search.p99>+10%'] });
  expect(outcomeOf(checks, points.at(-1))).toBe(outcome);
});
