import fc from 'fast-check';
import { expect, test } from 'vitest';
import type { Seq } from '../model/plan.ts';
import { iterationsOf, nthIteration, partition, threadsIn } from './partition.ts';

const planOf = (threads: number[]) => ({ seqs: threads.map((count) => ({ threads: count }) as Seq) });
const counts = (max: number) => fc.array(fc.integer({ min: 1, max }), { minLength: 1, maxLength: 6 });

test('shards sum to the plan: every iteration belongs to exactly one', () => {
  fc.assert(
    fc.property(counts(40), counts(5), fc.nat(150), (threads, workers, iterations) => {
      const slices = partition(planOf(threads), workers).flat(2);
      threads.forEach((count, seq) => {
        const own = slices.filter((slice) => slice.seq === seq);
        const numbers = own.flatMap((slice) =>
          Array.from({ length: iterationsOf(slice, count, iterations) }, (_, n) => nthIteration(slice, count, n)),
        );
        expect(own.reduce((sum, slice) => sum + threadsIn(slice, count), 0)).toBe(count);
        expect(numbers.sort((a, b) => a - b)).toEqual([...Array(iterations).keys()]);
      });
    }),
  );
});

test('no worker has more than one thread over any other', () => {
  fc.assert(
    fc.property(counts(40), counts(5), (threads, workers) => {
      const loads = partition(planOf(threads), workers).flatMap((shards, agent) =>
        Array.from({ length: workers[agent] }, (_, worker) =>
          (shards[worker] ?? []).reduce((sum, slice) => sum + threadsIn(slice, threads[slice.seq]), 0),
        ),
      );
      expect(Math.max(...loads) - Math.min(...loads)).toBeLessThanOrEqual(1);
    }),
  );
});

test('five one-thread seqs land on five agents', () => {
  const shards = partition(planOf([1, 1, 1, 1, 1]), [4, 4, 4, 4, 4]);
  expect(shards.map((own) => own.flat().map(({ seq }) => seq))).toEqual([[0], [1], [2], [3], [4]]);
});
