import { expect, test } from 'vitest';
import { emptyEntries } from './draft.ts';
import { entriesOf, requestOf } from './request.ts';

test.for([
  ['pw = secret ', 'secret'],
  ['pw=a = b', 'a = b'],
  ['pw="secret"', '"secret"'],
  ['pw=" secret"', ' secret'],
  ['pw=', ''],
])('the line %j gives the value %j', ([params, pw]) => {
  expect(requestOf({ ...emptyEntries(), params }).source.params).toEqual({ pw });
});

test.for([' a', 'a\t', 'a\nb=c', '" a"', '"\\" a\\""', '"a', ''])(
  'the param %j comes back from Edit as it was',
  (p) => {
    const copy = { request: { source: { name: 'a', text: '', params: { p } } }, files: [], variables: [], lost: [] };
    expect(requestOf(entriesOf(copy, { id: 'a' })).source.params).toEqual({ p });
  },
);
