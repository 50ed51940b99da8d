// journalctl and Java write a month in the language of the machine.

const ENGLISH = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec'];
/** Where two languages give one word to different months, the earlier language wins. */
const LOCALES = 'en de de-AT fr es pt it nl sv da nb pl cs sk ru uk bg tr fi hu ro el ca id he ar th'.split(' ');
/** Spellings of the C library and of older Java that are not the start of a month's full name. */
const OTHER_SPELLINGS = { mrz: 2, čen: 5, čec: 6 };
const SHORTEST_NAME = 3;

let names: Map<string, number> | undefined;

const normal = (name: string): string => name.normalize().toLowerCase().replace(/\.$/, '');

function allNames(): Map<string, number> {
  const spelled = LOCALES.flatMap((locale) =>
    (['short', 'long'] as const).flatMap((month) => {
      // Some languages inflect a month that stands beside a day.
      const formats = [{ month }, { month, day: 'numeric' as const }].map(
        (options) => new Intl.DateTimeFormat(locale, { ...options, timeZone: 'UTC', calendar: 'gregory' }),
      );
      return formats.flatMap((format) =>
        ENGLISH.map((_, number): [string, number] => {
          const parts = format.formatToParts(Date.UTC(2001, number, 15));
          return [normal(parts.find(({ type }) => type === 'month')?.value ?? ''), number];
        }),
      );
    }),
  );
  const starts = spelled.flatMap(([name, number]) =>
    [...name].map((_, length): [string, number] => [name.slice(0, Math.max(SHORTEST_NAME, length)), number]),
  );
  return new Map([...Object.entries(OTHER_SPELLINGS), ...spelled, ...starts].reverse());
}

/** From 0 for January; NaN if the word is no month. Chinese, Japanese, Korean and Vietnamese number their months. */
export function monthNumber(word: string): number {
  const english = ENGLISH.indexOf(word.toLowerCase());
  if (english >= 0) return english;
  const number = /^(?:thg ?)?(\d\d?)[月월]?$/i.exec(word)?.[1];
  return number === undefined ? ((names ??= allNames()).get(normal(word)) ?? NaN) : Number(number) - 1;
}
