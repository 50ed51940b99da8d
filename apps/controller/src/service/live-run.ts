import { doubtsOf, overallOf, waitingProgress, type Progress, type Report } from '@charge/report';
import type { LiveEvent, RunSummary } from '@charge/api';
import type { Run } from '../run/run.ts';

const SNAPSHOT_EVERY_MS = 900;
/** Snapshots of a large run are spaced out, so that they take at most a fiftieth of the controller's time. */
const SNAPSHOT_SPACING = 50;

export type Follower = (event: LiveEvent) => void;

export function endedSummary(summary: RunSummary, report: Report, endedAt = new Date()): RunSummary {
  const { status, reason, durationMs, totals, overall } = report;
  const { count, ok, failed } = overallOf(report);
  return {
    ...summary,
    status,
    endedAt: endedAt.toISOString(),
    waitingFor: undefined,
    reason,
    durationMs,
    totals,
    overall: { count, ok, failed },
    perSecond: overall.perSecond,
    p99Ms: overall.latencyMs?.p99 ?? null,
    doubts: doubtsOf(report).length,
  };
}

/** A run as its followers see it, from the queue until its report is safely stored. */
export class LiveRun {
  #summary: RunSummary;
  #report: Report;
  #run: Run | undefined;
  #snapshotDueAt = 0;
  readonly #followers = new Set<Follower>();

  /** `report` stands for the run until it starts. */
  constructor(summary: RunSummary, report: Report) {
    this.#summary = summary;
    this.#report = report;
  }

  get summary(): RunSummary {
    return this.#summary;
  }

  /** Present while it runs. */
  get run(): Run | undefined {
    return this.#run;
  }

  /** However many ask, one snapshot serves them all, and the checkpoints too. */
  report(): Report {
    const askedAt = performance.now();
    if (this.#run && askedAt >= this.#snapshotDueAt) {
      const before = process.cpuUsage();
      this.#report = this.#run.snapshot();
      // The clock also counts waits for a core, and the CPU time other threads, so the smaller is nearer the truth.
      const { user, system } = process.cpuUsage(before);
      const costMs = Math.min(performance.now() - askedAt, (user + system) / 1000);
      this.#snapshotDueAt = askedAt + Math.max(SNAPSHOT_EVERY_MS, costMs * SNAPSHOT_SPACING);
    }
    return this.#report;
  }

  /** Tells the follower where the run stands, and then all that happens. Returns a function that stops that. */
  follow(follower: Follower): () => void {
    const progress = this.#progress();
    follower({ event: 'run', data: this.#summary });
    follower(progress ? { event: 'progress', data: progress } : { event: 'report', data: this.#report });
    if (progress) this.#followers.add(follower);
    return () => this.#followers.delete(follower);
  }

  waitFor(waitingFor: string): void {
    this.#summary = { ...this.#summary, waitingFor };
    this.#tell({ event: 'progress', data: waitingProgress(waitingFor) });
  }

  start(summary: RunSummary, run: Run): void {
    this.#summary = summary;
    this.#run = run;
    this.#tell({ event: 'run', data: summary });
    run.on('progress', (data) => this.#tell({ event: 'progress', data }));
  }

  end(summary: RunSummary, report: Report): void {
    this.#summary = summary;
    this.#report = report;
    this.#run = undefined;
    this.#tell({ event: 'run', data: summary });
    this.#tell({ event: 'report', data: report });
    this.#followers.clear();
  }

  #progress(): Progress | undefined {
    if (this.#summary.endedAt) return undefined;
    return this.#run?.progress() ?? waitingProgress(this.#summary.waitingFor ?? 'its turn');
  }

  #tell(event: LiveEvent): void {
    for (const follower of this.#followers) follower(event);
  }
}
