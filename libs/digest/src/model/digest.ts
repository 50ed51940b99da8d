// What `charge digest` finds. It is also the JSON, so a field keeps its name and its meaning.
import type { Warning } from '@charge/plan';
import type { HistogramData, Latency } from '@charge/shared/metrics';
import type { ServerKind } from '@charge/traffic';

export interface Cost {
  /** Operations. Unbinds and abandons are not counted, because the server does not answer them. */
  count: number;
  /** The server's time for them, with the wait for a thread. Null if the source has no times. */
  totalMs: number | null;
}

export interface SlowestRequest {
  ms: number;
  /** As an ISO date. */
  at?: string;
  /** The DN that the connection was bound as, and the client's address. */
  account?: string;
  address?: string;
  dn?: string;
  filter?: string;
  result?: string;
  entries?: number;
}

/** One account's requests of one kind. */
export interface DigestShape extends Cost {
  /** As in the rows of a replay, such as `postfix/by-mail`. */
  name: string;
  /** The `dn` of one of the digest's accounts. */
  account: string;
  /** Such as `search` or `bind`. */
  type: string;
  /** Of a search, with `…` for each value. Empty for other requests. */
  filter: string;
  /** Of requests that Charge cannot take apart, such as those that the log has cut short. */
  description?: string;
  /** The search's base, or the entry that other requests name, with `…` for an entry's own name. */
  base?: string;
  scope?: string;
  attributes?: string[];
  /** The part of `totalMs` that the requests waited for one of the server's threads. */
  queuedMs: number | null;
  latencyMs: Latency | null;
  histogram: HistogramData;
  /** How many entries the server returned, and how many it read to find them. */
  entries: number | null;
  examined: number | null;
  /** How often each result came. */
  results: Record<string, number>;
  /** Those that the client gave up, or whose result the source lacks. They have no time. */
  unanswered: number;
  /** How many the server marked as unindexed, wholly or in part. */
  unindexed: number;
  slowest: SlowestRequest | null;
}

export interface DigestAccount extends Cost {
  name: string;
  /** Of a service account. The groups have their name here: `people`, `anonymous`, `servers` or `unknown`. */
  dn: string;
  /** Those with the most connections, in that order. */
  addresses: string[];
  /** Whether there were more than these. */
  hasMoreAddresses: boolean;
  connections: number;
  binds: number;
  failedBinds: number;
}

export type IndexKind = 'eq' | 'sub' | 'pres' | 'approx';

export interface IndexAdvice extends Cost {
  attribute: string;
  kind: IndexKind;
  /** `likely` where the server did not itself point to this attribute. */
  certainty: 'certain' | 'likely';
  /** The names of the shapes that it would speed up. `count` and `totalMs` are theirs. */
  shapes: string[];
  evidence: string;
  /** For OpenLDAP, a line of cn=config. For 389 DS, a command. Null for other servers. */
  line: string | null;
  /** What to know before applying it. */
  warning?: string;
}

export interface DigestStep {
  /** When it starts, as an ISO date. */
  at: string;
  /** By name, those that sent a request in it. */
  accounts: Record<string, Cost>;
}

export interface Digest extends Cost {
  formatVersion: 1;
  kind: 'digest';
  sources: string[];
  /** Empty for a recording. */
  servers: ServerKind[];
  lines: number;
  /** The times of the first and the last operation, as ISO dates. */
  from: string | null;
  until: string | null;
  /** The zone in which the source shows its times. */
  utcOffsetSeconds: number;
  rankedBy: 'time' | 'count';
  queuedMs: number | null;
  /** By type, with unbinds and abandons. */
  requests: Record<string, number>;
  /** How many were opened. */
  connections: number;
  /** The costliest first. */
  shapes: DigestShape[];
  accounts: DigestAccount[];
  indexes: IndexAdvice[];
  /** About the clients and the server. */
  findings: Warning[];
  /** About what the source lacks. */
  warnings: Warning[];
  stepSeconds: number;
  /** The load over time. Empty if the source has no times of day. */
  timeline: DigestStep[];
}
