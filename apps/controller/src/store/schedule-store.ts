import type { ScheduleSummary } from '@charge/api';
import type { Backend } from './backend.ts';
import type { Idempotency } from './idempotency-record.ts';
import { StoredValues } from './stored-value.ts';

/** Free of secrets. */
export interface ScheduleRecord {
  summary: Omit<ScheduleSummary, 'next' | 'lastEnded'>;
  /** Each of its times up to this one was run, or recorded as missed. */
  handledUntil: string;
  idempotency?: Idempotency;
}

/** A schedule has a record and, while it has a time left, the request of its runs. */
export class ScheduleStore {
  readonly #backend: Backend;
  readonly #renewLease: () => Promise<void>;
  readonly #records: StoredValues<ScheduleRecord>;
  readonly #requests: StoredValues<string>;

  constructor(backend: Backend, renewLease: () => Promise<void>) {
    this.#backend = backend;
    this.#renewLease = renewLease;
    this.#records = new StoredValues(backend.schedules, 'record', backend.place, 'schedule');
    this.#requests = new StoredValues(backend.scheduleRequests, 'request', backend.place, 'schedule');
  }

  /** Oldest first. Removes a request that a crash left without its record. */
  async load(onDamage: (message: string) => void): Promise<ScheduleRecord[]> {
    const { schedules, scheduleRequests } = this.#backend;
    const ids = await schedules.ids();
    for (const id of await scheduleRequests.ids()) if (!ids.includes(id)) await scheduleRequests.remove(id);
    const records = await this.#records.getAll(ids, ({ summary }) => summary?.id, { onDamage });
    return records.sort((a, b) => Date.parse(a.summary.createdAt) - Date.parse(b.summary.createdAt));
  }

  /** `request` is the body of a run's submit, secrets included. */
  async add(record: ScheduleRecord, request: string): Promise<void> {
    await this.#renewLease();
    await this.#requests.put(record.summary.id, request);
    await this.save(record);
  }

  async save(record: ScheduleRecord): Promise<void> {
    await this.#renewLease();
    await this.#records.put(record.summary.id, record);
  }

  request(id: string): Promise<string | undefined> {
    return this.#requests.get(id);
  }

  removeRequest(id: string): Promise<void> {
    return this.#backend.scheduleRequests.remove(id);
  }

  async remove(id: string): Promise<void> {
    await this.#renewLease();
    await this.#backend.schedules.remove(id);
    await this.removeRequest(id);
  }
}
