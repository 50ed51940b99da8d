import { expect, test } from 'vitest';
import { nearestName } from './nearest-name.ts';

test.each([
  ['udi', ['dn', 'uid'], 'uid'],
  ['Mial', ['mal', 'mail'], 'mail'],
  ['threads', ['it', 'nb'], 'nb'],
  ['xy', ['dn', 'uid'], undefined],
])('%s among %s is taken for %s', (typed, names, meant) => {
  expect(nearestName(typed, names)).toBe(meant);
});
