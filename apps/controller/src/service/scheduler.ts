import type { RunSummary, ScheduleSummary } from '@charge/api';
import { groupedBy } from '@charge/util';
import type { Clock } from '@charge/util/clock';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { ScheduleTimers } from '../schedule/timers.ts';
import type { ScheduleRecord, ScheduleStore } from '../store/schedule-store.ts';
import { WorkQueue } from '../store/work-queue.ts';
import { ApiError } from './api-error.ts';
import { BackgroundParser, type ParsedRequest } from './background-parser.ts';
import { idempotencyOf, madeBefore } from './idempotency.ts';
import { newSchedule } from './new-schedule.ts';
import { iso, Schedule } from './schedule.ts';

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

/**
 * Turns each time of each schedule into a run, or records it as missed. A time is never run twice: `handledUntil` only
 * rises, and a controller runs no time from before its own start.
 */
export class Scheduler {
  readonly #parts: SchedulerParts;
  readonly #timers: ScheduleTimers;
  readonly #schedules = new Map<string, Schedule>();
  readonly #adding = new WorkQueue();
  /** Until recovery has ended, every time is missed. */
  #startedAt = Infinity;
  #isStopped = false;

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
      if (run?.dueAt && run.dueAt > record.handledUntil) schedule.noteRun(run.id, Date.parse(run.dueAt));
      this.#attendTo(schedule);
      // Finding the times of all schedules can take seconds, and a program that uses the library has other work.
      await nextTurn();
    }
    await this.#settled();
    this.#startedAt = clock.now();
    void this.#findServers();
  }

  /** To be called each second. Makes up for lost timers and failed writes. */
  tick(): void {
    const overdue = this.#parts.clock.now() - OVERDUE_MS;
    for (const schedule of this.#schedules.values()) {
      if (!schedule.work.isIdle) continue;
      schedule.needsTimer ||= schedule.dueAt < overdue;
      if (schedule.needsTimer || schedule.isUnsaved) this.#attendTo(schedule);
    }
  }

  async stop(): Promise<void> {
    this.#isStopped = true;
    await Promise.all([this.#settled(), this.#timers.close()]);
  }

  list(): ScheduleSummary[] {
    return this.#shown(this.#all);
  }

  get(idOrName: string): ScheduleSummary {
    return this.#shown([this.#find(idOrName)])[0];
  }

  add(request: ParsedRequest, key: string | undefined): Promise<{ schedule: ScheduleSummary; repeated: boolean }> {
    // One at a time, so that a key or a name that comes twice at once makes one schedule.
    return this.#adding.add(async () => {
      const idempotency = idempotencyOf(key, request);
      const earlier = madeBefore('schedule', this.#all, idempotency);
      const schedule = earlier ?? (await this.#create(request, idempotency));
      return { schedule: this.#shown([schedule])[0], repeated: Boolean(earlier) };
    });
  }

  async remove(idOrName: string): Promise<void> {
    const schedule = this.#find(idOrName);
    await this.#inTurn(schedule, () => this.#delete(schedule));
    this.#parts.log.info({ schedule: schedule.summary.id }, 'schedule removed');
  }

  get #all(): Schedule[] {
    return [...this.#schedules.values()];
  }

  #shown(schedules: Schedule[]): ScheduleSummary[] {
    const runs = groupedBy(this.#parts.runs(), ({ schedule }) => schedule);
    return schedules.map((schedule) => schedule.shown(runs.get(schedule.summary.id)));
  }

  /** Older releases stored a schedule without its servers. These are read from its plan, once. */
  async #findServers(): Promise<void> {
    const parser = new BackgroundParser();
    for (const schedule of this.#all.filter(({ summary }) => !summary.servers)) {
      if (this.#isStopped) return;
      const { id } = schedule.summary;
      try {
        const body = await this.#parts.store.request(id);
        if (body !== undefined) schedule.noteServers((await parser.read({ body })).plan.servers);
      } catch (error) {
        this.#parts.log.warn({ schedule: id }, `the plan of a schedule cannot be read: ${(error as Error).message}`);
      }
    }
  }

  async #create(request: ParsedRequest, idempotency: ScheduleRecord['idempotency']): Promise<Schedule> {
    const { store, clock, log } = this.#parts;
    const record = { ...newSchedule(request, this.#all, clock.now()), idempotency };
    const { id, at, every, tz } = record.summary;
    try {
      await store.add(record, request.runBody as string);
    } catch (error) {
      store.remove(id).catch(() => {});
      throw error;
    }
    const schedule = this.#admit(record);
    log.info({ schedule: id, at, every, tz }, 'schedule added');
    this.#attendTo(schedule);
    await schedule.work.settled();
    return schedule;
  }

  #admit(record: ScheduleRecord): Schedule {
    const schedule = new Schedule(record);
    this.#schedules.set(record.summary.id, schedule);
    return schedule;
  }

  #find(idOrName: string): Schedule {
    const byId = this.#schedules.get(idOrName);
    const found = byId ? [byId] : this.#all.filter(({ summary }) => summary.name === idOrName);
    if (found.length === 1) return found[0];
    if (found.length === 0) throw new ApiError(404, 'notFound', `there is no schedule "${idOrName}"`);
    const ids = found.map(({ summary }) => summary.id).join(', ');
    throw new ApiError(409, 'conflict', `several schedules are named ${idOrName}. Give one of their ids: ${ids}`);
  }

  #settled(): Promise<unknown> {
    return Promise.all(this.#all.map(({ work }) => work.settled()));
  }

  /** Does the work after the schedule's earlier work, unless that has removed the schedule. */
  #inTurn(schedule: Schedule, work: () => Promise<void>): Promise<void> {
    return schedule.work.add(async () => (this.#schedules.has(schedule.summary.id) ? work() : undefined));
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
      const missed = { at: iso(time), reason: reason + rest };
      const { id, name } = schedule.summary;
      if (count === 1) this.#parts.log.warn({ schedule: id, name, ...missed }, 'a scheduled time was missed');
      schedule.noteMissed(missed, isLast ? now : time);
    }
  }

  /** Why the time that is due must not be run, if it must not. */
  #obstacleTo(schedule: Schedule, now: number): string | undefined {
    const { dueAt } = schedule;
    const { lastRun } = schedule.summary;
    if (dueAt < this.#startedAt) return 'The controller was not running.';
    if (now - dueAt > MOST_LATE_MS || schedule.dueAgainAt <= now) {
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
      schedule.noteRun(run.id, dueAt);
    } catch (error) {
      return `Its run could not be queued: ${(error as Error).message}`;
    }
  }

  /** A schedule that runs once is removed after its run. If its time was missed it stays, but without its secrets. */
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
