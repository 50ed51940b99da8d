import { parse } from '../../../../libs/plan/src/parser/fixtures.ts';
import { afterEach, expect, test, vi } from 'vitest';
import { WorkerClock } from './worker-clock.ts';
import { workerProgram } from './worker-program.ts';

afterEach(() => void vi.useRealTimers());

test("on a fast schedule, a worker's timers wake without Node's, never early, and also before one set earlier", async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  const clock = new WorkerClock();
  const driver = () => ({ runnerFor: () => ({}), close() {} });
  const obey = workerProgram({ clock, loadDrivers: async () => () => () => driver, post() {} });
  const planJson = JSON.stringify(parse('<seq rate="10000" duration="1s"><op type="whoami"/></seq>'));
  const job = { shard: [{ seq: 0, first: 0, stride: 1 }], seed: 1, worker: 0, reportPositions: false };
  await obey({ type: 'load', planJson, job, targets: [] });

  const distant = clock.after(3_600_000, () => {});
  for (const delayMs of [0, 0.1, 0.1, 0.1, 5, 5, 0.02, 0.3, 2, 0.1]) {
    const time = clock.now() + delayMs;
    expect(await new Promise((wake) => clock.at(time, wake))).toBeGreaterThanOrEqual(time);
  }
  clock.cancel(distant);
  expect(vi.getTimerCount()).toBe(0);
});
