import type { AgentRow } from '../model/report.ts';
import type { GeneratorEvidence } from '../judge/evidence.ts';
import type { Stretch } from '../judge/rates.ts';
import { entryOf, sumOf } from '@charge/util';
import { HistogramSum, INTERVAL_MS, summarize, type Delta } from '@charge/shared/metrics';

// Past these, answers sit unread and requests leave late often enough to show in the percentiles.
const BUSY_SHARE = 0.9;
const BUSY_INTERVALS_SHARE = 0.2;
const STRAINED_SHARE = 0.8;
const LAG_MS = { p50: 5, p99: 50 };
const STALL_MS = 250;
const NOTICEABLY_LATE_MS = 20;
const MOST_STALLS = 1000;

interface WorkerSum {
  elapsedMs: number;
  activeMs: number;
  intervals: number;
  busyIntervals: number;
}

export type LoadFigures = Pick<AgentRow, 'cpuPercent' | 'eventLoopPercent' | 'scheduleLagMs' | 'saturated'>;

const percent = (part: number, whole: number): number => (whole > 0 ? Math.round((1000 * part) / whole) / 10 : 0);

/** How hard one agent had to work, and whether that spoiled its numbers. */
export class AgentLoad {
  /** When a worker was late to end an interval. */
  readonly stalls: Stretch[] = [];
  readonly #workers = new Map<number, WorkerSum>();
  readonly #lag = new HistogramSum();
  #cpuMs = 0;
  #operations = 0;
  #longestStallMs = 0;
  #firstLagMs = 0;

  add({ interval, workers, scheduleLag, cpuMs, rows }: Delta): void {
    this.#operations += sumOf(rows, ({ count }) => count);
    this.#cpuMs += cpuMs;
    this.#lag.add(scheduleLag);
    if (interval === 0) this.#firstLagMs = Math.max(this.#firstLagMs, scheduleLag.max / 1000);
    for (const { worker, elapsedMs, activeMs, offThreadMs = 0, lateMs } of workers) {
      const sum = entryOf(this.#workers, worker, () => ({ elapsedMs: 0, activeMs: 0, intervals: 0, busyIntervals: 0 }));
      sum.elapsedMs += elapsedMs;
      sum.activeMs += activeMs;
      this.#longestStallMs = Math.max(this.#longestStallMs, lateMs);
      const fromMs = (interval + 1) * INTERVAL_MS;
      if (lateMs > NOTICEABLY_LATE_MS && this.stalls.length < MOST_STALLS)
        this.stalls.push({ fromMs, toMs: fromMs + lateMs });
      // A run of a few milliseconds is all start-up, and always looks busy.
      if (elapsedMs < INTERVAL_MS / 2) continue;
      sum.intervals++;
      if (Math.max(activeMs, offThreadMs) >= BUSY_SHARE * elapsedMs) sum.busyIntervals++;
    }
  }

  /** `runMs` is how long the agent took part. */
  figures(runMs: number): LoadFigures {
    const workers = [...this.#workers.values()];
    return {
      cpuPercent: percent(this.#cpuMs, Math.max(runMs, ...workers.map(({ elapsedMs }) => elapsedMs))),
      eventLoopPercent: Math.max(0, ...workers.map(({ activeMs, elapsedMs }) => percent(activeMs, elapsedMs))),
      scheduleLagMs: summarize(this.#lag.total()),
      saturated: this.saturation() !== undefined,
    };
  }

  evidence(): Omit<GeneratorEvidence, 'lacksSockets'> {
    const lag = summarize(this.#lag.total());
    const longestStallMs = Math.max(this.#longestStallMs, lag?.max ?? 0);
    const isStrained = [...this.#workers.values()].some(
      ({ activeMs, elapsedMs, intervals }) => intervals > 0 && activeMs > STRAINED_SHARE * elapsedMs,
    );
    const isBusy = this.#busyWorker() !== undefined;
    return {
      isBusy,
      isStrained,
      readWaitMs: this.#readWaitMs(),
      longestStallMs,
      meanLagMs: lag?.mean ?? 0,
      firstLagMs: this.#firstLagMs,
    };
  }

  /** A worker is a queue too: at a busy share of b, what arrives waits for about b / (1 - b) operations. */
  #readWaitMs(): number {
    const workers = [...this.#workers.values()].filter(({ intervals }) => intervals > 0);
    const busy = Math.min(BUSY_SHARE, Math.max(0, ...workers.map(({ activeMs, elapsedMs }) => activeMs / elapsedMs)));
    const operationMs = sumOf(workers, ({ activeMs }) => activeMs) / Math.max(1, this.#operations);
    return (operationMs * busy) / (1 - busy);
  }

  /** How the agent fell short, as a phrase; undefined if it did not. */
  saturation(): string | undefined {
    const busy = this.#busyWorker();
    if (busy)
      return `had a worker over ${100 * BUSY_SHARE}% busy in ${busy.busyIntervals} of ${busy.intervals} seconds`;
    const lag = summarize(this.#lag.total());
    if (lag && (lag.p50 > LAG_MS.p50 || lag.p99 > LAG_MS.p99)) {
      return `started iterations late (median ${lag.p50.toFixed(1)} ms, p99 ${lag.p99.toFixed(1)} ms)`;
    }
    if (this.#longestStallMs > STALL_MS) return `stood still for at least ${Math.round(this.#longestStallMs)} ms`;
    return undefined;
  }

  #busyWorker(): WorkerSum | undefined {
    return [...this.#workers.values()].find(
      ({ intervals, busyIntervals }) => busyIntervals > 0 && busyIntervals >= BUSY_INTERVALS_SHARE * intervals,
    );
  }
}
