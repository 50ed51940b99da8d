import { UsageError } from '@charge/util';
import { randomBytes } from 'node:crypto';
import { parseTiming, type Timing } from '../schedule/timetable.ts';
import type { ScheduleRecord } from '../store/schedule-store.ts';
import { ApiError } from './api-error.ts';
import type { ParsedRequest } from './background-parser.ts';
import { iso } from './schedule.ts';

const MOST_SCHEDULES = 1000;

function timingOf(request: ParsedRequest, now: number): Timing {
  try {
    return parseTiming(request, now);
  } catch (error) {
    throw error instanceof UsageError ? new ApiError(400, 'badRequest', error.message) : error;
  }
}

/** The runs of a schedule that repeats make one trend, so it needs a name that no other such schedule has. */
function checkName(name: string | undefined, others: ScheduleRecord[]): void {
  if (name === undefined) {
    throw new ApiError(400, 'badRequest', 'a schedule that repeats needs a name, such as nightly-login');
  }
  const namesake = others.find(({ summary }) => summary.every && summary.name === name);
  if (!namesake) return;
  const { id, every } = namesake.summary;
  const advice = `Choose another name, or remove it with \`charge schedules --remove ${name}\``;
  throw new ApiError(409, 'conflict', `schedule ${id} already runs ${name} at '${every}'. ${advice}`);
}

/** The record of the schedule that a request asks for. Throws an ApiError if it cannot be added to the others. */
export function newSchedule(request: ParsedRequest, others: ScheduleRecord[], now: number): ScheduleRecord {
  const { name } = request.settings;
  const timing = timingOf(request, now);
  if (timing.every) checkName(name, others);
  if (others.length >= MOST_SCHEDULES) {
    throw new ApiError(503, 'unavailable', `there are ${MOST_SCHEDULES} schedules already: remove some`);
  }
  const about = { id: randomBytes(6).toString('hex'), plan: request.plan.name, name, createdAt: iso(now) };
  const { servers } = request.plan;
  return { summary: { ...about, ...timing, servers, missedCount: 0, missed: [] }, handledUntil: iso(now) };
}
