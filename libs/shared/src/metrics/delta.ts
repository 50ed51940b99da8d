// What was measured in one interval. Workers make deltas, and agents and the controller add them up.
import type { Warning } from '@charge/plan/model/warning';
import type { SeqSlice } from '@charge/plan/shards/partition';
import { EMPTY_HISTOGRAM, type HistogramData } from './histogram.ts';

export const INTERVAL_MS = 1000;

export interface RowDelta {
  /** An index into rowsOf(plan). */
  row: number;
  warmup: boolean;
  count: number;
  failed: number;
  /** By result code. */
  results: Record<string, number>;
  reasons: Record<string, number>;
  entries: number;
  references: number;
  pages: number;
  referralsFollowed: number;
  service: HistogramData;
  /** Absent in a seq without a rate, where it equals `service`. */
  latency?: HistogramData;
}

export interface SeqDelta {
  seq: number;
  warmup: boolean;
  iterations: number;
  unstarted: number;
  latency: HistogramData;
  service: HistogramData;
  /** The seq has run at least until then. */
  endMs: number;
}

export interface HostDelta {
  server: string;
  host: string;
  connections: number;
  count: number;
  failed: number;
}

export interface ErrorDelta {
  row: number;
  result: number;
  count: number;
  message: string;
  matchedDn: string;
  example: string;
}

export interface Failover {
  atMs: number;
  server: string;
  from: string;
  to: string;
  count: number;
}

export interface WorkerLoad {
  worker: number;
  elapsedMs: number;
  /** The time that its event loop was at work. */
  activeMs: number;
  /** How late it came round to ending the interval. */
  lateMs: number;
}

export interface Delta {
  /** Counts from the run's start. */
  interval: number;
  /** It holds the setups that ran before the run's clock started. */
  beforeStart?: boolean;
  rows: RowDelta[];
  seqs: SeqDelta[];
  hosts: HostDelta[];
  errors: ErrorDelta[];
  reconnects: number;
  failovers: Failover[];
  warnings: Warning[];
  monitors: MonitorReading[];
  workers: WorkerLoad[];
  scheduleLag: HistogramData;
  /** The agent's whole process. */
  cpuMs: number;
  /** Each with its `resume`. Sent only when a lost agent's work is to be reassigned. */
  positions: SeqSlice[];
}

export function emptyDelta(interval: number): Delta {
  return {
    interval,
    rows: [],
    seqs: [],
    hosts: [],
    errors: [],
    reconnects: 0,
    failovers: [],
    warnings: [],
    monitors: [],
    workers: [],
    scheduleLag: EMPTY_HISTOGRAM,
    cpuMs: 0,
    positions: [],
  };
}

export function emptyRowDelta(row: number, warmup: boolean): RowDelta {
  const counters = { count: 0, failed: 0, entries: 0, references: 0, pages: 0, referralsFollowed: 0 };
  return { row, warmup, ...counters, results: {}, reasons: {}, service: EMPTY_HISTOGRAM };
}

/** One reading of a server's cn=Monitor. A figure that the server does not publish is null. */
export interface MonitorReading {
  server: string;
  connections: number | null;
  completedPerSecond: number | null;
  waiting: number | null;
  busyThreads: number | null;
}
