// A plan after parsing: checked, with every default filled in and every file read. It is plain JSON, sent to agents
// as it is. Times are milliseconds. It holds secrets: only `maskedText` may be shown or stored.
import type { Threshold } from './threshold.ts';
import type { Warning } from './warning.ts';
import type { OpType } from './op-types.ts';

export interface Plan {
  /** The file's name, without its folder. */
  name: string;
  /** The plan's text for reports, with secrets masked, and cut short if it is long. */
  maskedText: string;
  servers: Server[];
  /** Named lists, and one for each op with inline sets. Ops and reflists refer to them by index. */
  lists: List[];
  seqs: Seq[];
  thresholds: Threshold[];
  monitors: Monitor[];
  replications: Replication[];
  warnings: Warning[];
}

export interface Host {
  /** A name or an address, without brackets. */
  host: string;
  port: number;
}

export interface Server {
  name: string;
  hosts: Host[];
  protocol: 'ldap' | 'ldaps' | 'ldap+tls';
  /** `auto`: the attribute was absent and nothing in the plan needs version 3, so 2 is tried first. */
  version: 2 | 3 | 'auto';
  balance: 'failover' | 'round-robin';
  timeoutMs: number;
  connectTimeoutMs: number;
  /** Local addresses to connect from, in turn. */
  sources: string[];
  /** `ca`, `cert` and `key` are PEM text, not paths. */
  tls: { verify: boolean; ca?: string; cert?: string; key?: string; servername?: string };
  referrals: 'count' | 'follow';
  hops: number;
}

export interface List {
  name: string;
  parts: (Items | Reflist)[];
}

export interface Range {
  /** One character. Absent when the range only repeats its sets. */
  variable?: string;
  from: number;
  step: number;
  count: number;
  /** Digits to pad to with zeros; 0 for none. */
  width: number;
}

/** One set; or one per number of `range`; or one per row. With both, every row once per number. */
export interface Items {
  values: Value[];
  range?: Range;
  rows?: string[][];
}

export interface Reflist {
  list: number;
  range?: Range;
}

/** A plain string is plan text, in which the variables of enclosing ranges become numbers. */
export type Value = string | Piece[];

export type Piece =
  | string
  /** From -D or the environment: never searched for variables, so that a password may hold `@`. */
  | { verbatim: string }
  /** An index into the set's row. */
  | { column: number }
  /** The DN that an earlier search saved under this name. */
  | { saved: string }
  /** In an `attr` only: `${1}` is index 1 of the op's set, the first value after the DN. */
  | { parameter: number }
  | { base64: string };

export interface Seq {
  name: string;
  server: string;
  threads: number;
  /** Per thread. Absent when only the duration ends the seq. */
  iterations?: number;
  /** As written; or, with stages and no `duration`, the ramp plus the stages. */
  durationMs?: number;
  /** Present when iterations start on a schedule. With stages it is the starting rate, 0 unless written. */
  rate?: number;
  stages: Stage[];
  arrivals: 'even' | 'poisson';
  rampMs: number;
  warmupMs: number;
  pipeline: number;
  setup: Op[];
  steps: Step[];
}

export interface Stage {
  durationMs: number;
  rate: number;
}

export type Step = Op | Mix;

export interface Mix {
  choices: { weight: number; op: Op }[];
}

export type Pick = 'random' | 'zipf' | 'sequential' | 'unique' | 'same';

export interface Control {
  oid: string;
  critical: boolean;
  base64?: string;
}

export interface SortKey {
  attribute: string;
  reverse: boolean;
  rule?: string;
}

export interface Op {
  type: OpType;
  label: string;
  /** Absent when the op takes no parameters. */
  list?: number;
  repeat: number | 'all';
  pick: Pick;
  /** Result codes that count as ok. Absent: success, compareTrue and compareFalse. */
  expect?: number[];
  timeoutMs?: number;
  /** An authorization identity: `dn:…`, `u:…`, or a bare DN. Variables and columns are those of the op's set. */
  proxyAs?: Value;
  controls: Control[];

  // bind
  mechanism?: 'EXTERNAL' | 'PLAIN' | 'SCRAM-SHA-256';
  passwordPolicy?: boolean;

  // search
  save?: string;
  entries?: { min: number; max?: number };
  sizeLimit?: number;
  timeLimitSeconds?: number;
  deref?: 'never' | 'search' | 'find' | 'always';
  typesOnly?: boolean;
  pageSize?: number;
  sort?: SortKey[];
  abandonAfterMs?: number;

  // modify
  mode?: 'replace' | 'add' | 'delete' | 'increment';

  // add: one element per `attr`, so a name may come more than once
  attributes?: { name: string; value: Value }[];

  // rename
  keepOldRdn?: boolean;
}

export interface Monitor {
  server: string;
  dn: string;
  password: string;
  everyMs: number;
}

export interface Replication {
  from: string;
  to: string[];
  entry: string;
  attribute: string;
  dn: string;
  password: string;
  everyMs: number;
}

/** Every op of a seq, setup first. An op's index here is part of its draws. */
export function opsOf(seq: Seq): Op[] {
  return [
    ...seq.setup,
    ...seq.steps.flatMap((step) => ('choices' in step ? step.choices.map(({ op }) => op) : [step])),
  ];
}

export function serverNamed(plan: Plan, name: string): Server {
  const server = plan.servers.find((candidate) => candidate.name === name);
  if (!server) throw new Error(`the plan has no server named "${name}"`);
  return server;
}

export function formatHost({ host, port }: Host): string {
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
}
