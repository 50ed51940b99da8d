import { expect, test } from 'vitest';
import { expiredRuns } from './retention.ts';

const endedAt = (id, ms) => ({ id, endedAt: new Date(ms).toISOString() });
const runs = [{ id: 'queued' }, endedAt('b', 2000), endedAt('a', 1000), endedAt('c', 3000)];

test.each([
  [{}, []],
  [{ keepRuns: 1 }, ['b', 'a']],
  [{ keepForMs: 2500 }, ['a']],
  [{ keepRuns: 2, keepForMs: 1500 }, ['b', 'a']],
  [{ keepForMs: 1 }, ['c', 'b', 'a']],
])('%j deletes %j', (retention, expired) => {
  expect(expiredRuns(runs, retention, 4000)).toEqual(expired);
});
