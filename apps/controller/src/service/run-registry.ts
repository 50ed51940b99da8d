import { emptyReport } from '@charge/report/collect';
import { figuresOf, type Report } from '@charge/report';
import { EventEmitter } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { RunSummary } from '@charge/api';
import type { RunRecord, RunStore } from '../store/run-store.ts';
import { WriteBehind } from '../store/write-behind.ts';
import { endedSummary, LiveRun } from './live-run.ts';
import { interruptedReport, isOverdue, OVERDUE_REASON } from './recovery.ts';

/** How long a report waits to be stored before its followers get it anyway. */
const STORING_PATIENCE_MS = 2000;

export interface Entry extends RunRecord {
  /** Present until the run has ended and its report is in the store. */
  live?: LiveRun;
  /** The run has a final status, which its followers have not received yet. */
  ending?: boolean;
}

export type LiveEntry = Entry & { live: LiveRun };

export function summaryOf(entry: Entry): RunSummary {
  return entry.live?.summary ?? entry.summary;
}

export function endedRecord(
  { demand, idempotency, overrides }: RunRecord,
  summary: RunSummary,
  report: Report,
): RunRecord {
  const figures = summary.name === undefined ? undefined : figuresOf(report);
  return { summary: endedSummary(summary, report), demand, idempotency, overrides, figures };
}

/** Every run that the controller knows, in memory, and the writes that keep the store in step. */
export class RunRegistry extends EventEmitter<{ ended: [Report] }> {
  readonly writes = new WriteBehind();
  readonly #entries = new Map<string, Entry>();
  readonly #open = new Set<LiveEntry>();
  readonly #store: RunStore;
  readonly #log: Logger;

  constructor(store: RunStore, log: Logger) {
    super();
    this.#store = store;
    this.#log = log;
  }

  /** Reads the store. Queued runs are queued again; one that was running is never started again. */
  async recover(): Promise<void> {
    for (const record of await this.#store.load((message) => this.#log.warn(`${message}, and is left out`))) {
      const { id, status, endedAt, plan } = record.summary;
      if (endedAt) {
        this.#entries.set(id, record);
        continue;
      }
      const stored = await this.#store.reportIfSound(id);
      const report =
        stored ??
        emptyReport({ id, seed: 0, plan: { name: plan, text: '', fingerprint: '' }, status: 'incomplete', reason: '' });
      const entry = this.#admit(record, report);
      if (status === 'running') await this.end(entry, interruptedReport(report));
      else if (isOverdue(record, Date.now())) await this.end(entry, { ...report, reason: OVERDUE_REASON });
    }
  }

  get(id: string): Entry | undefined {
    return this.#entries.get(id);
  }

  /** Oldest first. */
  all(): Entry[] {
    return [...this.#entries.values()];
  }

  withStatus(status: 'queued' | 'running'): LiveEntry[] {
    return [...this.#open].filter((entry) => !entry.ending && entry.live.summary.status === status);
  }

  /** Throws if the run cannot be stored, and then leaves nothing of it. */
  async add(record: RunRecord, report: Report, request: string): Promise<void> {
    const { id } = record.summary;
    try {
      await this.writes.now(id, () => this.#store.enqueue(record, report, request));
    } catch (error) {
      void this.writes.eventually(id, () => this.#store.remove(id));
      throw error;
    }
    this.#admit(record, report);
  }

  /** Stores the run as it stands, or throws. */
  save(entry: LiveEntry, summary = entry.live.summary): Promise<void> {
    const { demand, idempotency, overrides, live } = entry;
    const record = { summary: { ...summary, waitingFor: undefined }, demand, idempotency, overrides };
    const report = live.report();
    return this.writes.now(summary.id, () => this.#store.save(record, report));
  }

  /** The report reaches the run's followers whether or not the store can take it now. */
  async end(entry: LiveEntry, report: Report): Promise<void> {
    if (entry.ending) return;
    entry.ending = true;
    const { live } = entry;
    const record = endedRecord(entry, live.summary, report);
    const { summary } = record;
    const storing = this.writes.eventually(summary.id, async () => {
      await this.#store.save(record, report);
      this.#entries.set(summary.id, record);
    });
    await Promise.race([storing, sleep(STORING_PATIENCE_MS, undefined, { ref: false })]);
    this.#open.delete(entry);
    // A run that was under way has logged its own end.
    if (!live.run) this.#log.info({ run: summary.id, status: summary.status, reason: summary.reason }, 'run ended');
    // The store may not have taken the record yet, and trends read it from the entry.
    Object.assign(entry, record);
    live.end(summary, report);
    this.emit('ended', report);
  }

  async remove(id: string): Promise<void> {
    await this.writes.now(id, () => this.#store.remove(id));
    this.#entries.delete(id);
  }

  #admit(record: RunRecord, report: Report): LiveEntry {
    const entry = { ...record, live: new LiveRun(record.summary, report) };
    this.#entries.set(record.summary.id, entry);
    this.#open.add(entry);
    return entry;
  }
}
