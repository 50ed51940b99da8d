import type { MissedTime, ScheduleSummary } from '@charge/api';
import { NO_VALUE } from '@charge/util';
import { type Cell, faultCell, type Field, numberField, type Table, tableOf, textField } from './table.ts';

/** As the clocks of that zone show it: "Sun 2027-03-28 03:30:00". */
export function formatInZone(iso: string, timeZone: string): string {
  const date = new Date(iso);
  // Swedish dates are written as in ISO 8601.
  return `${date.toLocaleDateString('en', { timeZone, weekday: 'short' })} ${date.toLocaleString('sv', { timeZone })}`;
}

/** `runCell` and `more` add a page's links and buttons. */
export function schedulesTable(
  schedules: ScheduleSummary[],
  runCell = (id: string): Cell => ({ text: id }),
  more: Field<ScheduleSummary>[] = [],
): Table {
  return tableOf<ScheduleSummary>('Schedules', schedules, [
    // As figures, so that they are never wrapped.
    numberField('id', ({ id }) => ({ text: id })),
    textField('name', ({ name }) => name ?? NO_VALUE),
    { ...textField('plan', ({ plan }) => plan), optional: true },
    textField('when', ({ every }) => every ?? 'once'),
    textField('zone', ({ tz }) => tz),
    numberField('next', ({ next: [next], tz }) => ({ text: next ? formatInZone(next, tz) : NO_VALUE })),
    numberField('last run', ({ lastRun }) => (lastRun ? runCell(lastRun.id) : { text: NO_VALUE }), true),
    numberField('missed', ({ missedCount }) => faultCell(missedCount)),
    ...more,
  ]);
}

/** The latest `most` of each schedule. */
export function missedTimesTable(schedules: ScheduleSummary[], most = Infinity): Table {
  const times = schedules.flatMap((schedule) => schedule.missed.slice(0, most).map((time) => ({ ...time, schedule })));
  return tableOf<MissedTime & { schedule: ScheduleSummary }>('Latest missed times', times, [
    textField('schedule', ({ schedule }) => schedule.name ?? schedule.id),
    numberField('time', ({ at, schedule }) => ({ text: formatInZone(at, schedule.tz) })),
    textField('why', ({ reason }) => reason),
  ]);
}
