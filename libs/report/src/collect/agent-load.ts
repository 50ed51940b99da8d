import type { AgentRow } from '../model/report.ts';
import { TOLERANCES } from '../judge/tolerances.ts';
import type { Stretch } from '../judge/rates.ts';
import { entryOf } from '@charge/util';
import { HistogramSum, INTERVAL_MS, summarize, type Delta } from '@charge/shared/metrics';

const { busyShare, busySecondsShare, timerMs, lateMs: noticeablyLateMs, stallMs } = TOLERANCES;
const MOST_STALLS = 1000;

const emptySum = () => ({ elapsedMs: 0, activeMs: 0, intervals: 0, busyIntervals: 0 });
type WorkerSum = ReturnType<typeof emptySum>;

type LoadFigures = Pick<AgentRow, 'cpuPercent' | 'eventLoopPercent' | 'scheduleLagMs' | 'saturated' | 'outOfCpu'>;

const percent = (part: number, whole: number): number => (whole > 0 ? Math.round((1000 * part) / whole) / 10 : 0);

/** How hard one agent had to work, and whether that spoiled its numbers. */
export class AgentLoad {
  /** When a worker was late to end an interval. */
  readonly stalls: Stretch[] = [];
  readonly #workers = new Map<number, WorkerSum>();
  readonly #lag = new HistogramSum();
  #cpuMs = 0;
  #longestStallMs = 0;

  add({ interval, workers, scheduleLag, cpuMs }: Delta): void {
    this.#cpuMs += cpuMs;
    this.#lag.add(scheduleLag);
    for (const { worker, elapsedMs, activeMs, offThreadMs = 0, lateMs } of workers) {
      const sum = entryOf(this.#workers, worker, emptySum);
      sum.elapsedMs += elapsedMs;
      sum.activeMs += activeMs;
      this.#longestStallMs = Math.max(this.#longestStallMs, lateMs);
      const fromMs = (interval + 1) * INTERVAL_MS;
      if (lateMs > noticeablyLateMs && this.stalls.length < MOST_STALLS)
        this.stalls.push({ fromMs, toMs: fromMs + lateMs });
      // A run of a few milliseconds is all start-up, and always looks busy.
      if (elapsedMs < TOLERANCES.majorShare * INTERVAL_MS) continue;
      sum.intervals++;
      if (Math.max(activeMs, offThreadMs) >= busyShare * elapsedMs) sum.busyIntervals++;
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
      ...(this.#busyWorker(TOLERANCES.majorShare) && { outOfCpu: true }),
    };
  }

  /** How the agent fell short, as a phrase; undefined if it did not. */
  saturation(): string | undefined {
    const busy = this.#busyWorker(busySecondsShare);
    if (busy) return `had a worker over ${100 * busyShare}% busy in ${busy.busyIntervals} of ${busy.intervals} seconds`;
    const lag = summarize(this.#lag.total());
    if (lag && (lag.p50 > timerMs || lag.p99 > noticeablyLateMs)) {
      return `started iterations late (median ${lag.p50.toFixed(1)} ms, p99 ${lag.p99.toFixed(1)} ms)`;
    }
    if (this.#longestStallMs > stallMs) return `stood still for at least ${Math.round(this.#longestStallMs)} ms`;
    return undefined;
  }

  #busyWorker(ofSeconds: number): WorkerSum | undefined {
    return [...this.#workers.values()].find(
      ({ intervals, busyIntervals }) => busyIntervals > 0 && busyIntervals >= ofSeconds * intervals,
    );
  }
}
