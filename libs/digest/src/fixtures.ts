// Writes the log of given connections, as OpenLDAP or 389 DS would.
import { digestOf } from './index.ts';

export interface Logged {
  /** A filter, or the DN of a bind. */
  ask: string;
  ms?: number;
  queuedMs?: number;
  entries?: number;
  result?: number;
  base?: string;
  attributes?: string;
  /** Of 389 DS. */
  notes?: string;
  /** As OpenLDAP names them at the level `filter`, such as `equality mail`. */
  missing?: string[];
}

export interface LoggedConnection {
  requests: Logged[];
  address?: string;
  second?: number;
}

export const START = 1_770_000_000;
export const SUFFIX = 'dc=example,dc=com';
export const APP = `cn=app,${SUFFIX}`;

const seconds = (name: string, ms?: number): string => (ms === undefined ? '' : ` ${name}=${(ms / 1000).toFixed(9)}`);

export function logOf(server: 'openldap' | '389-ds', connections: LoggedConnection[]): string {
  const isSlapd = server === 'openldap';
  const linesOf = (request: Logged, head: string): string[] => {
    const {
      ask,
      ms,
      queuedMs = ms && 0,
      entries = 1,
      result = 0,
      base = SUFFIX,
      attributes = 'cn',
      notes,
      missing = [],
    } = request;
    const times = seconds(isSlapd ? 'qtime' : 'wtime', queuedMs) + seconds('etime', ms);
    const end = (tag: number, found: string): string =>
      isSlapd
        ? `RESULT tag=${tag} err=${result}${times}${found} text=`
        : `RESULT err=${result} tag=${tag}${found}${times}${notes ? ` notes=${notes}` : ''}`;
    if (!ask.startsWith('(')) return [`${head} BIND dn="${ask}" method=128`, `${head} ${end(97, '')}`];
    const search = `${head} SRCH base="${base}" scope=2${isSlapd ? ' deref=0' : ''} filter="${ask}"`;
    return [
      ...(isSlapd ? [search, `${head} SRCH attr=${attributes}`] : [`${search} attrs="${attributes}"`]),
      ...missing.map((note) => note.replace(/(\w+) (\w+)/, '<= mdb_$1_candidates: ($2) not indexed')),
      `${head} ${isSlapd ? 'SEARCH ' : ''}${end(101, ` nentries=${entries}`)}`,
    ];
  };
  const lines = connections.flatMap(({ requests, address = '192.0.2.1', second = 0 }, at) => {
    const [conn, date] = [`conn=${1000 + at}`, new Date(1000 * (START + second)).toUTCString().split(' ')];
    const stamp = isSlapd
      ? `${(START + second).toString(16)}.00000001 0x7f00`
      : `[${date.slice(1, 4).join('/')}:${date[4]}.000000001 +0000]`;
    return [
      isSlapd
        ? `${conn} fd=9 ACCEPT from IP=${address}:4000 (IP=0.0.0.0:389)`
        : `${conn} fd=9 slot=9 connection from ${address} to 192.0.2.9`,
      ...requests.flatMap((request, op) => linesOf(request, `${conn} op=${op}`)),
      `${conn} op=${requests.length} UNBIND`,
    ].map((line) => `${stamp} ${line}\n`);
  });
  return lines.join('');
}

export const digestOfText = (text: string, options = {}): ReturnType<typeof digestOf> =>
  digestOf([{ name: 'log', bytes: Buffer.from(text) }], options);
