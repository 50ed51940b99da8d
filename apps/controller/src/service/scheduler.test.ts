import { CronExpression } from 'cron-parser';
import { pino } from 'pino';
import { expect, test, vi } from 'vitest';
import { memoryBackend } from '../../../../test/harness/memory-backend.ts';
import { VirtualClock } from '../../../../test/harness/virtual-clock.ts';
import { clockTimers } from '../schedule/timers.ts';
import { ScheduleStore } from '../store/schedule-store.ts';
import { Scheduler } from './scheduler.ts';

const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];
const NIGHTLY = { every: '30 2 * * *', tz: 'Europe/Paris' };

async function setUp(start = '2027-10-29T12:00Z') {
  const [backend, runs] = [memoryBackend(), []];
  const world = {
    backend,
    runs,
    clock: new VirtualClock(Date.parse(start)),
    runsEnd: true,
    /** Starts a controller on the same store, with a clock of its own, so that the last one hears nothing more. */
    async restart(afterMs = 0) {
      const clock = (world.clock = new VirtualClock(world.clock.now() + afterMs));
      world.scheduler = new Scheduler({
        clock,
        store: new ScheduleStore(backend, async () => {}),
        openTimers: (onDue) => (world.timers = clockTimers(clock, (world.onDue = onDue))),
        log: pino({ level: 'silent' }),
        runs: () => runs.toReversed(),
        async queueRun(_, origin) {
          runs.push({ id: `run${runs.length + 1}`, ...origin, status: 'running', endedAt: world.runsEnd && 'now' });
          world.afterQueueing?.();
          return runs.at(-1);
        },
      });
      await world.scheduler.recover();
    },
    async add(timing, key?) {
      const plan = { name: 'plan.xml', servers: [] };
      const request = { plan, settings: { name: 'nightly' }, select: {}, runBody: '{}' };
      return (await world.scheduler.add({ ...request, secretsDigest: '', ...timing }, key)).schedule;
    },
    async tick() {
      world.scheduler.tick();
      await world.clock.advance(0);
    },
    ran: () => runs.map(({ dueAt }) => dueAt.slice(5, 16)),
    missed: () => world.scheduler.get('nightly').missed.map(({ at, reason }) => `${at.slice(5, 16)} ${reason}`),
  };
  await world.restart();
  return world;
}

test('runs once each night, through the end of summer time', async () => {
  const world = await setUp();
  await world.add(NIGHTLY);
  await world.clock.advance(3 * DAY);
  expect([world.ran(), world.missed()]).toEqual([['10-30T00:30', '10-31T00:30', '11-01T01:30'], []]);
});

test('a listing has the next times at hand, after a run and after a restart', async ({ onTestFinished }) => {
  const world = await setUp();
  await world.add(NIGHTLY);
  const search = vi.spyOn(CronExpression.prototype, 'next');
  onTestFinished(() => search.mockRestore());
  for (const change of [() => world.clock.advance(DAY), world.restart]) {
    await change();
    search.mockClear();
    const [{ next }] = world.scheduler.list();
    expect(next.map((time) => time.slice(5, 16))).toEqual(['10-31T00:30', '11-01T01:30', '11-02T01:30']);
    expect(search).not.toHaveBeenCalled();
  }
});

test.each([
  [12.5 * HOUR + 1, ['10-30T00:30']],
  [45 * HOUR, ['10-31T00:30', '10-30T00:30']],
])('a time that passed while no controller ran is missed, after %i ms', async (downMs, times) => {
  const world = await setUp();
  await world.add(NIGHTLY);
  await world.restart(downMs);
  await world.restart();
  expect([world.ran(), world.missed()]).toEqual([[], times.map((time) => `${time} The controller was not running.`)]);
  await world.clock.advance(DAY);
  expect(world.ran()).toHaveLength(1);
});

test('nothing is queued while the controller is still starting', async () => {
  const world = await setUp();
  await world.add(NIGHTLY);
  // The time falls between two looks at the clock.
  const now = vi.spyOn(VirtualClock.prototype, 'now');
  const due = Date.parse('2027-10-30T00:30Z');
  now
    .mockReturnValueOnce(due)
    .mockReturnValueOnce(due - 1)
    .mockReturnValue(due + 1);
  await world.restart().finally(() => now.mockRestore());
  expect(world.ran()).toEqual([]);
});

test('a time whose last run is still going is missed', async () => {
  const world = await setUp();
  world.runsEnd = false;
  await world.add(NIGHTLY);
  await world.clock.advance(2 * DAY);
  world.runs[0].endedAt = 'now';
  await world.clock.advance(DAY);
  expect(world.ran()).toEqual(['10-30T00:30', '11-01T01:30']);
  expect(world.missed()).toEqual(['10-31T00:30 The run before it, run1, was still running.']);
});

test('no time runs twice: not for a repeated timer, a crash before the note of its run, or a clock set back', async () => {
  const world = await setUp();
  const { id } = await world.add(NIGHTLY);
  world.afterQueueing = () => (world.backend.isDown = true);
  await world.clock.advance(12.5 * HOUR);
  world.onDue(id);
  await world.tick();
  [world.backend.isDown, world.afterQueueing] = [false, undefined];
  await world.restart(-HOUR);
  await world.clock.advance(2 * HOUR);
  expect([world.ran(), world.missed()]).toEqual([['10-30T00:30'], []]);
});

test.each([
  [3000, ['10-30T00:30'], []],
  [MINUTE, [], ['10-30T00:30 The controller was paused, or could not reach its store.']],
])('a lost timer that is noticed after %i ms is set again', async (lateMs, ran, missed) => {
  const world = await setUp();
  await world.timers.clear((await world.add(NIGHTLY)).id);
  await world.clock.advance(12.5 * HOUR + lateMs);
  await world.tick();
  expect([world.ran(), world.missed()]).toEqual([ran, missed]);
  await world.clock.advance(DAY);
  expect(world.ran()).toEqual([...ran, '10-31T00:30']);
});

test('a time at which the store is down is missed, and that is stored later', async () => {
  const world = await setUp();
  await world.add(NIGHTLY);
  world.backend.isDown = true;
  await world.clock.advance(20 * HOUR);
  world.backend.isDown = false;
  await world.tick();
  await world.restart();
  expect([world.ran(), world.missed()]).toEqual([[], ['10-30T00:30 Its run could not be queued: it is down']]);
});

test('after a long outage it counts a bounded number of times, and says so', async () => {
  const world = await setUp();
  await world.add({ every: '* * * * * *' });
  await world.restart(30 * DAY);
  expect(world.scheduler.get('nightly')).toMatchObject({ missedCount: 1000, next: { 0: '2027-11-28T12:00:01.000Z' } });
  expect(world.missed()[0]).toMatch(/further times until 2027-11-28.* are not counted/);
});

test('a removed schedule runs no more, and a key makes one schedule', async () => {
  const world = await setUp();
  const [first, second] = await Promise.all([world.add(NIGHTLY, 'key'), world.add(NIGHTLY, 'key')]);
  expect(second.id).toBe(first.id);
  await expect(world.add({ every: '@hourly' }, 'key')).rejects.toThrow(/from another request/);
  await world.scheduler.remove('nightly');
  await world.clock.advance(2 * DAY);
  expect([world.ran(), await world.backend.scheduleRequests.ids()]).toEqual([[], []]);
});
