// What was measured in one interval. Workers make deltas, and agents and the controller add them up.
import type { SeqSlice, Warning } from '@charge/plan';
import { countsOf, HOST_COUNTERS, ROW_COUNTERS, RUN_COUNTERS, SEQ_COUNTERS, type Counts } from './counters.ts';
import { counterFields, zerosOf, type ValuesOf } from './fields.ts';
import { EMPTY_HISTOGRAM, type HistogramData } from './histogram.ts';

export const INTERVAL_MS = 1000;
/** `byDue` divides a seq's window into this many equal parts. */
export const DUE_PARTS = 8;
export const SLOWEST_PER_ROW = 5;

export const ROW_FIELDS = {
  ...counterFields(ROW_COUNTERS),
  results: 'byName',
  reasons: 'byName',
  service: 'times',
  /** The latency of the ops that failed. */
  failedLatency: 'times',
  /** Of the ops that were ok. A setup before the start is never in it. */
  okWindow: 'window',
} as const;

export interface RowDelta extends ValuesOf<typeof ROW_FIELDS> {
  /** An index into rowsOf(plan). */
  row: number;
  /** These ops ended before the warm-up did. */
  warmup: boolean;
  /** Absent where it equals `service`. */
  latency?: HistogramData;
}

export const SEQ_FIELDS = {
  ...counterFields(SEQ_COUNTERS),
  /** From when an iteration was due to its last answer, without the plan's pauses. Unstarted ones are in it. */
  latency: 'times',
  /** The sum of an iteration's ops' own times, without pauses. */
  service: 'times',
  failedLatency: 'times',
  /** Of all iterations that ended, and of those in which no op failed. */
  window: 'window',
  okWindow: 'window',
  /** The iterations that were due after the warm-up: ended, cut or unstarted. */
  dueInWindow: 'count',
  /** Summed over the iterations that ended. */
  pausedMs: 'totalMs',
  /** The longest that an iteration waited for a thread and for pooled connections. */
  longestWaitMs: 'mostMs',
  /** Of a replay: from each request's time in the source until it left. */
  late: 'times',
  // The fields from here on take in the warm-up too, and only the delta with `warmup: false` has them.
  /**
   * With a rate: for each part of the window, three numbers on the ok iterations that were due in it. They are the
   * count, the sum and the sum of squares of their latencies, here with the generator's lag.
   */
  byDue: 'sums',
  answers: 'answers',
  /** The end of the measured window, so far. */
  loadEndMs: 'mostMs',
  /** The seq has run at least until then. */
  endMs: 'mostMs',
} as const;

export interface SeqDelta extends ValuesOf<typeof SEQ_FIELDS> {
  seq: number;
  /** These iterations ended before the warm-up did. */
  warmup: boolean;
}

export const HOST_FIELDS = {
  ...counterFields(HOST_COUNTERS),
  /** Its ops' own times, without any wait that came before the choice of a host. */
  latency: 'times',
} as const;

export interface HostDelta extends ValuesOf<typeof HOST_FIELDS> {
  server: string;
  host: string;
}

export interface PoolDelta {
  pool: string;
  /** For each measured op that went through the pool: its wait for a connection. */
  wait: HistogramData;
}

export interface ErrorDelta {
  row: number;
  /** The server's result, or the name of another failure, such as a failed check. */
  result: string;
  count: number;
  message: string;
  matchedDn: string;
  example: string;
}

/** One of a row's measured ops with the longest `serviceMs`. */
export interface SlowRequest {
  row: number;
  /** When it was sent. */
  atMs: number;
  serviceMs: number;
  latencyMs: number;
  result: string;
  host: string;
  /** With its values, and with secrets masked. */
  request: string;
  /** The controller fills it in. */
  agent?: string;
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
  /** The time that its event loop was at work. Waiting for an arrival is not work. */
  activeMs: number;
  /** The time that helper threads worked for it, divided by their number. Like `activeMs`, it is at most `elapsedMs`. */
  offThreadMs?: number;
  /** How late it came round to ending the interval. */
  lateMs: number;
}

export interface Delta extends Counts<typeof RUN_COUNTERS> {
  /** Counts from the run's start. */
  interval: number;
  /** It holds the setups that ran before the run's clock started. */
  beforeStart?: boolean;
  rows: RowDelta[];
  seqs: SeqDelta[];
  hosts: HostDelta[];
  /** The KDCs that binds got their tickets from. */
  kdcs: HostDelta[];
  errors: ErrorDelta[];
  pools: PoolDelta[];
  slowest: SlowRequest[];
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
    kdcs: [],
    errors: [],
    pools: [],
    slowest: [],
    ...countsOf(RUN_COUNTERS),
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
  return { row, warmup, ...zerosOf(ROW_FIELDS) };
}

export function emptySeqDelta(seq: number, warmup: boolean): SeqDelta {
  return { seq, warmup, ...zerosOf(SEQ_FIELDS) };
}

/** One reading of a server's cn=Monitor. A figure that the server does not publish is null. */
export interface MonitorReading {
  server: string;
  connections: number | null;
  completedPerSecond: number | null;
  waiting: number | null;
  busyThreads: number | null;
}
