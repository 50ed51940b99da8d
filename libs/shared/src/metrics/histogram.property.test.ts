import fc from 'fast-check';
import { build } from 'hdr-histogram-js';
import { expect, test } from 'vitest';
import { Histogram, isWellFormed, summarize, type HistogramData } from './histogram.ts';

const microseconds = fc.array(fc.oneof(fc.nat(3000), fc.nat(3_600_000), fc.integer({ min: 0, max: 2 ** 36 })), {
  minLength: 1,
  size: 'medium',
});

const recording = new Histogram();
function dataOf(values: number[]): HistogramData {
  for (const value of values) recording.recordMs(value / 1000);
  return recording.take();
}

test('a percentile is at most 0.1% above the sample of that rank, and agrees with HdrHistogram', () => {
  const reference = build({ bitBucketSize: 64, highestTrackableValue: 2 ** 37, numberOfSignificantValueDigits: 3 });
  fc.assert(
    fc.property(microseconds, fc.constantFrom(25, 50, 75, 100), (values, percent) => {
      const exact = values.toSorted((a, b) => a - b)[Math.ceil((percent * values.length) / 100) - 1];
      const found = Math.round(1000 * Histogram.of(dataOf(values)).percentileMs(percent)!);
      expect(found).toBeGreaterThanOrEqual(exact);
      expect(found).toBeLessThanOrEqual(exact * 1.001);
      reference.reset();
      for (const value of values) reference.recordValue(value);
      expect(found).toBe(Math.min(Math.max(...values), reference.getValueAtPercentile(percent)));
    }),
  );
});

test('merging loses nothing', () => {
  fc.assert(
    fc.property(microseconds, microseconds, (a, b) => {
      const merged = Histogram.of(dataOf(a), dataOf(b)).toData();
      expect(merged).toEqual(dataOf([...a, ...b]));
      expect(isWellFormed(merged)).toBe(true);
      expect(isWellFormed({ ...merged, count: merged.count + 1 })).toBe(false);
    }),
  );
});

test('9,900 answers at 1 ms on one agent and 100 at 500 ms on another give a p95 of 1 ms', () => {
  const summary = summarize(dataOf(Array(9900).fill(1000)), dataOf(Array(100).fill(500_000)));
  expect(summary).toEqual({ min: 1, mean: 5.99, p50: 1, p90: 1, p95: 1, p99: 1, p999: 500, max: 500 });
});

test.each([10, 2000])('%i different times in falling order are counted rightly, also between recordings', (count) => {
  const histogram = new Histogram();
  for (let value = count; value > 0; value--) {
    histogram.recordMs(value / 1000);
    expect(histogram.percentileMs(0)).toBe(value / 1000);
  }
  const middleMs = count / 2000;
  expect(histogram.percentileMs(50)).toBe(middleMs);
  expect([histogram.countAboveMs(middleMs), histogram.countFromMs(middleMs)]).toEqual([count / 2, count / 2 + 1]);
  expect(histogram.take()).toEqual(dataOf(Array.from({ length: count }, (_, index) => index + 1)));
});

test('without samples there are no figures', () => expect(summarize(dataOf([]))).toBeNull());
