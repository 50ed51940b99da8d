import { emptyRowDelta, type RowDelta } from '@charge/shared/metrics/delta';
import { Histogram } from '@charge/shared/metrics/histogram';
import { op, parse } from '@charge/plan/parser/fixtures';
import { expect, test } from 'vitest';
import { batchableMs, mayBatchAnswers } from './answer-batching.ts';

function second(row: number, count: number, fastestMs: number, usualMs: number): RowDelta {
  const histogram = new Histogram();
  histogram.recordMs(fastestMs);
  histogram.recordMs(usualMs, count - 1);
  return { ...emptyRowDelta(row, false), count, service: histogram.toData() };
}

test.each([
  ['a full queue', [second(0, 20_000, 0.1, 1.5)], true],
  ['a distant server with no queue', [second(0, 20_000, 1.4, 1.5)], false],
  ['a quick server', [second(0, 20_000, 0.05, 0.3)], false],
  ['few answers', [second(0, 1000, 0.1, 1.5)], false],
  ['one quick row beside a queued one', [second(0, 20_000, 0.1, 1.5), second(1, 50, 0.1, 0.2)], false],
  ['long searches of many entries', [{ ...second(0, 100, 30, 40), entries: 100_000 }], true],
  ['no answers', [], false],
])('with %s', (_, rows, expected) => expect(batchableMs({ rows }, new Map()) > 0).toBe(expected));

test('a plan with a rate or a pause never batches', () => {
  const mayBatch = (attributes: string, more = ''): boolean =>
    mayBatchAnswers(parse(`<seq ${attributes}><op type="whoami"/>${more}</seq>`).seqs);
  expect([mayBatch('it="9"'), mayBatch('it="9" rate="9"'), mayBatch('it="9"', op('delay', ['1']))]).toEqual([
    true,
    false,
    false,
  ]);
});
