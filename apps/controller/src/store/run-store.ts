import type { Report } from '@charge/report/model/report';
import type { RunSummary } from '@charge/api/contract';
import { StoreError, type Backend, type KeyValueStore } from './backend.ts';
import { Lease } from './lease.ts';

const STORE_FORMAT_VERSION = 1;
const READS_AT_ONCE = 64;

/** Which agents a run needs. Without a count, all that match. */
export interface Demand {
  agents?: number;
  select: Record<string, string>;
  waitMs: number;
}

/** Small, and free of secrets: the service keeps them all in memory. */
export interface RunRecord {
  summary: RunSummary;
  demand: Demand;
  /** Digests of the idempotency key, and of what was asked under it. */
  idempotency?: { key: string; request: string };
}

class DamageError extends StoreError {
  override readonly lasting = true;
}

/**
 * The queue and the history. A run has a record, a report (empty while it is queued, a checkpoint while it runs) and,
 * until it starts, its request. The record is written last, so a crash at any point leaves something that can be read.
 */
export class RunStore {
  readonly #backend: Backend;
  readonly #lease: Lease;

  private constructor(backend: Backend) {
    this.#backend = backend;
    this.#lease = new Lease(backend);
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
    const records: RunRecord[] = [];
    const read = async (id: string): Promise<void> => {
      try {
        const record = await this.#read<RunRecord>(runs, 'record', id);
        if (record?.summary?.id !== id) throw this.#damaged('record', id);
        records.push(record);
      } catch (error) {
        if (!(error instanceof DamageError)) throw error;
        onDamage(error.message);
      }
    };
    for (let at = 0; at < ids.length; at += READS_AT_ONCE) {
      await this.renew();
      await Promise.all(ids.slice(at, at + READS_AT_ONCE).map(read));
    }
    const queued = new Set(records.flatMap(({ summary }) => (summary.status === 'queued' ? [summary.id] : [])));
    for (const id of await queue.ids()) if (!queued.has(id)) await queue.remove(id);
    const recorded = new Set(ids);
    for (const id of await reports.ids()) if (!recorded.has(id)) await reports.remove(id);
    return records.sort((a, b) => Date.parse(a.summary.submittedAt) - Date.parse(b.summary.submittedAt));
  }

  /** `request` is the body of the submit, secrets included. */
  async enqueue(record: RunRecord, report: Report, request: string): Promise<void> {
    await this.renew();
    await write(this.#backend.queue, 'request', record.summary.id, request);
    await this.save(record, report);
  }

  /** Writes the record and the report. Saving a run that has ended removes its request. */
  async save(record: RunRecord, report: Report): Promise<void> {
    const { id, endedAt } = record.summary;
    await this.renew();
    // First, since it works on a full disk too.
    if (endedAt) await this.dequeue(id);
    await write(this.#backend.reports, 'report', id, report);
    await write(this.#backend.runs, 'record', id, record);
  }

  dequeue(id: string): Promise<void> {
    return this.#backend.queue.remove(id);
  }

  request(id: string): Promise<string | undefined> {
    return this.#read(this.#backend.queue, 'request', id);
  }

  report(id: string): Promise<Report | undefined> {
    return this.#read(this.#backend.reports, 'report', id);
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

  /** Shows that the store answers, and is still this controller's. */
  renew(): Promise<void> {
    return this.#lease.renew();
  }

  async close(): Promise<void> {
    // If this fails, the next controller sees the pulse stand still.
    await this.#lease.release().catch(() => {});
    await this.#backend.close();
  }

  async #read<T>(store: KeyValueStore, kind: string, id: string): Promise<T | undefined> {
    const text = await store.get(id);
    if (text === undefined) return undefined;
    let stored: { formatVersion: number } & Record<string, unknown>;
    try {
      stored = JSON.parse(text) ?? {};
    } catch {
      throw this.#damaged(kind, id);
    }
    if (stored.formatVersion > STORE_FORMAT_VERSION) {
      throw new StoreError(
        `${this.place} holds format ${stored.formatVersion}, and this Charge reads up to ${STORE_FORMAT_VERSION}: upgrade it`,
      );
    }
    if (!stored[kind]) throw this.#damaged(kind, id);
    return stored[kind] as T;
  }

  #damaged(kind: string, id: string): DamageError {
    return new DamageError(`the ${kind} of run ${id} in ${this.place} is damaged`);
  }
}

function write(store: KeyValueStore, kind: string, id: string, value: unknown): Promise<void> {
  return store.put(id, JSON.stringify({ formatVersion: STORE_FORMAT_VERSION, [kind]: value }));
}
