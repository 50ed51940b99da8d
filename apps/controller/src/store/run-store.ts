import type { Report, RunFigures } from '@charge/report';
import type { RunCopy, RunSummary } from '@charge/api';
import type { Backend } from './backend.ts';
import type { Idempotency } from './idempotency-record.ts';
import { Lease } from './lease.ts';
import { ScheduleStore } from './schedule-store.ts';
import { DamageError, StoredValues } from './stored-value.ts';

/** No run has this id, so `load` clears away what a crash leaves under it. */
const PROBE_ID = 'probe';
/** As large as a short run's report. A full Redis refuses a write only when an earlier one has crossed its limit. */
const PROBE_BYTES = 32_768;

/** Which agents a run needs. Without a count, all that match. */
export interface Demand {
  agents?: number;
  select: Record<string, string>;
  waitMs: number;
}

/** What the user gave beside the plan, with secrets masked. Its `source.text` is empty, since the report has that. */
export type Overrides = Pick<RunCopy, 'request' | 'variables'>;

/** Small, and free of secrets: the service keeps them all in memory. */
export interface RunRecord {
  summary: RunSummary;
  demand: Demand;
  idempotency?: Idempotency;
  overrides?: Overrides;
  /** Of a named run that has ended. */
  figures?: RunFigures;
}

/**
 * The queue and the history. A run has a record, a report (empty while it is queued, a checkpoint while it runs) and,
 * until it starts, its request. The record is written last, so a crash at any point leaves something that can be read.
 */
export class RunStore {
  readonly schedules: ScheduleStore;
  readonly #records: StoredValues<RunRecord>;
  readonly #reports: StoredValues<Report>;
  readonly #requests: StoredValues<string>;
  readonly #backend: Backend;
  readonly #lease: Lease;

  private constructor(backend: Backend) {
    this.#backend = backend;
    this.#lease = new Lease(backend);
    this.#records = new StoredValues(backend.runs, 'record', backend.place);
    this.#reports = new StoredValues(backend.reports, 'report', backend.place);
    this.#requests = new StoredValues(backend.queue, 'request', backend.place);
    this.schedules = new ScheduleStore(backend, () => this.renew());
  }

  static async open(backend: Backend): Promise<RunStore> {
    const store = new RunStore(backend);
    try {
      await store.#lease.take();
    } catch (error) {
      await backend.close();
      throw error;
    }
    return store;
  }

  get place(): string {
    return this.#backend.place;
  }

  /** Every record, oldest first. Clears away what a crash left behind; a damaged record is reported and left alone. */
  async load(onDamage: (message: string) => void): Promise<RunRecord[]> {
    const { queue, runs, reports } = this.#backend;
    const ids = await runs.ids();
    const betweenReads = (): Promise<void> => this.renew();
    const records = await this.#records.getAll(ids, ({ summary }) => summary?.id, { onDamage, betweenReads });
    const queued = new Set(records.flatMap(({ summary }) => (summary.status === 'queued' ? [summary.id] : [])));
    for (const id of await queue.ids()) if (!queued.has(id)) await queue.remove(id);
    const recorded = new Set(ids);
    for (const id of await reports.ids()) if (!recorded.has(id)) await reports.remove(id);
    return records.sort((a, b) => Date.parse(a.summary.submittedAt) - Date.parse(b.summary.submittedAt));
  }

  /** `request` is the body of the submit, secrets included. */
  async enqueue(record: RunRecord, report: Report, request: string): Promise<void> {
    await this.renew();
    await this.#requests.put(record.summary.id, request);
    await this.save(record, report);
  }

  /** Writes the record and the report. Saving a run that has ended removes its request. */
  async save(record: RunRecord, report: Report): Promise<void> {
    const { id, endedAt } = record.summary;
    await this.renew();
    // First, since it works on a full disk too.
    if (endedAt) await this.dequeue(id);
    await this.#reports.put(id, report);
    await this.#records.put(id, record);
  }

  dequeue(id: string): Promise<void> {
    return this.#backend.queue.remove(id);
  }

  request(id: string): Promise<string | undefined> {
    return this.#requests.get(id);
  }

  report(id: string): Promise<Report | undefined> {
    return this.#reports.get(id);
  }

  /** For recovery, which one damaged report must not stop. */
  reportIfSound(id: string): Promise<Report | undefined> {
    return this.report(id).catch((error) => (error instanceof DamageError ? undefined : Promise.reject(error)));
  }

  async remove(id: string): Promise<void> {
    const { queue, runs, reports } = this.#backend;
    await this.renew();
    for (const store of [queue, runs, reports]) await store.remove(id);
  }

  /** Throws unless the store would take a new run. The lease is no sign of that, since it is made to outlast a full store. */
  async probe(): Promise<void> {
    const stores = [this.#backend.queue, this.#backend.reports];
    await this.renew();
    try {
      for (const store of stores) await store.put(PROBE_ID, ' '.repeat(PROBE_BYTES));
    } finally {
      for (const store of stores) await store.remove(PROBE_ID);
    }
  }

  /** Shows that the store answers, and is still this controller's. */
  renew(): Promise<void> {
    return this.#lease.renew();
  }

  async close(): Promise<void> {
    // If this fails, the next controller sees the pulse stand still.
    await this.#lease.release().catch(() => {});
    await this.#backend.close();
  }
}
