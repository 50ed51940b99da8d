import { expect, test } from 'vitest';
import { figureWarnings } from './warnings.ts';

test.each([
  [{ p50: 0.2, max: 1030 }, 0, ['slowConnections']],
  [{ p50: 0.2, max: 900 }, 0, []],
  [{ p50: 1200, max: 1300 }, 0, []],
  [{ p50: 0.2, max: 5000 }, 3, []],
])('connections that take %j, of which %d fail, give the warnings %j', (serviceMs, failed, codes) => {
  const operations = [{ seq: 'login', label: 'connect', type: 'connect', failed, serviceMs }];
  const warnings = figureWarnings({ seqs: [] }, { operations, sequences: [] }, { rows: [] });
  expect(warnings.map(({ code }) => code)).toEqual(codes);
});
