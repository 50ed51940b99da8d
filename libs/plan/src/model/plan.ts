// A plan after parsing: checked, with every default filled in and every file read. It is plain JSON, sent to agents
// as it is. Times are milliseconds. It holds secrets: only `maskedText` and `params` may be shown or stored.
// A report's fingerprint covers servers and seqs, so a new field of theirs must be absent unless the plan uses it.
import type { KerberosSettings } from '@charge/auth/config';
import type { Replay } from './replay.ts';
import type { Threshold } from './threshold.ts';
import type { Warning } from './warning.ts';
import type { BindFields, OpFields } from './op-attributes.ts';
import type { Value } from './value.ts';

export type { SortKey } from './kinds.ts';
export type { Piece, Value } from './value.ts';

export interface Plan {
  /** The file's name, without its folder. */
  name: string;
  /** The plan's text for reports, with secrets masked, and cut short if it is long. */
  maskedText: string;
  /** The params that have a value, with secrets masked. */
  params: Record<string, string>;
  /** What its rates and threads have been multiplied by. */
  scale?: number;
  servers: Server[];
  /** Named lists, and one for each op with inline sets or named parameters. Ops and reflists refer to them by index. */
  lists: List[];
  data: DataTable[];
  pools: Pool[];
  seqs: Seq[];
  thresholds: Threshold[];
  monitors: Monitor[];
  replications: Replication[];
  warnings: Warning[];
}

export interface Host {
  /** A name or an address, without brackets. For a Unix socket it is the path, and the port is 0. */
  host: string;
  port: number;
}

export interface Server {
  name: string;
  hosts: Host[];
  /** The scheme of its URLs. */
  protocol: string;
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
  /** Absent: `reconnect` if its names stand for several hosts, and otherwise `keep`. */
  onTimeout?: 'reconnect' | 'keep';
  failbackMs?: number;
  maxAgeMs?: number;
  tlsResume?: boolean;
  proxyProtocol?: boolean;
  protectAccounts?: boolean;
  /** Present on every server of a plan that binds with Kerberos. */
  kerberos?: KerberosSettings;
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
  /** In place of all else: many sets that the plan wrote out. values/packed-sets.ts has the format. */
  packed?: { count: number; text: string };
}

export interface Reflist {
  list: number;
  range?: Range;
}

/** A table from which each iteration, or each thread, draws one row. */
export interface DataTable {
  name: string;
  pick: Exclude<Pick, 'same'>;
  perThread: boolean;
  /** An op with `nb` draws anew each time. Ops share the row of their n-th repetition. */
  perRepetition?: boolean;
  rowCount: number;
  /** In place of cells. */
  range?: Range;
  /** The cells of the columns that the plan uses. values/table.ts has the format. */
  packed?: { length: number; chunks: string[] };
}

/** Connections that all threads share. */
export interface Pool {
  name: string;
  /** Over the whole cluster. */
  size: number;
  server: string;
  /** Run on each connection, as a seq's setup is on a thread's. */
  setup: Op[];
}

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
  /** How long after the run's start the seq starts. Its ramp, warm-up and duration count from then. */
  startMs?: number;
  /** Absent: the iteration goes on after a failed op. */
  onFailure?: 'next-iteration';
  /** With it, an iteration is one request of the source. `rate` is their mean, and `threads` the most connections. */
  replay?: Replay;
}

export interface Stage {
  durationMs: number;
  rate: number;
}

export type Step = Op | Mix;

export interface Mix {
  choices: Choice[];
}

/** One op, or the ops of a `group`. */
export type Choice = { weight: number; op: Op } | { weight: number; label?: string; ops: Op[] };

export type Pick = NonNullable<OpFields['pick']>;

export interface Control {
  oid: string;
  critical: boolean;
  base64?: string;
}

export type ChangeMode = NonNullable<OpFields['mode']>;

/** What a search keeps of its answer, for the ops after it. */
export interface Kept {
  /** What placeholders and `each` call it: `found`, or `found.mail` with the attribute in lower case. */
  key: string;
  /** An attribute of the first entry. Absent: the entries' DNs. */
  attribute?: string;
  /** Every value or DN, and not only the first. */
  all: boolean;
  /** Without one, the search fails and the iteration ends. */
  required: boolean;
}

/** How a bind, a monitor or a replication marker authenticates, beyond a name and a password. */
export interface BindOptions extends BindFields {
  keytab?: { base64: string };
}

/** The fields that stand for one attribute each are declared in op-attributes.ts. */
export interface Op extends OpFields, BindOptions {
  type: string;
  label: string;
  /** Absent when the op takes no parameters. Named parameters are a list of one set. */
  list?: number;
  repeat: number | 'all';
  pick: Pick;
  controls: Control[];
  /** add and modify: one for each `attr`, so a name may come more than once. In a modify, each has a `mode`. */
  attributes?: { name: string; value: Value; mode?: ChangeMode }[];
  /** search: what every entry must have. Without `value`, any value of the attribute will do. */
  checks?: { attribute: string; value?: Value }[];
  /** search with `save`. Absent: it keeps only the first entry's DN, and requires one. */
  keep?: Kept[];
  /** The values of secret params and entities that the plan also puts where no secret is expected. */
  secrets?: string[];
}

interface Observer extends BindOptions {
  /** A DN, or with a `mechanism` the user's name. */
  dn: string;
  password: string;
  everyMs: number;
}

export interface Monitor extends Observer {
  server: string;
}

export interface Replication extends Observer {
  from: string;
  to: string[];
  entry: string;
  attribute: string;
}

export function opsOfChoice(choice: Choice): Op[] {
  return 'ops' in choice ? choice.ops : [choice.op];
}

/** The ops of each choice of a mix. Any other step has one branch. */
export function branchesOf(step: Step): Op[][] {
  return 'choices' in step ? step.choices.map(opsOfChoice) : [[step]];
}

export function opsOfStep(step: Step): Op[] {
  return branchesOf(step).flat();
}

/** Every op of a seq, setup first. An op's index here is part of its draws. */
export function opsOf(seq: Seq): Op[] {
  return [...seq.setup, ...seq.steps.flatMap(opsOfStep)];
}

/** How many times the setup runs: once for each thread of a seq, or for each connection of a pool. */
export function setupCount(owner: Seq | Pool): number {
  return 'threads' in owner ? owner.threads : owner.size;
}

/** Every op of the pools and the seqs. */
export function allOps(plan: Plan): Op[] {
  return [...plan.pools.flatMap(({ setup }) => setup), ...plan.seqs.flatMap(opsOf)];
}

/** The name of the server that an op goes to: its pool's, or else its seq's. */
export function serverOf(plan: Plan, seq: Seq, op: Op): string {
  return (op.via !== undefined && plan.pools.find(({ name }) => name === op.via)?.server) || seq.server;
}

/** Every op, with the name of the server that it goes to. */
export function opsOnServers(plan: Plan): { op: Op; server: string }[] {
  return [
    ...plan.pools.flatMap(({ setup, server }) => setup.map((op) => ({ op, server }))),
    ...plan.seqs.flatMap((seq) => opsOf(seq).map((op) => ({ op, server: serverOf(plan, seq, op) }))),
  ];
}

export function serverNamed(plan: Plan, name: string): Server {
  const server = plan.servers.find((candidate) => candidate.name === name);
  if (!server) throw new Error(`the plan has no server named "${name}"`);
  return server;
}

export function urlOf(scheme: string, host: Host): string {
  return `${scheme}://${host.port === 0 ? encodeURIComponent(host.host) : formatHost(host)}`;
}

export function formatHost({ host, port }: Host): string {
  if (port === 0) return host;
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
}
