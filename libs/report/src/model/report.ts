// The JSON report. Fields may be added; none may change or go. Times ending in `Ms` are milliseconds, and those
// named `atMs` or `startMs` count from `startedAt`. A field that older reports lack is optional.
// docs/explanation/figures.md defines each figure.
import type { RowKey, ThresholdUnit, Warning } from '@charge/plan';
import type { HistogramData, Latency, MonitorReading } from '@charge/shared/metrics';

export const REPORT_FORMAT_VERSION = 1;

export type Status = 'passed' | 'failed' | 'incomplete' | 'cancelled';

export interface Report {
  formatVersion: number;
  id: string;
  /** What the user called the run. */
  name?: string;
  status: Status;
  /** Why the run has that status, in a sentence or two. */
  reason: string;
  seed: number;
  startedAt: string;
  durationMs: number;
  plan: PlanInfo;
  /** Every request after the warm-up, unbinds included: the counts to check against a server's log. */
  totals: Counts;
  /** The same without unbinds, which have no answer and cannot fail. `overallOf` reads it from a report of any age. */
  overall: Partial<Counts> & { perSecond: number; latencyMs: Latency | null; serviceMs: Latency | null };
  /** The time in which at least one seq had downtime. */
  downtimeMs?: number;
  operations: OperationRow[];
  sequences: SequenceRow[];
  agents: AgentRow[];
  hosts: HostRow[];
  /** The KDCs that Kerberos binds asked for tickets. Absent if there were none. */
  kdcs?: HostRow[];
  pools?: PoolRow[];
  reconnects: number;
  failovers: number;
  errors: ErrorRow[];
  slowest?: SlowRequest[];
  thresholds: ThresholdResult[];
  warnings: Warning[];
  events: RunEvent[];
  timeline: TimelinePoint[];
}

export interface Counts {
  count: number;
  ok: number;
  failed: number;
}

export interface PlanInfo {
  name: string;
  /** With its secrets masked. */
  text: string;
  /** Runs with equal fingerprints had the same servers, seqs and list sizes. */
  fingerprint: string;
  /** Each server's URLs as they were used, after `--server` and params. */
  servers?: { name: string; urls: string[] }[];
  /** Each param's value, with secrets masked. */
  params?: Record<string, string>;
  /** That of `--scale`. */
  scale?: number;
}

export interface OperationRow extends RowKey, Counts {
  /** Of `ok`: those of a setup that ran before the run's clock started, or at its seq's `start`. They are in no rate. */
  okBeforeStart?: number;
  /** Ok ones only, within its seq's measured window. */
  perSecond: number;
  results: Record<string, number>;
  /** Password policy answers and Active Directory's reasons, by name. */
  reasons: Record<string, number>;
  entries: number;
  references: number;
  pages: number;
  referralsFollowed: number;
  /** Ok searches that found no entry. */
  emptySearches?: number;
  /** In a replay: ok searches that found another number of entries than in the source, and pages that were not asked for. */
  otherCounts?: number;
  skippedPages?: number;
  /** The changes that a watch received. */
  changes?: number;
  /** The requests that a kinit or a ticket sent to the KDC. */
  exchanges?: number;
  /** Connections that resumed a TLS session. */
  resumed?: number;
  latencyMs: Latency | null;
  serviceMs: Latency | null;
  /** In microseconds. `service` is left out where it equals `latency`. `failed` is the failed part of `latency`. */
  histograms: { latency: HistogramData; service?: HistogramData; failed?: HistogramData };
}

export const LIMITS = ['server', 'generator', 'threads', 'unknown'] as const;
export type Limit = (typeof LIMITS)[number];

export interface SequenceRow {
  name: string;
  threads: number;
  /** Threads times `pipeline`: the most iterations that can be under way. */
  concurrency: number;
  iterations: number;
  /** Of `iterations`: those in which an op failed. */
  failed?: number;
  unstarted: number;
  /** How long after the run's start it began. Absent if at once. */
  startMs?: number;
  warmupMs: number;
  /** The length of its measured window, from the end of its warm-up to the end of its load. */
  durationMs: number;
  /** Iterations within the window, failed ones included. */
  perSecond: number;
  okPerSecond?: number;
  /** The mean rate that its schedule asked for after the warm-up; null without `rate`. */
  targetPerSecond: number | null;
  /** The iterations a second that really fell due. It differs from the target with Poisson arrivals. */
  offeredPerSecond?: number;
  /** The part of the window in which it asked and got no ok answer. */
  downtimeMs?: number;
  /** Whole iterations, from when they were due, without the plan's pauses. Unstarted ones count with their wait. */
  latencyMs: Latency | null;
  /** Whole iterations, as the sum of their ops' own times. */
  serviceMs: Latency | null;
  /** If it fell short of its rate: the iterations that it was behind at the window's end. */
  backlog?: number;
  /** The longest that an iteration waited for a thread and for pooled connections. */
  longestWaitMs?: number;
  /** The mean time of an iteration's pauses. */
  pausedMs?: number;
  /** Threads that got an ok answer while the load lasted, and those that asked for a second or more and got none. */
  servedThreads?: number;
  starvedThreads?: number;
  /** What held it back, if it fell short of its rate or the server shed its work. */
  limitedBy?: Limit;
  /** With `limitedBy: "unknown"`: the command that would tell. */
  experiment?: string;
  /** Threads that sent nothing more, because the bind of their setup failed. Absent if none. */
  lostThreads?: number;
  /** Of `latencyMs`, in microseconds. `failed` is the part from failed iterations. */
  histograms?: { latency: HistogramData; failed?: HistogramData };
  /** Only for a replay. An iteration is then one request, and `threads` is the most connections that can be open. */
  replay?: ReplayFigures;
}

/** How faithful a replay was. Shares are of all the operations in the source. */
export interface ReplayFigures {
  /** `from` and `until` are as the source shows its times. `operations` are those that one copy sends. */
  source: { from?: string; until?: string; durationMs: number; operations: number; connections: number };
  times: number;
  speed: number;
  /** From each request's time in the source until it left, with any wait for earlier answers on its connection. */
  lateMs: Latency | null;
  leftOutPercent: number;
  changedPercent: number;
  leftOut: { reason: string; count: number; percent: number }[];
  changed: ReplayFigures['leftOut'];
}

export interface AgentRow {
  name: string;
  state: 'running' | 'finished' | 'lost';
  workers: number;
  threads: number;
  /** Its part of `totals.count`, and the unbinds among those. */
  count: number;
  unbinds?: number;
  /** Of one core, over the run. */
  cpuPercent: number;
  /** The share of the time that its busiest worker's event loop was at work. */
  eventLoopPercent: number;
  /** How late it started scheduled iterations for which a thread was free. */
  scheduleLagMs: Latency | null;
  saturated: boolean;
  /** A worker had no time to spare in most of the run. */
  outOfCpu?: boolean;
  /**
   * `iterations` is what it had left to do, or null where only a duration bounds that. `notRun` is how many of those
   * were meant for the other agents, but never ran.
   */
  lost?: { atMs: number; reason: string; iterations: number | null; reassigned: boolean; notRun?: number };
}

export interface HostRow {
  server: string;
  /** host:port */
  host: string;
  connections: number;
  count: number;
  failed: number;
  /** From the sending of each request to its answer. */
  latencyMs?: Latency | null;
}

export interface PoolRow {
  name: string;
  server: string;
  size: number;
  /** The operations that went through it. */
  count: number;
  /** How long they waited for a free connection. */
  waitMs: Latency | null;
}

/** One of the slowest requests of a row, with what is needed to find it in the server's log. */
export interface SlowRequest {
  seq: string;
  label: string;
  /** From its sending to its answer, by which requests are ranked; and with the wait before it was sent. */
  serviceMs: number;
  latencyMs: number;
  /** When it was sent: into the run, and as an ISO 8601 time in UTC. */
  atMs: number;
  time: string;
  /** Its values, with secrets masked. */
  request: string;
  result: string;
  host: string;
  agent: string;
}

export interface ErrorRow {
  seq: string;
  label: string;
  result: string;
  count: number;
  message: string;
  matchedDn: string;
  example: string;
  /** The likely cause and its remedy, where Charge knows one. */
  hint?: string;
}

export const JUDGED_ON = ['failures', 'downtime', 'load'] as const;

export interface ThresholdResult {
  expression: string;
  /** In `unit`; null without samples, which fails. */
  actual: number | null;
  unit: ThresholdUnit;
  passed: boolean;
  /**
   * For `errors` in percent: whether `actual` is the share that failed, or the larger share that was downtime.
   * It is `load` where the threshold would hold only thanks to the ops of a setup, which `actual` then leaves out.
   */
  judgedOn?: (typeof JUDGED_ON)[number];
}

export const EVENT_KINDS = ['warmupEnd', 'failover', 'agentLost', 'stopped', 'downtime', 'reconnects'] as const;

export interface RunEvent {
  atMs: number;
  kind: (typeof EVENT_KINDS)[number];
  /** Of a downtime. */
  seq?: string;
  /** Of a downtime or a burst of reconnects. */
  durationMs?: number;
  message: string;
}

export interface IntervalFigures {
  count: number;
  failed: number;
  /** Percentiles of `latencyMs`; null without samples. */
  p50: number | null;
  p95: number | null;
  p99: number | null;
  max: number | null;
}

/** What ended in one interval, warm-up included. Intervals are a second long; the last may be shorter, old ones longer. */
export interface TimelinePoint {
  startMs: number;
  durationMs: number;
  /** True if any of it was warm-up. */
  warmup: boolean;
  /** Operations without unbinds, as in `overall`. */
  total: IntervalFigures;
  /** `row` is an index into `operations`. Rows with nothing in this interval are left out. */
  rows: (IntervalFigures & { row: number; changes?: number; emptySearches?: number })[];
  /** `seq` is an index into `sequences`. `targetPerSecond` is in iterations, and null without `rate`. */
  sequences: { seq: number; iterations: number; targetPerSecond: number | null }[];
  /** What a few thresholds' figures were in this interval alone, the missed ones first. `threshold` is an index into `thresholds`. */
  thresholds?: { threshold: number; actual: number | null }[];
  /** Where an interval holds several readings: the mean rate, and the highest of the other figures. */
  monitors?: MonitorReading[];
}

/** The totals to show. A report from before `overall` had counts took its rate over `totals`. */
export function overallOf({ totals, overall }: Pick<Report, 'totals' | 'overall'>): Required<Report['overall']> {
  return { ...totals, ...overall };
}

export function doubtsOf({ warnings }: { warnings?: Warning[] }): Warning[] {
  return warnings?.filter(({ doubt }) => doubt) ?? [];
}

/** Where a seq's measured window begins and ends. */
export function windowOf({ startMs = 0, warmupMs, durationMs }: SequenceRow): { fromMs: number; toMs: number } {
  return { fromMs: startMs + warmupMs, toMs: startMs + warmupMs + durationMs };
}
