// What the advice has to know about each kind of server.
import type { ServerKind } from '@charge/traffic';
import type { IndexKind } from '../model/digest.ts';
import { QUICK_MS } from '../tally/evidence.ts';
import { indexKey } from '../model/filter-parts.ts';

export interface IndexChange {
  attribute: string;
  add: IndexKind[];
  /** The kinds of index that the attribute seems to have. */
  has: IndexKind[];
  /** Of the searches. */
  base: string;
}

export interface ServerTraits {
  /** A search that can be quicker than this is left alone. It is about ten times what a search with an index takes. */
  quickMs: number;
  /** Its log marks each search that lacks an index, so a slow search without a mark has another cause. */
  marksSearches: boolean;
  /** The fewest characters between two wildcards that a substring index can use. */
  shortestMiddle: number;
  /** The keys of the indexes that a new database has. */
  defaults: string[];
  line?(change: IndexChange): string;
}

const keysOf = (attributes: string, ...kinds: IndexKind[]): string[] =>
  attributes.split(' ').flatMap((attribute) => kinds.map((kind) => indexKey({ attribute, kind })));

/** dsconf takes a backend's suffix in place of its name. */
function backendOf(base: string): string {
  const suffix = /(?:^|,)((?:dc=[\w-]+,)*(?:dc|o)=[\w-]+)$/i.exec(base.replace(/, +/g, ','))?.[1];
  return suffix ?? 'BACKEND';
}

function dsconfLine({ attribute, add, has, base }: IndexChange): string {
  const [verb, flag] = has.length > 0 ? ['set', '--add-type'] : ['add', '--index-type'];
  const kinds = add.map((kind) => `${flag} ${kind}`).join(' ');
  return `dsconf INSTANCE backend index ${verb} --attr ${attribute} ${kinds} --reindex ${backendOf(base)}`;
}

const ANY_SERVER: ServerTraits = { quickMs: 3, marksSearches: true, shortestMiddle: 3, defaults: [] };

const TRAITS: Partial<Record<ServerKind, Partial<ServerTraits>>> = {
  openldap: {
    ...{ quickMs: QUICK_MS, marksSearches: false, shortestMiddle: 4 },
    // slapd refuses a second line for an attribute.
    line: ({ attribute, add, has }) => `olcDbIndex: ${attribute} ${[...has, ...add].join()}`,
  },
  '389-ds': {
    defaults: [
      ...keysOf('cn givenName mail sn telephoneNumber uid', 'eq'),
      ...keysOf('cn givenName mail sn telephoneNumber', 'pres', 'sub'),
      ...keysOf('member memberOf uniqueMember owner seeAlso mailAlternateAddress mailHost', 'eq'),
      ...keysOf('uidNumber gidNumber memberUid', 'eq'),
    ],
    line: dsconfLine,
  },
};

/**
 * Logs of several kinds of server get no line. A recording names no server, and its times include the network's:
 * `roundTripMs` is that of its quickest request.
 */
export function traitsOf(servers: ServerKind[], roundTripMs: number): ServerTraits {
  if (servers.length === 0)
    return { ...ANY_SERVER, marksSearches: false, quickMs: ANY_SERVER.quickMs + 2 * roundTripMs };
  return { ...ANY_SERVER, ...(servers.length === 1 && TRAITS[servers[0]]) };
}
