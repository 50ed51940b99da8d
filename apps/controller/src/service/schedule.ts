import type { MissedTime, ScheduleSummary } from '@charge/api';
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
  /** Its first time after `handledUntil`, or Infinity. */
  dueAt: number;
  /** Whether the store lacks its latest state. */
  isUnsaved = false;
  /** Whether its timer has yet to be set, or was lost. */
  needsTimer = true;
  readonly work = new WorkQueue();
  readonly #timetable: Timetable;

  constructor({ summary, handledUntil, idempotency }: ScheduleRecord) {
    this.summary = summary;
    this.handledUntil = handledUntil;
    this.idempotency = idempotency;
    this.#timetable = timetableOf(summary);
    this.dueAt = this.timeAfter(Date.parse(handledUntil));
  }

  /** Infinity if it has no further time. */
  timeAfter(time: number): number {
    return this.#timetable(time) ?? Infinity;
  }

  /** As the API shows it. */
  withNextTimes(): ScheduleSummary {
    return { ...this.summary, next: nextTimes(this.#timetable, Date.parse(this.handledUntil), TIMES_SHOWN).map(iso) };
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
    this.dueAt = this.timeAfter(time);
    this.isUnsaved = true;
  }
}
