import type { MissedTime, RunSummary, ScheduleSummary } from '@charge/api';
import { nextTimes, timetableOf, type Timetable } from '../schedule/timetable.ts';
import type { ScheduleRecord } from '../store/schedule-store.ts';
import { WorkQueue } from '../store/work-queue.ts';

const TIMES_SHOWN = 3;
const MISSED_KEPT = 20;

export const iso = (time: number): string => new Date(time).toISOString();

/** One schedule in the controller's memory: which of its times were run or missed, and which is next. */
export class Schedule implements ScheduleRecord {
  summary: ScheduleRecord['summary'];
  handledUntil: string;
  readonly idempotency: ScheduleRecord['idempotency'];
  /** Whether the store lacks its latest state. */
  isUnsaved = false;
  /** Whether its timer has yet to be set, or was lost. */
  needsTimer = true;
  readonly work = new WorkQueue();
  readonly #timetable: Timetable;
  /** Its first times after `handledUntil`. They are kept, because finding one can take milliseconds. */
  #next: number[] = [];

  constructor({ summary, handledUntil, idempotency }: ScheduleRecord) {
    this.summary = summary;
    this.handledUntil = handledUntil;
    this.idempotency = idempotency;
    this.#timetable = timetableOf(summary);
    this.#lookAhead(Date.parse(handledUntil));
  }

  /** Its first time after `handledUntil`, or Infinity. */
  get dueAt(): number {
    return this.#next[0] ?? Infinity;
  }

  /** The time after `dueAt`, or Infinity. */
  get dueAgainAt(): number {
    return this.#next[1] ?? Infinity;
  }

  /** As the API shows it. `runs` are its own, newest first. */
  shown(runs: RunSummary[] = []): ScheduleSummary {
    const { lastRun } = this.summary;
    return {
      ...this.summary,
      next: this.#next.map(iso),
      lastRun: lastRun && { ...lastRun, status: runs.find(({ id }) => id === lastRun.id)?.status },
      lastEnded: runs.find(({ endedAt }) => endedAt),
    };
  }

  noteServers(servers: ScheduleSummary['servers']): void {
    this.summary = { ...this.summary, servers };
    this.isUnsaved = true;
  }

  noteRun(id: string, time: number): void {
    this.summary = { ...this.summary, lastRun: { id, at: iso(time) } };
    this.#advanceTo(time);
  }

  /** Its times up to `until` count as handled. */
  noteMissed(time: MissedTime, until: number): void {
    const { missed, missedCount } = this.summary;
    this.summary = { ...this.summary, missed: [time, ...missed].slice(0, MISSED_KEPT), missedCount: missedCount + 1 };
    this.#advanceTo(until);
  }

  #advanceTo(time: number): void {
    this.handledUntil = iso(time);
    this.#lookAhead(time);
    this.isUnsaved = true;
  }

  #lookAhead(after: number): void {
    const known = this.#next.filter((time) => time > after);
    this.#next = [...known, ...nextTimes(this.#timetable, known.at(-1) ?? after, TIMES_SHOWN - known.length)];
  }
}
