import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bracketOf, disputedRates, nextRate, type Tried } from './rate-search.ts';

function search(start: number, holds: (rate: number, trial: number) => boolean): Tried[] {
  const trials: Tried[] = [];
  for (let rate: number | undefined = start; rate !== undefined;) {
    trials.push({ offered: rate, passed: holds(rate, trials.length) });
    rate = nextRate(trials, { precision: 0.05, minRate: 0.5, maxRate: Infinity });
  }
  return trials;
}

test('from any start, a capacity is found within the precision and confirmed', () => {
  const rate = fc.integer({ min: 1, max: 1_000_000 });
  fc.assert(
    fc.property(rate, rate, (start, capacity) => {
      const trials = search(start, (offered) => offered <= capacity);
      const { held } = bracketOf(trials);
      expect(held).toBeLessThanOrEqual(capacity);
      expect(held * 1.05).toBeGreaterThan(capacity);
      expect(trials.at(-1)).toEqual({ offered: held, passed: true });
      expect(trials.at(-2)).toEqual({ offered: bracketOf(trials).failed, passed: false });
      expect(trials.length).toBeLessThan(30);
    }),
  );
});

test('one unlucky trial, wherever it falls, does not move the answer by more than the precision', () => {
  fc.assert(
    fc.property(fc.integer({ min: 10, max: 5000 }), fc.nat(12), (capacity, unlucky) => {
      const trials = search(100, (offered, trial) => offered <= capacity && trial !== unlucky);
      expect(bracketOf(trials).held * 1.05).toBeGreaterThan(capacity);
      const wasUnlucky = trials[unlucky]?.offered <= capacity;
      expect(disputedRates(trials)).toEqual(wasUnlucky ? [trials[unlucky].offered] : []);
    }),
  );
});

test('an answer that fails two confirmations is given up for a lower one', () => {
  const steady = search(100, (offered) => offered <= 500);
  const shaky = search(100, (offered, trial) => offered <= 500 && ![steady.length - 1, steady.length].includes(trial));
  expect(bracketOf(shaky).held).toBeLessThan(bracketOf(steady).held);
  expect(shaky.at(-1)!.passed).toBe(true);
});

test('when nothing holds, the search ends at the lowest rate', () => {
  expect(search(4, () => false).map(({ offered }) => offered)).toEqual([4, 2, 1, 0.5, 0.5]);
});
