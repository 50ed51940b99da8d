import { isClientSide, RESULT } from '@charge/ldap/syntax';
import type { Protocol } from '@charge/plan/protocol';
import { HINTS, mayFindNothing, noEntries } from './hints.ts';
import { OP_TYPES } from './op-types.ts';
import { SYNTAXES } from './syntaxes.ts';

const SERVERS_RESULTS = Object.entries(RESULT).filter(([, code]) => code !== RESULT.success && !isClientSide(code));

export const ldap = {
  name: 'ldap',
  title: 'LDAP',
  schemes: {
    ldap: { port: 389 },
    ldaps: { port: 636, usesTls: true },
    'ldap+tls': { port: 389, usesTls: true },
    ldapi: { port: 0 },
  },
  ops: OP_TYPES,
  addedRows: {
    kerberos: { countsInTotals: false, isPartOfOp: true },
    delivery: { countsInTotals: false, isAnswered: false },
    replication: { countsInTotals: false },
  },
  takes: [
    ...['ldapversion', 'referrals', 'hops', 'max-age', 'ca', 'cert', 'key', 'servername', 'verify', 'tls-resume'],
    ...['realm', 'kdc', 'service', 'keytab', 'proxy-as', 'via', '<control>', '<pool>', '<monitor>', '<replication>'],
    '<replay>',
  ],
  syntaxes: SYNTAXES,
  results: {
    ...Object.fromEntries(SERVERS_RESULTS.map(([name]) => [name, 'refused'])),
    referralLimitExceeded: 'refused',
    compareTrue: 'ok',
    compareFalse: 'ok',
    abandoned: 'ok',
    busy: 'overloaded',
    unavailable: 'overloaded',
    timeLimitExceeded: 'overloaded',
    /** Of a watch's delivery row. */
    notDelivered: 'unanswered',
    adminLimitExceeded: 'unexplained',
    unwillingToPerform: 'unexplained',
    operationsError: 'unexplained',
    other: 'unexplained',
  },
  // Windows finds no logon server when its controllers are overloaded, and also for a domain that does not exist.
  resultsByMessage: [{ result: 'invalidCredentials', message: /\bdata 51f,/i, outcome: 'unexplained' }],
  resultCodes: RESULT,
  counters: {
    entries: { title: 'entries', type: 'search', isAlwaysShown: true },
    /** Searches that were ok and returned no entry. */
    emptySearches: { title: 'found nothing', type: 'search' },
    /** Replayed searches that were ok, and found another number of entries than in the source. */
    otherCounts: { title: 'other count', type: 'search' },
    /** Pages of a replayed search that were not asked for, because this server gave no cookie for them. */
    skippedPages: { title: 'pages not sent', type: 'search' },
    changes: { title: 'changes', type: 'watch', isAlwaysShown: true },
    pages: { title: 'pages', type: 'search' },
    references: { title: 'references', type: 'search' },
    referralsFollowed: { title: 'followed', type: 'search' },
  },
  hints: HINTS,
  mayFindNothing,
  warningsOn: noEntries,
} satisfies Protocol;
