import type { MissedTime, ScheduleSummary } from '@charge/api';
import type { Status } from '@charge/report';
import { NO_VALUE } from '@charge/util';
import { type Cell, faultCell, type Field, numberField, type Table, tableOf, textField } from './table.ts';
import { statusCell } from './verdict.ts';

/** As the clocks of that zone show it: "Sun 2027-03-28 03:30:00". */
export function formatInZone(iso: string, timeZone: string): string {
  const date = new Date(iso);
  // Swedish dates are written as in ISO 8601.
  return `${date.toLocaleDateString('en', { timeZone, weekday: 'short' })} ${date.toLocaleString('sv', { timeZone })}`;
}

/** While the last run is queued or running, the one before it says how the schedule is doing. */
function lastStatusCell({ lastRun, lastEnded }: ScheduleSummary): Cell {
  if (!lastEnded) return { text: lastRun ? (lastRun.status ?? 'deleted') : NO_VALUE };
  const status = lastEnded.status as Status;
  const ended = statusCell(status, lastEnded.doubts);
  return lastEnded.id === lastRun?.id ? ended : { ...ended, text: `${lastRun?.status ?? 'deleted'}, ${status} before` };
}

/** What a page adds to the table. */
export interface ScheduleLinks {
  run(id: string): string;
  trend(name: string): string;
  more: Field<ScheduleSummary>[];
}

export function schedulesTable(schedules: ScheduleSummary[], page?: ScheduleLinks): Table {
  return tableOf<ScheduleSummary>('Schedules', schedules, [
    textField('name', ({ name }) => (name ? { text: name, href: page?.trend(name) } : NO_VALUE)),
    textField('id', ({ id }) => id),
    textField('last status', lastStatusCell),
    textField('run', ({ lastRun }) => ({
      text: lastRun?.id ?? NO_VALUE,
      href: lastRun?.status && page?.run(lastRun.id),
    })),
    textField('server', ({ servers }) => servers?.flatMap(({ urls }) => urls).join(' ') || NO_VALUE),
    textField('plan', ({ plan }) => plan),
    textField('next', ({ next: [next], tz }) =>
      next ? { text: formatInZone(next, tz), value: Date.parse(next) } : NO_VALUE,
    ),
    textField('when', ({ every = 'once', tz }) => `${every}, ${tz}`),
    numberField('missed', ({ missedCount }) => faultCell(missedCount)),
    ...(page?.more ?? []),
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
