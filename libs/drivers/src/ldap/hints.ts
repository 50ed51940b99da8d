// The likely causes and remedies of what people meet most.
import { PROXY_HEADER_MISSING, PROXY_HEADER_UNWANTED } from '@charge/ldap/syntax';
import type { Op, Warning } from '@charge/plan';
import type { CountedRow, Hint } from '@charge/plan/protocol';
import { grouped } from '@charge/util';

const MOSTLY_EMPTY = 0.9;

const CLOSED_BY_SERVER = /^the (server closed the connection|connection broke)/;
const NO_SUCCESS = 'Nothing succeeded on this server, so check the port.';

/** The end of a watch's message, after the count of its entries. */
export const REFRESH_UNFINISHED = 'but the server did not mark the end of its first content';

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
    when: ({ ops }) => ops.some(({ sizeLimit }) => sizeLimit),
    text: "More entries matched than the op's size-limit, or the server's own limit, allows. Raise it, narrow the filter, or add this result to expect.",
  },
  {
    result: 'sizeLimitExceeded',
    when: ({ ops }) => ops.some(({ pageSize }) => pageSize),
    text: 'The server also limits the total of all pages: with sizelimit and size.prtotal in OpenLDAP, and nsslapd-sizelimit and nsslapd-pagedsizelimit in 389 DS. Raise that limit for this account, narrow the filter, or add this result to expect.',
  },
  {
    result: 'sizeLimitExceeded',
    type: 'watch',
    text: "The first content has more entries than the server's size limit allows. Raise that limit for this account, or narrow the filter.",
  },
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
    result: 'serverDown',
    message: CLOSED_BY_SERVER,
    when: ({ server, hasSucceeded }) => !hasSucceeded && server.proxyProtocol === true,
    text: `${NO_SUCCESS} ${PROXY_HEADER_UNWANTED}.`,
  },
  {
    result: 'serverDown',
    message: CLOSED_BY_SERVER,
    when: ({ server, hasSucceeded }) => !hasSucceeded && server.protocol === 'ldap',
    text: `${NO_SUCCESS} A TLS port needs ldaps://. ${PROXY_HEADER_MISSING}.`,
  },
  {
    result: 'timeout',
    message: new RegExp(REFRESH_UNFINISHED),
    text: 'If more entries match, raise timeout. If these are all, the server, like ApacheDS, never ends a refresh: use mode="psearch".',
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
