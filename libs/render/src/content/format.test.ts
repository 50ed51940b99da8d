import { expect, test } from 'vitest';
import { formatActual, formatClock, formatMs } from './format.ts';
import { formatCount, formatPercent, formatRate } from '@charge/util';

test.each([
  [null, '-'],
  [0.0412, '0.041ms'],
  [0.9996, '1.00ms'],
  [9.999, '10.0ms'],
  [123.4, '123ms'],
  [999.7, '1.00s'],
  [59_960, '1m'],
  [5_400_000, '1h30m'],
])('%s ms is written %s', (value, text) => expect(formatMs(value)).toBe(text));

test('counts are exact, and rates keep three digits', () => {
  expect([0, 999, 1_234_567_890].map(formatCount)).toEqual(['0', '999', '1,234,567,890']);
  expect([0, 0.01234, 99.96, 12_345.6].map(formatRate)).toEqual(['0', '0.0123', '100', '12,346']);
});

test('a share is 0% or 100% only when it is', () => {
  expect([0, 1e-7, 12.345, 99.99, 100].map(formatPercent)).toEqual(['0%', '<0.001%', '12.3%', '>99.9%', '100%']);
});

test('a narrow miss of a threshold shows', () => {
  expect(formatActual({ actual: 20.004, unit: 'ms' })).toBe('20.004ms');
  expect(formatActual({ actual: 0.00002, unit: '%' })).toBe('0.00002%');
  expect(formatActual({ actual: null, unit: 'ms' })).toBe('no samples');
});

test('the clock gains hours when it needs them', () => {
  expect([7900, 61_000, 3_723_000].map(formatClock)).toEqual(['0:07', '1:01', '1:02:03']);
});
