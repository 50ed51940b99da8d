// When a schedule is due. All instants are milliseconds since 1970.
import { parseDuration } from '@charge/plan';
import { terminalSafe, UsageError } from '@charge/util';
import { CronExpressionParser, type CronExpression } from 'cron-parser';
import { DAY_MS, TimeZone } from './time-zone.ts';

/** Either `at`, an ISO 8601 time in UTC, or `every`, a cron expression. */
export interface Timing {
  at?: string;
  every?: string;
  tz: string;
}

/** The first time after the given one, if there is any. */
export type Timetable = (after: number) => number | undefined;

const CRON_EXAMPLE =
  "Write minute, hour, day, month and weekday, as in '0 2 * * *' for 02:00 each night, or '30 6 * * mon-fri'";
const TIME_EXAMPLE = 'Write it like 2030-01-31T02:00, 02:00 or +90m';
const TIME = /^(?:(\d{4}-\d\d-\d\d)[T ])?(\d\d?):(\d\d)(?::(\d\d)(\.\d+)?)?\s*(Z|[+-]\d\d(?::?\d\d)?)?$/i;
const LATEST = Date.UTC(9999, 0);
/** No zone moves its clocks by more than this for summer time. */
const LARGEST_JUMP_MS = 2 * 3_600_000;

/** Checks what a user wrote, and throws a UsageError with an example. */
export function parseTiming({ at, every, tz = 'UTC' }: Partial<Timing>, now: number): Timing {
  const zone = new TimeZone(tz);
  if (at !== undefined && every === undefined) return { at: new Date(parseTime(at, zone, now)).toISOString(), tz };
  if (every === undefined || at !== undefined) throw new UsageError('give either a time or a cron expression');
  const timing = { every: every.trim().split(/\s+/).join(' '), tz };
  if (timetableOf(timing)(now) === undefined) throw badCron(every, 'no such day ever comes');
  return timing;
}

export function timetableOf({ at = '', every, tz }: Timing): Timetable {
  if (every !== undefined) return cronTimetable(parseCron(every), new TimeZone(tz));
  const time = Date.parse(at);
  return (after) => (time > after ? time : undefined);
}

export function nextTimes(timetable: Timetable, after: number, count: number): number[] {
  const times: number[] = [];
  for (let time; times.length < count && (time = timetable(times.at(-1) ?? after)) !== undefined;) times.push(time);
  return times;
}

function parseTime(text: string, zone: TimeZone, now: number): number {
  const shown = `"${terminalSafe(text)}"`;
  const time = text.startsWith('+') ? now + (parseDelay(text.slice(1)) ?? NaN) : parseClockTime(text.trim(), zone, now);
  if (!(time < LATEST)) throw new UsageError(`${shown} is not a time. ${TIME_EXAMPLE}`);
  if (time > now) return Math.ceil(time);
  throw new UsageError(`${shown} has passed: it is now ${new Date(now).toISOString()}. ${TIME_EXAMPLE}`);
}

function parseDelay(text: string): number | undefined {
  return /^\d+d$/.test(text) ? Number.parseInt(text) * DAY_MS : parseDuration(text);
}

/** NaN if it is none. Without a date, it is the next time that the clock shows this. */
function parseClockTime(text: string, zone: TimeZone, now: number): number {
  const [, date, hour, minute, second = '00', fraction = '', offset] = TIME.exec(text) ?? [];
  if (hour === undefined) return NaN;
  const clock = `${hour.padStart(2, '0')}:${minute}:${second}`;
  const on = (day: string): number => {
    const wallTime = Date.parse(`${day}T${clock}${fraction}Z`);
    // Date.parse takes 30 February for a day in March.
    if (Number.isNaN(wallTime) || !new Date(wallTime).toISOString().startsWith(`${day}T${clock}`)) return NaN;
    if (offset === undefined) return zone.instantOf(wallTime);
    return Date.parse(`${day}T${clock}${fraction}${offset.toUpperCase().replace(/^(.\d\d)$/, '$1:00')}`);
  };
  if (date) return on(date);
  const days = [-1, 0, 1, 2].map((day) => new Date(now + day * DAY_MS).toISOString().slice(0, 10));
  return days.map(on).find((time) => time > now) ?? NaN;
}

function badCron(text: string, cause: string): UsageError {
  return new UsageError(terminalSafe(`"${text}" is not a cron expression: ${cause}. ${CRON_EXAMPLE}`));
}

function parseCron(text: string): CronExpression {
  const { length } = text.split(' ').filter(Boolean);
  // The parser would fill missing fields with *, and so turn a slip into a run every minute.
  if (!/^@\w+$/.test(text) && length !== 5 && length !== 6) throw badCron(text, `it needs 5 fields, and has ${length}`);
  if (/(^|[ ,])H/i.test(text)) throw badCron(text, 'H, for a random time, is not supported');
  try {
    return CronExpressionParser.parse(text, { tz: 'UTC' });
  } catch (error) {
    const cause = (error as Error).message.replace(/^\w+ error, |\.$/g, '');
    throw badCron(text, text.startsWith('@') ? 'the names are @hourly, @daily, @weekly, @monthly and @yearly' : cause);
  }
}

/**
 * The parser is used in UTC, on wall times. Given a zone, what it does at a change of the clocks depends on when it is
 * asked: it can name 02:30 twice in one night.
 */
function cronTimetable(cron: CronExpression, zone: TimeZone): Timetable {
  const nextWallTime = (after: number): number => {
    try {
      cron.reset(new Date(after));
      return cron.next().getTime();
    } catch {
      return Infinity;
    }
  };

  /** Once for each wall time. */
  const atFixedHours = (after: number): number => {
    let first = Infinity;
    let wallTime = after + Math.min(zone.offsetMs(after), zone.offsetMs(after - LARGEST_JUMP_MS));
    while ((wallTime = nextWallTime(wallTime)) < Infinity) {
      const time = zone.instantOf(wallTime);
      if (time <= after) continue;
      first = Math.min(first, time);
      // A skipped wall time was moved on, so a later one may come before it.
      if (zone.wallTimeAt(time) === wallTime) break;
    }
    return first;
  };

  /** Whenever the clock shows a matching time, so that the runs stay evenly spaced through a repeated hour. */
  const inEveryHour = (after: number): number => {
    const offsets = new Set([after, after + LARGEST_JUMP_MS].map((instant) => zone.offsetMs(instant)));
    const times = [...offsets].flatMap((offset) => {
      const time = nextWallTime(after + offset) - offset;
      return time < Infinity && zone.offsetMs(time) === offset ? [time] : [];
    });
    return Math.min(atFixedHours(after), ...times);
  };

  const next = cron.fields.hour.values.length === 24 ? inEveryHour : atFixedHours;
  return (after) => {
    const time = next(after);
    return time < LATEST ? time : undefined;
  };
}
