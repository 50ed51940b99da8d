import { expect, test } from 'vitest';
import { describeMiss } from './threshold-words.ts';

test.each([
  ['iteration.p99<=90ms', 134.2, 'ms', '99% of the iterations had to end within 90ms, but needed 134ms'],
  ['a/iteration.p999<1s', 2500, 'ms', '99.9% of the iterations of "a" had to end in under 1s, but needed 2.50s'],
  ['a/bind.p50<=90ms', 90.012, 'ms', '50% of the operations of "a/bind" had to end within 90ms, but needed 90.012ms'],
  ['errors<=1%', 1.00004, '%', 'The share of failed operations had to be at most 1%, but was 1.00004%'],
  ['errors<=0.12345%', 2, '%', 'The share of failed operations had to be at most 0.12345%, but was 2%'],
  ['p50>5ms', 2, 'ms', 'The p50 of the operations had to be over 5ms, but was 2.00ms'],
  ['mean<5ms', 7, 'ms', 'The mean time of the operations had to be under 5ms, but was 7.00ms'],
  ['errors<=0.1%', 3.25, '%', 'The share of failed operations had to be at most 0.1%, but was 3.25%'],
  ['errors<=0', 1200, '', 'The number of failed operations had to be at most 0, but was 1,200'],
  ['rate>=5000', 4100.4, '/s', 'The rate of ok operations had to be at least 5,000 a second, but was 4,100 a second'],
  ['unstarted<1%', 9, '%', 'The share of unstarted iterations had to be under 1%, but was 9%'],
  ['downtime<2s', 3100, 'ms', 'The downtime had to be under 2s, but was 3.10s'],
  ['x.max<1s', null, 'ms', 'The longest time of the operations of "x" had to be under 1s, but there were no samples'],
])('%s, missed with %s, is put into words', (expression, actual, unit, words) => {
  expect(describeMiss({ expression, actual, unit, passed: false })).toBe(`${words} (${expression}).`);
});

test('a share of errors that was judged on the downtime says so', () => {
  expect(describeMiss({ expression: 'errors<1%', actual: 20, unit: '%', passed: false, judgedOn: 'downtime' })).toBe(
    'The share of downtime had to be under 1%, but was 20% (errors<1%, judged on the downtime).',
  );
});
