import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bracketOf, nextRate, type Tried } from './rate-search.ts';

const BOUNDS = { precision: 0.05, minRate: 0.5, maxRate: Infinity, stepMs: 1, holdMs: 1 };

/** An overloaded trial gets through `ceiling`, which may be far from the rate that holds. */
function search(start: number, holds: (rate: number, trial: number) => boolean, ceiling = Infinity) {
  const trials: Tried[] = [];
  for (let offered = start; offered !== undefined; offered = nextRate(trials, BOUNDS)) {
    const passed = holds(offered, trials.length);
    const throughput = passed ? offered : Math.min(offered, ceiling);
    trials.push({ offered, passed, plannedMs: 1, throughput, isOverloaded: throughput < offered });
    if (trials.length > 100) throw new Error('the search does not end');
  }
  return { trials, ...bracketOf(trials, 1) };
}

test('from any start and with any guess, a capacity is found within the precision and confirmed', () => {
  const rate = fc.integer({ min: 1, max: 1_000_000 });
  fc.assert(
    fc.property(rate, rate, fc.constantFrom(0.2, 0.9, 1, 1.1, 3, Infinity), (start, capacity, ceiling) => {
      const { trials, held } = search(start, (offered) => offered <= capacity, ceiling * capacity);
      expect(held).toBeLessThanOrEqual(capacity);
      expect(held * 1.0501).toBeGreaterThan(capacity);
      expect(trials.at(-1)).toMatchObject({ offered: held, passed: true });
      expect(trials.length).toBeLessThan(30);
    }),
  );
});

test('a right guess needs three more trials', () => {
  const { trials } = search(100, (offered) => offered <= 300, 300);
  expect(trials.map(({ offered }) => Math.round(offered))).toEqual([100, 400, 293, 307, 293]);
});

test('one unlucky trial, wherever it falls, does not move the answer by more than twice the precision', () => {
  fc.assert(
    fc.property(fc.integer({ min: 10, max: 5000 }), fc.nat(12), (capacity, unlucky) => {
      const { held } = search(100, (offered, trial) => offered <= capacity && trial !== unlucky, capacity);
      expect(held * 1.05 ** 2).toBeGreaterThanOrEqual(capacity);
    }),
  );
});

test('an answer that fails its confirmation is given up for a lower one', () => {
  const steady = search(100, (offered) => offered <= 500);
  const shaky = search(100, (offered, trial) => offered <= 500 && trial !== steady.trials.length - 1);
  expect(shaky.held).toBeLessThan(steady.held);
  expect(shaky.trials.at(-1).passed).toBe(true);
});

test('when nothing holds, the search ends at the lowest rate', () => {
  expect(search(4, () => false).trials.map(({ offered }) => offered)).toEqual([4, 2, 1, 0.5, 0.5]);
});
