import { describe, expect, test } from 'vitest';
import { nextTimes, parseTiming, timetableOf } from './timetable.ts';

const NOW = Date.parse('2027-01-15T12:00:00Z');
const short = (time) => new Date(time).toISOString().slice(5, 16);
const timesOf = (every, tz, after, count = 3) =>
  nextTimes(timetableOf({ every, tz }), Date.parse(after), count).map(short);

describe('a change of the clocks', () => {
  test.each([
    [
      'a skipped time runs after the jump',
      '30 2 * * *',
      'Europe/Paris',
      '2027-03-27T00:00Z',
      '03-27T01:30 03-28T01:30 03-29T00:30',
    ],
    [
      'also when asked after the jump',
      '30 2 * * *',
      'Europe/Paris',
      '2027-03-28T01:10Z',
      '03-28T01:30 03-29T00:30 03-30T00:30',
    ],
    [
      'two times that it merges run once',
      '0 2,3 * * *',
      'Europe/Paris',
      '2027-03-27T12:00Z',
      '03-28T01:00 03-29T00:00 03-29T01:00',
    ],
    [
      'a repeated time runs once',
      '30 2 * * *',
      'Europe/Paris',
      '2027-10-30T00:00Z',
      '10-30T00:30 10-31T00:30 11-01T01:30',
    ],
    [
      'also when asked in the repeated hour',
      '30 2 * * *',
      'Europe/Paris',
      '2027-10-31T01:10Z',
      '11-01T01:30 11-02T01:30 11-03T01:30',
    ],
    [
      'an hourly run stays hourly in autumn',
      '0 * * * *',
      'Europe/Paris',
      '2027-10-30T23:30Z',
      '10-31T00:00 10-31T01:00 10-31T02:00',
    ],
    ['and in spring', '0 * * * *', 'America/New_York', '2027-03-14T05:30Z', '03-14T06:00 03-14T07:00 03-14T08:00'],
    [
      'midnight can be skipped',
      '30 0 * * *',
      'America/Santiago',
      '2027-09-04T00:00Z',
      '09-04T04:30 09-05T04:30 09-06T03:30',
    ],
    [
      'a jump can be half an hour',
      '15 2 * * *',
      'Australia/Lord_Howe',
      '2027-10-01T00:00Z',
      '10-01T15:45 10-02T15:45 10-03T15:15',
    ],
  ])('%s', (_, every, tz, after, expected) => expect(timesOf(every, tz, after).join(' ')).toBe(expected));

  test.each(['30 2 * * *', '*/20 1-3 * * *', '*/20 * * * *'])(
    'gives the same times of %s, whenever it is asked',
    (every) => {
      const timetable = timetableOf({ every, tz: 'Europe/Paris' });
      for (const night of ['2027-03-27T22:00Z', '2027-10-30T22:00Z'].map(Date.parse)) {
        const times = nextTimes(timetable, night, 30);
        for (let after = night; after < night + 6 * 3_600_000; after += 7 * 60_000) {
          expect(timetable(after)).toBe(times.find((time) => time > after));
        }
      }
    },
  );
});

test('weekdays and leap days are those of the zone', () => {
  expect(timesOf('0 1 * * mon', 'Asia/Tokyo', '2027-01-15T00:00Z', 1)).toEqual(['01-17T16:00']);
  expect(timesOf('0 0 29 2 *', 'UTC', '2027-01-15T00:00Z', 2)).toEqual(['02-29T00:00', '02-29T00:00']);
});

test.each([
  ['2027-07-01T02:00', '07-01T00:00'],
  ['2027-02-01 02:00:00', '02-01T01:00'],
  ['2027-07-01T02:00:00.000Z', '07-01T02:00'],
  ['2027-07-01T02:00-0530', '07-01T07:30'],
  ['14:00', '01-15T13:00'],
  ['2:00', '01-16T01:00'],
  ['+90m', '01-15T13:30'],
  ['+2d', '01-17T12:00'],
])('--at %s in Paris is %s in UTC', (at, expected) =>
  expect(short(parseTiming({ at, tz: 'Europe/Paris' }, NOW).at)).toBe(expected),
);

test.each([
  [{ at: '2027-02-30T02:00' }, /is not a time\. Write it like/],
  [{ at: '25:00' }, /is not a time/],
  [{ at: 'tomorrow' }, /is not a time/],
  [{ at: '+999999999999d' }, /is not a time/],
  [{ at: '2027-01-15T11:00' }, /has passed/],
  [{ every: '0 2 *' }, /needs 5 fields, and has 3.*'0 2 \* \* \*'/],
  [{ every: '' }, /needs 5 fields/],
  [{ every: '61 * * * *' }, /61.*0-59/],
  [{ every: '0 0 30 2 *' }, /not a cron expression/],
  [{ every: '@reboot' }, /not a cron expression/],
  [{ every: 'H 2 * * *' }, /random time/],
  [{ every: '@daily', tz: 'Mars/Olympus' }, /not a time zone\. Write it like Europe\/Paris/],
  [{ every: '@daily', at: '02:00' }, /either/],
  [{}, /either/],
])('%o is refused', (timing, message) => expect(() => parseTiming(timing, NOW)).toThrow(message));
