// A wall time is what a clock in some zone shows, written as the milliseconds at which a clock in UTC shows the same.
import { terminalSafe, UsageError } from '@charge/util';

export const DAY_MS = 86_400_000;

export class TimeZone {
  readonly #format: Intl.DateTimeFormat;

  constructor(readonly name: string) {
    try {
      // Newer versions of Node also take an offset such as +02:00, which knows no summer time.
      if (!/^[a-z]/i.test(name)) throw new RangeError();
      this.#format = new Intl.DateTimeFormat('en', { timeZone: name, timeZoneName: 'longOffset' });
    } catch {
      throw new UsageError(
        `"${terminalSafe(name)}" is not a time zone. Write it like Europe/Paris, America/New_York or UTC`,
      );
    }
  }

  /** How far the zone's clocks are ahead of UTC at that instant. */
  offsetMs(instant: number): number {
    const [, sign, hours = 0, minutes = 0] = /GMT([+-])(\d+):(\d+)/.exec(this.#format.format(instant)) ?? [];
    return (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * 60_000;
  }

  wallTimeAt(instant: number): number {
    return instant + this.offsetMs(instant);
  }

  /** A wall time that comes twice means the first. One that the clocks skip is moved on by the size of their jump. */
  instantOf(wallTime: number): number {
    const [before, after] = [-DAY_MS, DAY_MS].map((shift) => wallTime - this.offsetMs(wallTime + shift));
    return this.wallTimeAt(before) !== wallTime && this.wallTimeAt(after) === wallTime ? after : before;
  }
}
