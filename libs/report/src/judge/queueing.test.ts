import { Histogram } from '@charge/shared/metrics';
import { expect, test } from 'vitest';
import { queueingOf } from './queueing.ts';

/** The first iterations took as long as the rest, whose times lie evenly from 4 to 12 ms. */
function phase(...quickMs) {
  const times = new Histogram();
  for (let n = 0; n <= 800; n++) times.recordMs(4 + n / 100);
  for (const ms of quickMs) times.recordMs(ms);
  return { name: 'requests', firstMs: [8.8, 7.9, 9.6, 11.6, 6.1, 9.9], times: times.toData() };
}

test('first iterations that are like the rest show that there was no queue', () => {
  expect(queueingOf(phase(), 0.5)).toBe('unqueued');
});

test('unless a few requests were far quicker than all others, as when they passed a queue', () => {
  expect(queueingOf(phase(0.2, 0.9), 0.5)).toBe('unknown');
});

test("or the generator's slow start is enough to explain their times", () => {
  expect(queueingOf(phase(), 8)).toBe('unknown');
});
