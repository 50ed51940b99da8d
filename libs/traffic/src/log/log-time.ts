import { digitsIn } from './figures.ts';
import { monthNumber } from './month-names.ts';

export const DAY_SECONDS = 86_400;
const HALF_YEAR_SECONDS = 183 * DAY_SECONDS;

const CLOCK = String.raw`(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?)(?: ?([AP])M\b)?`;
// In a zone that is no whole hour, 389 DS writes the rest in seconds: +051800 for India.
const ZONE = String.raw`(?: ?([+-])(\d\d):?(\d{4}|\d\d)?(?![\d.]))?`;
const MONTH = String.raw`([Tt]hg ?\d\d?|\p{L}[\p{L}\p{M}.]{1,14}|\d\d?[月월])`;
const pattern = (date: string): RegExp => new RegExp(`${date}${CLOCK}${ZONE}`, 'u');

const SLAPD_DEBUG = /(?:^|[\s:])([\da-f]{8})(?:\.([\da-f]{8}|[\da-f]{5}))? (?:0x[\da-f]+ )?$/;
const ACCESS_LOG = pattern(String.raw`\[(\d\d)/${MONTH}/(\d{4}):`);
const YEAR_FIRST = pattern(String.raw`(\d{4})(?:[-/.年]|년 )(\d\d?)(?:[-/.月]|월 )(\d\d?)[日일]?[T ]`);
const YEAR_LAST = pattern(String.raw`(?<![\d.])(\d\d?)([-/.])(\d\d?)[-/.](\d{4}|\d\d),?[ :]`);
const LAST_FRACTION = /^(.*:\d\d\.)(\d{1,9})(\D.*)$/;
const UNIX = /(?:^|\] |\| )(\d{10}(?:\.\d+)?) /;
/** Seconds since the machine started, as `journalctl -o short-monotonic` writes them. */
const UPTIME = /^\[ *(\d+\.\d{6})\] /;
const WITHOUT_YEAR = pattern(String.raw`(?<![\d.])(\d\d?)\.(\d\d?)\. `);
const MONTH_FIRST = pattern(String.raw`${MONTH} +(\d\d?)[日일]?,?(?: (\d{4}))? `);
const DAY_FIRST = pattern(String.raw`(?<![\d:])(\d\d?)\.?[ /-](?:de )?${MONTH}(?:[ /-](?:de )?(\d{4}))?,? `);

/** A date with a month's name, wherever it stands in a line. */
export const NAMED_DATE = new RegExp(`${MONTH_FIRST.source}|${DAY_FIRST.source}`, 'gu');

/** NaN for a date that no calendar has. */
function midnight(year: number, month: number, day: number): number {
  return month >= 0 && month < 12 && day >= 1 && day <= 31 ? Date.UTC(year, month, day) / 1000 : NaN;
}

/** In seconds east of UTC, from the groups of ZONE, which end a match. */
function zoneOf(match: RegExpExecArray): number {
  const [sign, hours, rest = ''] = match.slice(-3);
  return sign ? Number(`${sign}1`) * (Number(hours) * 3600 + Number(rest) * (rest.length > 2 ? 1 : 60)) : 0;
}

/** From the groups of CLOCK and ZONE, which end a match. */
function sinceMidnight(match: RegExpExecArray): number {
  const [h, m, s, half] = match.slice(-7);
  const hours = half ? (Number(h) % 12) + (half === 'P' ? 12 : 0) : Number(h);
  return hours * 3600 + Number(m) * 60 + Number(s.replace(',', '.')) - zoneOf(match);
}

/** Nanoseconds in eight digits, or microseconds in five. */
const slapdFraction = (digits: string): number => parseInt(digits, 16) / (digits.length === 8 ? 1e9 : 1e6);

/** The place of a time's fraction in a prefix. The texts round it are the same for all of that second. */
export interface Fraction {
  before: string;
  after: string;
  /** In seconds, from such a prefix. NaN if it is garbled. */
  read(prefix: string): number;
}

export function fractionIn(prefix: string): Fraction | undefined {
  const slapd = SLAPD_DEBUG.exec(prefix);
  if (slapd?.[2]) {
    const [start, { length }] = [prefix.lastIndexOf('.') + 1, slapd[2]];
    // Only the thread follows.
    return {
      before: prefix.slice(0, start),
      after: '',
      read: (text) => slapdFraction(text.slice(start, start + length)),
    };
  }
  const [, before, digits, after] = LAST_FRACTION.exec(prefix) ?? [];
  if (before === undefined) return undefined;
  const unit = 10 ** digits.length;
  return { before, after, read: (text) => digitsIn(text, before.length, before.length + digits.length) / unit };
}

/** Whether a time was read from a prefix that has no fraction of a second, and so stands for all of that second. */
export function isCoarse(time: number, prefix: string): boolean {
  return Number.isInteger(time) && prefix !== '' && !/(:\d\d|[\da-f]{8}|\[ *\d+)[.,]0+(?![\da-f])/.test(prefix);
}

/** The zone in which a line shows its time, in seconds east of UTC. */
export function zoneIn(prefix: string): number {
  const match = ACCESS_LOG.exec(prefix) ?? YEAR_FIRST.exec(prefix);
  return match ? zoneOf(match) : 0;
}

/** Reads the times of one log. Where a date lacks its year or could be read in two ways, the lines before it decide. */
export class TimeReader {
  readonly #now: number;
  #lastMidnight: number | undefined;
  #lastDate: [first: number, second: number, year: number] | undefined;
  #isMonthFirst = false;
  /** Keeps times running on after an earlier guess has proved wrong. */
  #shift = 0;

  constructor(now: Date) {
    this.#now = now.getTime() / 1000;
  }

  /**
   * The time, in seconds since 1970, in what stands before a record. The server's own time wins over that of a
   * wrapper. A time without a zone is taken as UTC.
   */
  read(prefix: string): number | undefined {
    const time = this.#timeIn(prefix);
    return Number.isNaN(time) ? undefined : time;
  }

  #timeIn(prefix: string): number {
    let match = SLAPD_DEBUG.exec(prefix);
    if (match) return parseInt(match[1], 16) + (match[2] ? slapdFraction(match[2]) : 0);
    if ((match = ACCESS_LOG.exec(prefix)))
      return midnight(Number(match[3]), monthNumber(match[2]), Number(match[1])) + sinceMidnight(match);
    if ((match = YEAR_FIRST.exec(prefix)))
      return midnight(Number(match[1]), Number(match[2]) - 1, Number(match[3])) + sinceMidnight(match);
    if ((match = UNIX.exec(prefix))) return Number(match[1]);
    if ((match = MONTH_FIRST.exec(prefix)))
      return this.#dateOf(monthNumber(match[1]), Number(match[2]), match[3]) + sinceMidnight(match);
    if ((match = DAY_FIRST.exec(prefix)))
      return this.#dateOf(monthNumber(match[2]), Number(match[1]), match[3]) + sinceMidnight(match);
    if ((match = WITHOUT_YEAR.exec(prefix)))
      return this.#dateOf(Number(match[2]) - 1, Number(match[1]), undefined) + sinceMidnight(match);
    if ((match = UPTIME.exec(prefix))) return Number(match[1]);
    if (!(match = YEAR_LAST.exec(prefix))) return NaN;
    const year = Number(match[4]) + (match[4].length === 2 ? 2000 : 0);
    // A clock with AM and PM most often goes with American dates.
    if (!this.#lastDate) this.#isMonthFirst = match[2] === '/' && /[AP]M/.test(match[0]);
    return this.#numericDate(Number(match[1]), Number(match[3]), year) + sinceMidnight(match);
  }

  /** Syslog has no year. The first date is the latest that is not in the future, and each other is near the last. */
  #dateOf(month: number, day: number, givenYear: string | undefined): number {
    if (givenYear !== undefined) return midnight(Number(givenYear), month, day);
    const latest = this.#lastMidnight === undefined ? this.#now + DAY_SECONDS : this.#lastMidnight + HALF_YEAR_SECONDS;
    let year = new Date(1000 * latest).getUTCFullYear();
    if (midnight(year, month, day) > latest) year--;
    const date = midnight(year, month, day);
    if (Number.isNaN(date)) return NaN;
    // The guessed year may differ from the true one in having a 29 February.
    const [march, isLeapDay] = [midnight(year, 2, 1), month === 1 && day === 29];
    if (isLeapDay && date === march) this.#shift = DAY_SECONDS;
    if (date === march && this.#lastMidnight === march - 2 * DAY_SECONDS && midnight(year, 1, 29) < march)
      this.#shift = -DAY_SECONDS;
    this.#lastMidnight = date;
    return date >= march && !isLeapDay ? date + this.#shift : date;
  }

  /** The order of the day and the month stays as it is, until a date shows otherwise. */
  #numericDate(first: number, second: number, year: number): number {
    const read = (isMonthFirst: boolean, [a, b, y] = [first, second, year]): number =>
      isMonthFirst ? midnight(y, a - 1, b) : midnight(y, b - 1, a);
    const order = this.#isMonthFirst;
    const last = this.#lastDate ?? [first, second, year];
    const step = (isMonthFirst: boolean): number => Math.abs(read(isMonthFirst) - read(isMonthFirst, last));
    if (!Number.isNaN(step(!order)) && !(step(order) <= step(!order))) {
      if (this.#lastDate) this.#shift += read(order, last) - read(!order, last);
      this.#isMonthFirst = !order;
    }
    const date = read(this.#isMonthFirst);
    if (!Number.isNaN(date)) this.#lastDate = [first, second, year];
    return date + this.#shift;
  }
}
