import { expect, test } from 'vitest';
import { parse } from './fixtures.ts';
import { readThresholds } from './thresholds.ts';

test("the plan's ops are gone through once, however many thresholds it has", () => {
  const plan = parse('<seq name="s"><op type="whoami"/></seq>');
  let reads = 0;
  Object.defineProperty(plan.seqs[0].steps[0], 'label', { get: () => (reads++, 'whoami') });
  const readsFor = (count) => {
    const reader = { topLevel: () => [], inputs: { source: { thresholds: Array(count).fill('s/whoami.p99<1s') } } };
    reads = 0;
    expect(readThresholds(reader, plan)).toHaveLength(count);
    return reads;
  };
  expect(readsFor(2000)).toBe(readsFor(1));
});
