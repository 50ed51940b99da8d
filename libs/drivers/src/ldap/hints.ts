// The likely causes and remedies of what people meet most.
import type { Op, Warning } from '@charge/plan';
import type { CountedRow, Hint } from '@charge/plan/protocol';
import { grouped } from '@charge/util';

const MOSTLY_EMPTY = 0.9;

export const HINTS: Hint[] = [
  {
    result: 'invalidCredentials',
    message: /^$/,
    text: 'The DN or the password is wrong, or the entry does not exist.',
  },
  {
    result: 'noSuchObject',
    type: 'search',
    text: 'The search base does not exist, or the thread may not see it. Check the base, and bind first.',
  },
  {
    result: 'insufficientAccessRights',
    text: 'The thread may not do this. Bind as a user who may, in the <setup> of the seq.',
  },
  { result: 'confidentialityRequired', text: 'The server requires TLS. Use an ldaps:// or ldap+tls:// URL.' },
  {
    result: 'sizeLimitExceeded',
    text: 'More entries matched than the limit allows. Narrow the filter, set page-size, or add this result to expect.',
  },
  {
    result: 'entryAlreadyExists',
    type: 'add',
    text: 'An earlier iteration or run added this entry. Use pick="unique", and delete what a run adds.',
  },
  {
    result: 'notDelivered',
    text: 'The server lost the change, or the account of the watch may not read the entry or its stamp.',
  },
];

export function mayFindNothing({ entries, expect, abandonAfterMs }: Op): boolean {
  return (entries ?? expect ?? abandonAfterMs) !== undefined;
}

export function noEntries({ seq, label, type, ok, counters }: CountedRow, ops: Op[]): Warning[] {
  const empty = counters.entries === 0 ? ok : (counters.emptySearches ?? 0);
  if (type !== 'search' || ok === 0 || empty < MOSTLY_EMPTY * ok || ops.some(mayFindNothing)) return [];
  const where = `of "${label}" in seq "${seq}"`;
  const fact =
    counters.entries === 0
      ? `No search ${where} found an entry.`
      : `${grouped(empty)} of ${grouped(ok)} searches ${where} found no entry.`;
  const advice =
    'Check the base, the filter, and what the thread may read. If that is intended, give the op entries="0..".';
  return [{ code: 'noEntries', message: `${fact} ${advice}` }];
}
