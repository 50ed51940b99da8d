import type { MissedTime, RunSummary, ScheduleSummary } from '@charge/api/contract';
import type { Clock } from '@charge/util/clock';
import { UsageError } from '@charge/util/errors';
import { randomBytes } from 'node:crypto';
import type { Logger } from 'pino';
import type { ScheduleTimers } from '../schedule/timers.ts';
import { nextTimes, parseTiming, timetableOf, type Timetable, type Timing } from '../schedule/timetable.ts';
import type { ScheduleRecord, ScheduleStore } from '../store/schedule-store.ts';
import { ApiError } from './api-error.ts';
import type { ParsedRequest } from './background-parser.ts';
import { idempotencyOf, madeBefore } from './idempotency.ts';

const MOST_SCHEDULES = 1000;
const TIMES_SHOWN = 3;
const MISSED_KEPT = 20;
/** A time that is noticed later than this is missed. */
const MOST_LATE_MS = 10_000;
/** A timer that is this late is taken for lost: Redis forgot it, or the system's clock was set. */
const OVERDUE_MS = 2000;
/** Bounds the work after a long outage. */
const MOST_MISSED_AT_ONCE = 1000;

export interface SchedulerParts {
  store: ScheduleStore;
  openTimers(onDue: (id: string) => void): ScheduleTimers;
  /** Tells milliseconds since 1970. */
  clock: Clock;
  log: Logger;
  /** Newest first. */
  runs(): RunSummary[];
  queueRun(body: string, origin: Pick<RunSummary, 'schedule' | 'dueAt'>): Promise<RunSummary>;
}

interface Schedule extends ScheduleRecord {
  timetable: Timetable;
  /** Its first time after `handledUntil`, or Infinity. */
  dueAt: number;
  /** Whether the store, and the timers, lack its latest state. */
  isUnsaved?: boolean;
  needsTimer?: boolean;
  /** The work on it that is under way. */
  work?: Promise<void>;
}

const iso = (time: number): string => new Date(time).toISOString();

/**
 * Turns each time of each schedule into a run, or records it as missed. A time is never run twice: `handledUntil` only
 * rises, and a controller runs no time from before its own start.
 */
export class Scheduler {
  readonly #parts: SchedulerParts;
  readonly #timers: ScheduleTimers;
  readonly #schedules = new Map<string, Schedule>();
  /** Until recovery has ended, every time is missed. */
  #startedAt = Infinity;
  #isStopped = false;
  #adding: Promise<unknown> = Promise.resolve();

  constructor(parts: SchedulerParts) {
    this.#parts = parts;
    this.#timers = parts.openTimers((id) => {
      const schedule = this.#schedules.get(id);
      if (schedule) this.#attendTo(schedule);
    });
  }

  /** Reads the store, and records the times that passed while no controller ran. */
  async recover(): Promise<void> {
    const { store, clock, log, runs } = this.#parts;
    const records = await store.load((message) => log.warn(`${message}, and is left out`));
    const known = runs();
    for (const record of records) {
      const schedule = this.#admit(record);
      // The last controller may have died between queueing a run and noting that here.
      const run = known.find((one) => one.schedule === record.summary.id);
      if (run?.dueAt && run.dueAt > record.handledUntil) this.#noteRun(schedule, run.id, Date.parse(run.dueAt));
      this.#attendTo(schedule);
    }
    await this.#settled();
    this.#startedAt = clock.now();
  }

  /** To be called each second. Makes up for lost timers and failed writes. */
  tick(): void {
    const overdue = this.#parts.clock.now() - OVERDUE_MS;
    for (const schedule of this.#schedules.values()) {
      if (schedule.work) continue;
      schedule.needsTimer ||= schedule.dueAt < overdue;
      if (schedule.needsTimer || schedule.isUnsaved) this.#attendTo(schedule);
    }
  }

  async stop(): Promise<void> {
    this.#isStopped = true;
    await Promise.all([this.#settled(), this.#timers.close()]);
  }

  list(): ScheduleSummary[] {
    return [...this.#schedules.values()].map((schedule) => this.#summaryOf(schedule));
  }

  get(idOrName: string): ScheduleSummary {
    return this.#summaryOf(this.#find(idOrName));
  }

  add(request: ParsedRequest, key: string | undefined): Promise<{ schedule: ScheduleSummary; repeated: boolean }> {
    // One at a time, so that a key or a name that comes twice at once makes one schedule.
    const added = this.#adding.then(async () => {
      const earlier = madeBefore('schedule', [...this.#schedules.values()], idempotencyOf(key, request));
      return { schedule: this.#summaryOf(earlier ?? (await this.#create(request, key))), repeated: Boolean(earlier) };
    });
    this.#adding = added.catch(() => {});
    return added;
  }

  async remove(idOrName: string): Promise<void> {
    const schedule = this.#find(idOrName);
    await this.#inTurn(schedule, () => this.#delete(schedule));
    this.#parts.log.info({ schedule: schedule.summary.id }, 'schedule removed');
  }

  async #create(request: ParsedRequest, key: string | undefined): Promise<Schedule> {
    const { store, clock, log } = this.#parts;
    const now = clock.now();
    const timing = this.#checkedTiming(request, now);
    const id = randomBytes(6).toString('hex');
    const about = { id, plan: request.plan.name, name: request.settings.name, createdAt: iso(now) };
    const record: ScheduleRecord = {
      summary: { ...about, ...timing, missedCount: 0, missed: [] },
      handledUntil: iso(now),
      idempotency: idempotencyOf(key, request),
    };
    try {
      await store.add(record, request.runBody as string);
    } catch (error) {
      store.remove(id).catch(() => {});
      throw error;
    }
    const schedule = this.#admit(record);
    log.info({ schedule: id, ...timing }, 'schedule added');
    this.#attendTo(schedule);
    await schedule.work;
    return schedule;
  }

  #checkedTiming(request: ParsedRequest, now: number): Timing {
    const { name } = request.settings;
    let timing: Timing;
    try {
      timing = parseTiming(request, now);
    } catch (error) {
      throw error instanceof UsageError ? new ApiError(400, 'badRequest', error.message) : error;
    }
    if (timing.every && name === undefined) {
      throw new ApiError(400, 'badRequest', 'a schedule that repeats needs a name, such as nightly-login');
    }
    const namesake = [...this.#schedules.values()].find(({ summary }) => summary.every && summary.name === name);
    if (timing.every && namesake) {
      const { id, every } = namesake.summary;
      const advice = `Choose another name, or remove it with \`charge schedules --remove ${name}\``;
      throw new ApiError(409, 'conflict', `schedule ${id} already runs ${name} at '${every}'. ${advice}`);
    }
    if (this.#schedules.size < MOST_SCHEDULES) return timing;
    throw new ApiError(503, 'unavailable', `there are ${MOST_SCHEDULES} schedules already: remove some`);
  }

  #admit(record: ScheduleRecord): Schedule {
    const timetable = timetableOf(record.summary);
    const dueAt = timetable(Date.parse(record.handledUntil)) ?? Infinity;
    const schedule = { ...record, timetable, dueAt, needsTimer: true };
    this.#schedules.set(record.summary.id, schedule);
    return schedule;
  }

  #find(idOrName: string): Schedule {
    const byId = this.#schedules.get(idOrName);
    const found = byId ? [byId] : [...this.#schedules.values()].filter(({ summary }) => summary.name === idOrName);
    if (found.length === 1) return found[0];
    if (found.length === 0) throw new ApiError(404, 'notFound', `there is no schedule "${idOrName}"`);
    const ids = found.map(({ summary }) => summary.id).join(', ');
    throw new ApiError(409, 'conflict', `several schedules are named ${idOrName}. Give one of their ids: ${ids}`);
  }

  #summaryOf({ summary, timetable, handledUntil }: Schedule): ScheduleSummary {
    return { ...summary, next: nextTimes(timetable, Date.parse(handledUntil), TIMES_SHOWN).map(iso) };
  }

  #settled(): Promise<unknown> {
    return Promise.all([...this.#schedules.values()].map(({ work }) => work));
  }

  #inTurn(schedule: Schedule, work: () => Promise<void>): Promise<void> {
    const isKept = (): boolean => this.#schedules.has(schedule.summary.id);
    const done = (schedule.work ?? Promise.resolve()).then(() => (isKept() ? work() : undefined));
    const tail = done
      .catch(() => {})
      .then(() => {
        if (schedule.work === tail) schedule.work = undefined;
      });
    schedule.work = tail;
    return done;
  }

  /** What fails here is tried again at the next tick. The housekeeper logs a store that fails. */
  #attendTo(schedule: Schedule): void {
    if (this.#isStopped) return;
    void this.#inTurn(schedule, async () => {
      await this.#handleDueTimes(schedule);
      if (schedule.isUnsaved) await this.#save(schedule);
      if (schedule.needsTimer && schedule.dueAt < Infinity)
        await this.#timers.set(schedule.summary.id, schedule.summary);
      schedule.needsTimer = false;
    });
  }

  async #handleDueTimes(schedule: Schedule): Promise<void> {
    const now = this.#parts.clock.now();
    for (let count = 1; schedule.dueAt <= now && !this.#isStopped; count++) {
      const time = schedule.dueAt;
      const reason = this.#obstacleTo(schedule, now) ?? (await this.#run(schedule));
      if (!reason) continue;
      const isLast = count >= MOST_MISSED_AT_ONCE;
      const rest = isLast ? ` Its further times until ${iso(now)} were missed too, and are not counted.` : '';
      this.#noteMissed(schedule, { at: iso(time), reason: reason + rest }, count === 1);
      this.#advance(schedule, isLast ? now : time);
    }
  }

  #obstacleTo({ dueAt, summary: { lastRun }, timetable }: Schedule, now: number): string | undefined {
    if (dueAt < this.#startedAt) return 'The controller was not running.';
    if (now - dueAt > MOST_LATE_MS || (timetable(dueAt) ?? Infinity) <= now) {
      return 'The controller was paused, or could not reach its store.';
    }
    const last = lastRun && this.#parts.runs().find(({ id }) => id === lastRun.id);
    return last && !last.endedAt ? `The run before it, ${last.id}, was still ${last.status}.` : undefined;
  }

  /** Returns why no run was made, if none was. */
  async #run(schedule: Schedule): Promise<string | undefined> {
    const { store, queueRun } = this.#parts;
    const { dueAt, summary } = schedule;
    try {
      const body = await store.request(summary.id);
      if (body === undefined) return 'Its plan is no longer in the store. Remove the schedule, and submit it again.';
      const run = await queueRun(body, { schedule: summary.id, dueAt: iso(dueAt) });
      this.#noteRun(schedule, run.id, dueAt);
    } catch (error) {
      return `Its run could not be queued: ${(error as Error).message}`;
    }
  }

  #noteRun(schedule: Schedule, id: string, time: number): void {
    schedule.summary = { ...schedule.summary, lastRun: { id, at: iso(time) } };
    this.#advance(schedule, time);
  }

  #noteMissed(schedule: Schedule, time: MissedTime, isLogged: boolean): void {
    const { id, name, missed, missedCount } = schedule.summary;
    if (isLogged) this.#parts.log.warn({ schedule: id, name, ...time }, 'a scheduled time was missed');
    const latest = [time, ...missed].slice(0, MISSED_KEPT);
    schedule.summary = { ...schedule.summary, missed: latest, missedCount: missedCount + 1 };
  }

  #advance(schedule: Schedule, until: number): void {
    schedule.handledUntil = iso(until);
    schedule.dueAt = schedule.timetable(until) ?? Infinity;
    schedule.isUnsaved = true;
  }

  /** A single time that was run is in the history. One that was missed stays here to be seen, without its secrets. */
  async #save(schedule: Schedule): Promise<void> {
    const { store } = this.#parts;
    const { summary, handledUntil, idempotency, dueAt } = schedule;
    if (summary.at && summary.lastRun) return this.#delete(schedule);
    if (dueAt === Infinity) await store.removeRequest(summary.id);
    await store.save({ summary, handledUntil, idempotency });
    schedule.isUnsaved = false;
  }

  async #delete({ summary: { id } }: Schedule): Promise<void> {
    await this.#timers.clear(id);
    await this.#parts.store.remove(id);
    this.#schedules.delete(id);
  }
}
