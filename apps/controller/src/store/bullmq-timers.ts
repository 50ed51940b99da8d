import { Worker, type Queue, type RepeatOptions } from 'bullmq';
import type { Redis } from 'ioredis';
import type { ScheduleTimers } from '../schedule/timers.ts';
import { timetableOf } from '../schedule/timetable.ts';
import type { Guard } from './backend.ts';

// BullMQ refuses an id that is all digits.
const JOB = 'schedule-';
const LEAVE_NO_TRACE = { removeOnComplete: true, removeOnFail: true };
const RETRY_MS = 500;

/** Makes BullMQ's times the same as the data folder's, on the nights when the clocks change too. */
export const REPEAT_SETTINGS = {
  repeatStrategy: (after: number, { pattern, tz = 'UTC' }: RepeatOptions): number | undefined =>
    timetableOf({ every: pattern, tz })(after),
};

export interface BullmqParts {
  queue: Queue<string>;
  /** Makes a connection that waits while Redis is away, as a Worker needs. */
  connect(): Redis;
  guard: Guard;
}

/** A single time is a delayed job, and a cron expression is a job scheduler. A job holds only its schedule's id. */
export function bullmqTimers({ queue, connect, guard }: BullmqParts, onDue: (id: string) => void): ScheduleTimers {
  let stopWorker: (() => Promise<void>) | undefined;

  function startWorker(): () => Promise<void> {
    const connection = connect();
    const worker = new Worker<string>(queue.name, async ({ data }) => onDue(data), {
      connection,
      prefix: queue.opts.prefix,
      settings: REPEAT_SETTINGS,
      // Otherwise the job of a controller that died is taken again.
      maxStalledCount: 0,
      runRetryDelay: RETRY_MS,
    });
    // The store's own connection reports an outage.
    worker.on('error', () => {});
    return async () => {
      // While Redis is away, closing would wait for it.
      const closed = worker.close(true).catch(() => {});
      const isConnected = connection.status === 'ready';
      connection.disconnect();
      if (isConnected) await closed;
    };
  }

  const clear = (id: string): Promise<void> =>
    guard(async () => {
      await queue.removeJobScheduler(JOB + id);
      await queue.remove(JOB + id);
    });

  return {
    async set(id, { at = '', every, tz }) {
      stopWorker ??= startWorker();
      await clear(id);
      await guard(() =>
        every === undefined
          ? queue.add('due', id, {
              ...LEAVE_NO_TRACE,
              jobId: JOB + id,
              delay: Math.max(0, Date.parse(at) - Date.now()),
            })
          : queue.upsertJobScheduler(JOB + id, { pattern: every, tz }, { name: 'due', data: id, opts: LEAVE_NO_TRACE }),
      );
    },
    clear,
    close: async () => stopWorker?.(),
  };
}
