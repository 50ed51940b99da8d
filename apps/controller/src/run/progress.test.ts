import { parse } from '../../../../libs/plan/src/parser/fixtures.ts';
import { expect, test } from 'vitest';
import { estimateProgress } from './progress.ts';

test.each([
  ['duration="10s"', 0, 4000, 6000],
  ['it="100"', 40, 4000, 6000],
  ['start="1m" duration="10s"', 0, 35_000, 35_000],
  ['start="1m" rate="10" it="100"', 40, 64_000, 6000],
  ['start="1m" it="100"', 40, 64_000, 6000],
  ['start="1m" it="100"', 0, 30_000, null],
])('a seq with %s that has done %i iterations after %i ms has %s ms left', (shape, done, atMs, remainingMs) => {
  const { seqs } = parse(`<seq ${shape}><op type="whoami"/></seq>`);
  expect(estimateProgress(seqs, [done], atMs, atMs).remainingMs).toBe(remainingMs);
});
