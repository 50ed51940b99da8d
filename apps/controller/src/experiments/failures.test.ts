import { expect, test } from 'vitest';
import { decisiveError } from './failures.ts';

test('a refusal is named, and not the logins that were withheld because of it', () => {
  const errors = [
    { result: 'notSent', count: 11 },
    { result: 'KDC_ERR_PREAUTH_FAILED', count: 5 },
  ];
  const resultOf = (some) => decisiveError({ errors: some, thresholds: [], sequences: [] }, { thresholds: [] }).result;
  expect([resultOf(errors), resultOf(errors.slice(0, 1))]).toEqual(['KDC_ERR_PREAUTH_FAILED', 'notSent']);
});
