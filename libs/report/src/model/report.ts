// The JSON report. Fields may be added; none may change or go. Times ending in `Ms` are milliseconds, and those
// named `atMs` or `startMs` count from `startedAt`.
import type { RowKey } from '@charge/plan/model/rows';
import type { ThresholdUnit } from '@charge/plan/model/threshold';
import type { Warning } from '@charge/plan/model/warning';
import type { MonitorReading } from '@charge/shared/metrics/delta';
import type { HistogramData, Latency } from '@charge/shared/metrics/histogram';

export const REPORT_FORMAT_VERSION = 1;

export type Status = 'passed' | 'failed' | 'incomplete' | 'cancelled';

export interface Report {
  formatVersion: number;
  id: string;
  status: Status;
  /** Why the run has that status, in a sentence or two. */
  reason: string;
  seed: number;
  startedAt: string;
  durationMs: number;
  /** `text` has its secrets masked. Runs with equal fingerprints had the same servers, seqs and list sizes. */
  plan: { name: string; text: string; fingerprint: string };
  /** LDAP operations only: no connect, delay or replication row, and no warm-up. */
  totals: { count: number; ok: number; failed: number };
  /** The same operations as `totals`, taken together. */
  overall: { perSecond: number; latencyMs: Latency | null; serviceMs: Latency | null };
  operations: OperationRow[];
  sequences: SequenceRow[];
  agents: AgentRow[];
  hosts: HostRow[];
  reconnects: number;
  failovers: number;
  errors: ErrorRow[];
  thresholds: ThresholdResult[];
  warnings: Warning[];
  events: RunEvent[];
  timeline: TimelinePoint[];
}

export interface OperationRow extends RowKey {
  count: number;
  ok: number;
  failed: number;
  /** Of `ok`: those of a setup that ran before the run's clock started, which are in no rate. Absent if none. */
  okBeforeStart?: number;
  /** Ok ones only, over the time that the seq ran after its warm-up. */
  perSecond: number;
  results: Record<string, number>;
  /** Password policy answers and Active Directory's reasons, by name. */
  reasons: Record<string, number>;
  entries: number;
  references: number;
  pages: number;
  referralsFollowed: number;
  latencyMs: Latency | null;
  serviceMs: Latency | null;
  /** In microseconds. `service` is left out where it equals `latency`. */
  histograms: { latency: HistogramData; service?: HistogramData };
}

export type Limit = 'server' | 'generator' | 'threads';

export interface SequenceRow {
  name: string;
  threads: number;
  /** Threads times `pipeline`: the most iterations that can be under way. */
  concurrency: number;
  iterations: number;
  unstarted: number;
  warmupMs: number;
  /** How long it ran after its warm-up. */
  durationMs: number;
  perSecond: number;
  /** The mean rate that its schedule asked for after the warm-up; null without `rate`. */
  targetPerSecond: number | null;
  /** Whole iterations, from when they were due. Unstarted ones count with their wait. */
  latencyMs: Latency | null;
  /** Whole iterations, as the sum of their ops' own times. */
  serviceMs: Latency | null;
  /** Why the rate was not reached, if it was not. */
  limitedBy?: Limit;
}

export interface AgentRow {
  name: string;
  state: 'running' | 'finished' | 'lost';
  workers: number;
  threads: number;
  count: number;
  /** Of one core, over the run. */
  cpuPercent: number;
  /** The share of the time that its busiest worker's event loop was at work. */
  eventLoopPercent: number;
  /** How late it started scheduled iterations for which a thread was free. */
  scheduleLagMs: Latency | null;
  saturated: boolean;
  /** `iterations` is what it had left to do, or null where only a duration bounds that. */
  lost?: { atMs: number; reason: string; iterations: number | null; reassigned: boolean };
}

export interface HostRow {
  server: string;
  /** host:port */
  host: string;
  connections: number;
  count: number;
  failed: number;
}

export interface ErrorRow {
  seq: string;
  label: string;
  result: string;
  count: number;
  message: string;
  matchedDn: string;
  example: string;
}

export interface ThresholdResult {
  expression: string;
  /** In `unit`; null without samples, which fails. */
  actual: number | null;
  unit: ThresholdUnit;
  passed: boolean;
}

export interface RunEvent {
  atMs: number;
  kind: 'warmupEnd' | 'failover' | 'agentLost' | 'stopped';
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
  /** LDAP operations only, as in `totals`. */
  total: IntervalFigures;
  /** `row` is an index into `operations`. Rows with nothing in this interval are left out. */
  rows: (IntervalFigures & { row: number })[];
  /** `seq` is an index into `sequences`. `targetPerSecond` is in iterations, and null without `rate`. */
  sequences: { seq: number; iterations: number; targetPerSecond: number | null }[];
  /** Where an interval holds several readings: the mean rate, and the highest of the other figures. */
  monitors?: MonitorReading[];
}

export function okOnTheClock({ ok, okBeforeStart = 0 }: OperationRow): number {
  return ok - okBeforeStart;
}
