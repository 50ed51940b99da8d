const MONTHS = 'JanFebMarAprMayJunJulAugSepOctNovDec';
const DAY_SECONDS = 86_400;

const CLOCK = String.raw`(\d\d):(\d\d):(\d\d(?:\.\d+)?)`;
const ZONE = String.raw`(?: ?([+-])(\d\d):?(\d\d))?`;
const SLAPD_DEBUG = /(?:^|\s)([\da-f]{8})(?:\.([\da-f]{8}|[\da-f]{5}))? (?:0x[\da-f]+ )?$/;
const DS_389 = new RegExp(String.raw`\[(\d\d)/([A-Z][a-z]{2})/(\d{4}):${CLOCK}${ZONE}\]`);
const ISO = new RegExp(String.raw`(\d{4})-(\d\d)-(\d\d)[T ]${CLOCK}${ZONE}`);
const SYSLOG = new RegExp(String.raw`([A-Z][a-z]{2}) +(\d\d?) ${CLOCK}`);
const UNIX = /^(\d{10}(?:\.\d+)?) /;

function instant(
  year: number,
  month: number,
  day: string,
  [h, m, s, sign, zoneH, zoneM]: string[],
): number | undefined {
  if (!(month >= 0)) return undefined;
  const zone = sign ? (sign === '-' ? -1 : 1) * (Number(zoneH) * 3600 + Number(zoneM) * 60) : 0;
  return Date.UTC(year, month, Number(day), Number(h), Number(m)) / 1000 + Number(s) - zone;
}

const monthNumber = (name: string): number => MONTHS.indexOf(name) / 3;

/** The time, in seconds since 1970, in what stands before `conn=` on a line. A time without a zone is taken as UTC. */
export function timeIn(prefix: string, now: Date): number | undefined {
  let match = DS_389.exec(prefix);
  if (match) return instant(Number(match[3]), monthNumber(match[2]), match[1], match.slice(4));
  if ((match = SLAPD_DEBUG.exec(prefix))) {
    // The fraction is nanoseconds in eight digits, or microseconds in five.
    const fraction = match[2] ? parseInt(match[2], 16) / (match[2].length === 8 ? 1e9 : 1e6) : 0;
    return parseInt(match[1], 16) + fraction;
  }
  if ((match = ISO.exec(prefix))) return instant(Number(match[1]), Number(match[2]) - 1, match[3], match.slice(4));
  if ((match = UNIX.exec(prefix))) return Number(match[1]);
  if (!(match = SYSLOG.exec(prefix))) return undefined;
  // Classic syslog has no year. The latest that is not in the future keeps a log over New Year in order.
  const inYear = (year: number): number | undefined => instant(year, monthNumber(match[1]), match[2], match.slice(3));
  const time = inYear(now.getUTCFullYear());
  return time !== undefined && time > now.getTime() / 1000 + DAY_SECONDS ? inYear(now.getUTCFullYear() - 1) : time;
}
