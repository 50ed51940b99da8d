import type { Clock, Timer } from '@charge/util/clock';
import { timetableOf, type Timing } from './timetable.ts';

/** Calls back with a schedule's id at each of its times. A call may be late, lost or repeated: the Scheduler decides. */
export interface ScheduleTimers {
  /** Replaces what was set for this id. */
  set(id: string, timing: Timing): Promise<void>;
  clear(id: string): Promise<void>;
  close(): Promise<void>;
}

/** Timers in this process. `clock` tells milliseconds since 1970. */
export function clockTimers(clock: Clock, onDue: (id: string) => void): ScheduleTimers {
  const timers = new Map<string, Timer>();
  const clear = async (id: string): Promise<void> => {
    clock.cancel(timers.get(id));
    timers.delete(id);
  };
  return {
    async set(id, timing) {
      const timetable = timetableOf(timing);
      const arm = (after: number): void => {
        void clear(id);
        const time = timetable(after);
        if (time !== undefined) timers.set(id, clock.at(time, wake));
      };
      const wake = (now: number): void => {
        arm(now);
        onDue(id);
      };
      arm(clock.now());
    },
    clear,
    close: async () => void (await Promise.all([...timers.keys()].map(clear))),
  };
}
