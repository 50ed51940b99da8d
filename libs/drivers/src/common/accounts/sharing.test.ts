import { expect, test } from 'vitest';
import { FirstBinds } from './first-binds.ts';
import { Sharing } from './sharing.ts';

test.each([
  { threads: 100, binds: 2000, sharedEvery: 100, isRare: true },
  { threads: 100, binds: 1999, sharedEvery: 100, isRare: false },
  { threads: 100, binds: 50_000, sharedEvery: 10, isRare: false },
  { threads: 5000, binds: 50_000, sharedEvery: 100, isRare: false },
])('sharing by $threads threads in 1 of $sharedEvery of $binds binds', ({ threads, binds, sharedEvery, isRare }) => {
  const sharing = new Sharing(threads);
  for (let bind = 1; bind <= binds; bind++) sharing.count(bind % sharedEvery === 0);
  expect(sharing.isRare).toBe(isRare);
});

test('quick refusals of one user do not decide while another still waits for its answer', () => {
  const first = new FirstBinds();
  for (const user of ['stale', 'slow']) first.begin(user);
  expect(Array.from({ length: 50 }, () => first.fail('stale'))).not.toContain(true);
  expect(first.fail('slow')).toBe(true);
});
