// What a line of any server's log says, in one form.
import type { IndexNote, MissingIndex, Outcome } from './outcome.ts';
import type { Attribute, Change, Control, Page, Value } from './recording-format.ts';

/** `opendj` also stands for its relatives, such as PingDS. */
export type ServerKind = 'openldap' | '389-ds' | 'dsee' | 'opendj' | 'active-directory';

export type WatchMode = 'psearch' | 'syncrepl';

/** What a log may tell about a request on a line of its own. */
export interface Details {
  /** The DN of a proxied authorization. */
  proxyAs?: string;
  /** Few logs have them, and only event 1644 has some of their values. */
  controls?: Control[];
  /** It is from a recording, and so has all its controls, limits and values, except for secrets. */
  isRecorded?: boolean;
  watch?: WatchMode;
  /** As a plan writes it. */
  sort?: string;
  /** A virtual list view. `window` is `BEFORE:AFTER`. */
  view?: { window: string; offset?: number; jumpTo?: string };
  /** Of a SASL bind. Empty while the log has not named it. */
  mechanism?: string;
  /** The name that a SASL bind gave, and the DN that the server found for it. */
  user?: string;
  boundAs?: string;
}

export interface Search extends Details {
  type: 'search';
  dn: string;
  scope: string;
  deref: number;
  filter: string;
  /** Searches may share this list. */
  attributes: string[];
  sizeLimit?: number;
  /** In seconds. */
  timeLimit?: number;
  typesOnly?: boolean;
  /** Only a recording and 389 DS's log show paging. */
  page?: Page;
  /** The protocol by which this kind of server is most often watched. */
  usualWatch: WatchMode;
}

export type RequestType =
  'search' | 'compare' | 'bind' | 'modify' | 'add' | 'delete' | 'rename' | 'whoami' | 'unbind' | 'abandon' | 'extended';

export type Request = Details &
  (
    | Search
    | { type: 'compare'; dn: string; attribute: string; value?: Value }
    /** `unauthenticated`: it had a DN and no password. */
    | { type: 'bind'; dn: string; version?: 2; unauthenticated?: boolean }
    | {
        type: 'modify' | 'add' | 'delete' | 'rename';
        dn: string;
        changes?: Change[];
        entry?: Attribute[];
        newRdn?: string;
        keepOldRdn?: boolean;
        newParent?: string;
      }
    | { type: 'whoami' }
    | { type: 'unbind' }
    /** `target` is the `op` of the request that it gives up. */
    | { type: 'abandon'; target: number }
    /** `reason` names the kind, in the plural. `was` is its type, where the source shows that much. */
    | { type: 'leftOut'; reason: string; was?: RequestType }
  );

/** The rest of a request whose source shows neither binds, nor numbers, nor the ends of connections. */
export interface Whole {
  outcome: Outcome;
  indexNotes?: IndexNote[];
  /** The account's name, if it is known. Empty for an anonymous client. */
  sender?: string;
}

export type Happening =
  /** `client` has its address, perhaps with a port. Some logs have that on each request too. */
  | { kind: 'open'; isTls: boolean; client?: string }
  | { kind: 'tls' }
  /** `isRepeated`: it is part of a result's line, and may have had a line of its own. It began `secondsAgo`. */
  | { kind: 'request'; request: Request; isRepeated?: boolean; secondsAgo?: number; client?: string; whole?: Whole }
  | { kind: 'attributes'; names: string[] }
  | { kind: 'details'; details: Details }
  /** `bareTime` is a time whose unit the line does not tell. */
  | { kind: 'result'; outcome: Outcome; indexNotes?: IndexNote[]; bareTime?: number }
  /** About no connection. */
  | { kind: 'missingIndex'; note: MissingIndex }
  | { kind: 'close' }
  /** A recording lacks the rest of the connection. */
  | { kind: 'opaque' }
  /** About a connection, with nothing to learn from it. */
  | { kind: 'other' };

/** A number where that is enough, since it is quicker to look up. */
export type ConnectionKey = string | number;

/** One record of a server. */
export interface LogRecord {
  /** The connection's number, with whatever else the record has to tell one server from another. */
  connection: ConnectionKey;
  /** From 0 on each connection, or -1. */
  op: number;
  /** The text before the record's own fields, which holds its time. */
  prefix: string;
  /** In place of a time in the prefix. */
  time?: number;
  /** Absent if several kinds write such a record. */
  server?: ServerKind;
  happenings: Happening[];
}

export type LogEvent = Happening & {
  /** Unique among those open at one time, also when several servers share a log. */
  connection: ConnectionKey;
  op: number;
  /** In seconds since 1970. Only on requests, and only if the line has one. */
  time?: number;
};

export const UNREADABLE = 'requests that the log cuts short or garbles';
export const REPLICATION = 'replication traffic';
export const SERVERS_OWN = "the domain controller's own searches, as by SAM, LSA or KCC";
export const START_TLS = 'StartTLS requests (give the server an ldap+tls:// URL)';

export const other = (): Happening => ({ kind: 'other' });
export const unbind = (): Happening => ({ kind: 'request', request: { type: 'unbind' } });
export const abandon = (target: number): Happening => ({ kind: 'request', request: { type: 'abandon', target } });

export const loggedControls = (oids: string[]): Control[] => oids.map((oid) => ({ oid, hidden: true }));

/** 389 DS logs the intermediate response of a content synchronization as a result with this tag. */
export const INTERMEDIATE_TAG = 121;
export const synchronizing = (): Happening => ({ kind: 'details', details: { watch: 'syncrepl' } });

export const leftOut = (reason: string, was?: RequestType): Request => ({ type: 'leftOut', reason, was });

const EXTENDED: Record<string, Request> = {
  '1.3.6.1.4.1.4203.1.11.3': { type: 'whoami' },
  '1.3.6.1.4.1.1466.20037': leftOut(START_TLS, 'extended'),
  '1.3.6.1.4.1.4203.1.11.1': leftOut('password changes', 'extended'),
};

/** The extended operations with which a supplier of 389 DS starts a session, sends entries and ends it. */
const REPLICATION_OIDS = /^2\.16\.840\.1\.113730\.3\.(5\.([3-69]|1[23])|6\.[5-8])$/;

export function extendedRequest(oid: unknown): Request {
  if (REPLICATION_OIDS.test(String(oid))) return leftOut(REPLICATION, 'extended');
  return Object.hasOwn(EXTENDED, String(oid))
    ? { ...EXTENDED[String(oid)] }
    : leftOut('other extended operations', 'extended');
}

const SCOPES = ['base', 'one', 'sub'];

/** Gives the scope its usual name. It comes as a number, or a name such as `one` or `singleLevel`. */
export function searchRequest(search: Search): Request {
  const { scope } = search;
  search.scope = SCOPES[scope.length === 1 ? Number(scope) : scopeNumber(scope)];
  if (search.scope !== undefined) return search;
  return leftOut(/^(3|subord|child)/i.test(scope) ? 'searches with the subordinate scope' : UNREADABLE, 'search');
}

function scopeNumber(name: string): number {
  return [/^base/i, /^(one|single)/i, /^(sub|subtree|wholeSubtree)$/i].findIndex((pattern) => pattern.test(name));
}

/** Several servers write ALL for an empty list. */
export function attributeNames(names: string[]): string[] {
  return names.filter((name) => name !== '' && name !== 'ALL');
}

/** From the keys as 389 DS and DSEE log them: `-sn cn;2.5.13.3 (102)`. */
export function sortKeys(logged: string): string | undefined {
  const keys = logged.split(' ').filter((key) => key !== '' && key !== 'SORT' && !key.startsWith('('));
  const isReadable =
    keys.length > 0 && keys.length < 20 && keys.every((key) => /^-?[a-z][a-z\d-]*(;[\w.-]+)?$/i.test(key));
  return isReadable ? keys.join(' ').replaceAll(';', ':') : undefined;
}
