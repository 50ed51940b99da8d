import { Draws } from '@charge/util';
import { expect, test } from 'vitest';
import { Findings } from '../compare/findings.ts';
import { Pace } from '../gather/pace.ts';
import type { Examined } from './pair.ts';
import { Suspects } from './suspects.ts';

const sender = { key: '', login: { dn: '' }, operations: 0 };

function examined(differs: boolean, earlier?: number[]): Examined {
  const findings = new Findings(earlier);
  if (differs) findings.add({ kind: 'values' });
  return { findings } as Examined;
}

async function confirmed(
  counts: number[],
  waitMs: number,
  differs: (place: number) => boolean,
): Promise<{ suspects: Suspects; asked: number }> {
  const suspects = new Suspects();
  for (const [at, count] of counts.entries()) {
    const row = { name: `${at}`, account: '', filter: '' };
    for (let place = 0; place < count; place++) suspects.add({ sender, place }, row, examined(true).findings.facts);
  }
  let asked = 0;
  const pace = new Pace(Infinity, new AbortController().signal);
  await suspects.confirm(waitMs, pace, async ({ place, keys }) => (asked++, examined(differs(place), keys)));
  return { suspects, asked };
}

test('no difference lasts that shows by chance one time in four, in small groups or large ones', async () => {
  const draws = new Draws(1, 0, 0);
  let drawn = 0;
  const { suspects } = await confirmed([5000, ...Array(1000).fill(1)], 0, () => draws.at(drawn++) < 0.25);
  expect(suspects.groups).toEqual([]);
});

test('a large lasting group costs two repeats for each member, and more only for a few', async () => {
  const { suspects, asked } = await confirmed([1000], 0, () => true);
  expect([suspects.size, asked]).toEqual([1000, 990 * 2 + 10 * 12]);
});

test('no member counts whose difference ends before the wait does', async () => {
  const endsAt = performance.now() + 100;
  const { suspects } = await confirmed([100], 100, (place) => place < 10 || performance.now() < endsAt);
  expect(suspects.size).toBe(10);
});
