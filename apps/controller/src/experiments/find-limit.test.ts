import { expect, test } from 'vitest';
import { stopUnlessLoadIsTheCause } from './find-limit.ts';

test('a refusal is named, and not the logins that were withheld because of it', () => {
  const errors = [
    { result: 'notSent', count: 11 },
    { result: 'KDC_ERR_PREAUTH_FAILED', count: 5 },
  ];
  const stopAt = (some) => () => stopUnlessLoadIsTheCause({ thresholds: [] }, { errors: some, sequences: [] });
  expect(stopAt(errors)).toThrow('KDC_ERR_PREAUTH_FAILED');
  expect(stopAt(errors.slice(0, 1))).toThrow('notSent');
});
