import { expect, test } from 'vitest';
import { causeOtherThanLoad } from './judge-trial.ts';

test('a refusal is named, and not the logins that were withheld because of it', () => {
  const errors = [
    { result: 'notSent', count: 11 },
    { result: 'KDC_ERR_PREAUTH_FAILED', count: 5 },
  ];
  const causeOf = (some) => causeOtherThanLoad({ thresholds: [] }, { errors: some, sequences: [] });
  expect(causeOf(errors)).toContain('KDC_ERR_PREAUTH_FAILED');
  expect(causeOf(errors.slice(0, 1))).toContain('notSent');
});

test('a bind that found no logon server may come from the load, and a wrong password may not', () => {
  const causeOf = (data) => {
    const errors = [
      { result: 'invalidCredentials', count: 5, message: `AcceptSecurityContext error, data ${data}, v4563` },
    ];
    return causeOtherThanLoad({ thresholds: [] }, { errors, sequences: [] });
  };
  expect([causeOf('51f'), causeOf('52e')]).toEqual([undefined, expect.stringContaining('not load')]);
});
