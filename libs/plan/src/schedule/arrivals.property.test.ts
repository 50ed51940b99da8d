import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Draws } from '@charge/util';
import { parse } from '../parser/fixtures.ts';
import { Arrivals } from './arrivals.ts';
import { backlogOf } from './backlog.ts';
import { plannedIterations } from './planned.ts';

const seqOf = (attributes: string, stages = '') =>
  parse(`<seq ${attributes}>${stages}<op type="whoami"/></seq>`).seqs[0];

function dueTimes(attributes: string, stages = '', seed = 1): number[] {
  const arrivals = new Arrivals(seqOf(attributes, stages), new Draws(seed));
  const times: number[] = [];
  for (let due; (due = arrivals.dueAtMs(times.length)) !== Infinity;) times.push(due);
  return times;
}

test('an even rate spaces iterations evenly, until the first of duration and `it` ends', () => {
  expect(dueTimes('rate="2" duration="2s"')).toEqual([0, 500, 1000, 1500]);
  expect(dueTimes('rate="2" duration="1m" nb="3" it="1"')).toEqual([0, 500, 1000]);
  expect(dueTimes('rate="0.1" duration="30s"')).toHaveLength(3);
});

test('a ramp puts a quarter of its iterations in its first half', () => {
  const times = dueTimes('rate="200" ramp="2s" duration="2s"');
  expect([times.length, times.filter((time) => time < 999.99).length]).toEqual([200, 50]);
});

test('any stages send the area under their curve, in order', () => {
  const stage = fc.record({ seconds: fc.nat(3), rate: fc.nat(60) });
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 60 }), fc.array(stage, { maxLength: 4 }), (first, more) => {
      const stages = [{ seconds: 1, rate: first }, ...more];
      const area = stages.reduce(
        (sum, { seconds, rate }, index) => sum + (seconds * (rate + (stages[index - 1]?.rate ?? first))) / 2,
        0,
      );
      const xml = stages.map(({ seconds, rate }) => `<stage duration="${seconds}s" rate="${rate}"/>`).join('');
      const times = dueTimes(`rate="${first}"`, xml);
      expect([times.length, plannedIterations(seqOf(`rate="${first}"`, xml))]).toEqual([
        Math.ceil(area),
        Math.ceil(area),
      ]);
      expect(times).toEqual(times.toSorted((a, b) => a - b));
    }),
  );
});

test('Poisson arrivals have exponential gaps, and are the same for a shard that skips some', () => {
  const attributes = 'rate="1000" duration="50s" arrivals="poisson"';
  const times = dueTimes(attributes);
  const gaps = times.slice(1).map((time, index) => time - times[index]);
  expect(times.length / 50_000).toBeCloseTo(1, 1);
  expect(gaps.filter((gap) => gap > 1).length / gaps.length).toBeCloseTo(Math.exp(-1), 2);
  expect(new Arrivals(seqOf(attributes), new Draws(1)).dueAtMs(777)).toBe(times[777]);
  expect(dueTimes(attributes, '', 2)[777]).not.toBe(times[777]);
});

test('a backlog of any size is counted exactly, in few groups, on both sides of the warm-up', () => {
  fc.assert(
    fc.property(fc.integer({ min: 0, max: 1e12 }), fc.integer({ min: 0, max: 1e12 }), (until, split) => {
      const groups = backlogOf((n) => n, until, split);
      const sum = (some: typeof groups): number => some.reduce((total, { count }) => total + count, 0);
      expect([sum(groups), sum(groups.filter(({ dueMs }) => dueMs < split))]).toEqual([until, Math.min(until, split)]);
      expect(groups.length).toBeLessThan(5000);
    }),
  );
});
