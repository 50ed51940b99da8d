import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { VirtualClock } from '../../../test/harness/virtual-clock.ts';
import { SystemClock } from './clock.ts';

afterEach(() => void vi.useRealTimers());

test('timers that are set, moved and cancelled wake once, at their last time, in order', async () => {
  const change = fc.record({ timer: fc.nat(7), time: fc.option(fc.integer({ min: 1, max: 20 })) });
  await fc.assert(
    fc.asyncProperty(fc.array(change, { maxLength: 40 }), async (changes) => {
      const clock = new VirtualClock(0);
      const woken: [number, number][] = [];
      const timers = Array.from({ length: 8 }, (_, index) => ({
        wakeAt: Infinity,
        wake: (now: number) => void woken.push([index, now]),
      }));
      const expected = new Map<number, number>();
      for (const { timer, time } of changes) {
        if (time === null) clock.cancel(timers[timer]);
        else clock.set(timers[timer], time);
        if (time === null) expected.delete(timer);
        else expected.set(timer, time);
      }
      await clock.advance(100);
      expect(woken.toSorted()).toEqual([...expected].sort());
      expect(woken.map(([, now]) => now)).toEqual([...expected.values()].sort((a, b) => a - b));
    }),
  );
});

test('timers of one time wake in the order in which they were set', async () => {
  const clock = new VirtualClock(0);
  const woken: number[] = [];
  for (let index = 0; index < 20; index++) clock.at(5, () => woken.push(index));
  await clock.advance(5);
  expect(woken).toEqual([...Array(20).keys()]);
});

test("a timer never wakes early, even if Node's does", () => {
  vi.useFakeTimers();
  let now = 0;
  const wake = vi.fn();
  new SystemClock({ now: () => now }).at(10, wake);
  now = 9.5;
  vi.advanceTimersByTime(10);
  expect(wake).not.toHaveBeenCalled();
  now = 10.5;
  vi.advanceTimersByTime(1);
  expect(wake.mock.calls).toEqual([[10.5]]);
});

test('a timer that throws keeps no other from waking, and a cancelled one leaves nothing running', () => {
  vi.useFakeTimers();
  const clock = new SystemClock({ now: Date.now });
  const wake = vi.fn();
  clock.after(1, () => expect.fail('thrown'));
  clock.after(1, wake);
  const distant = clock.after(2 ** 40, wake);
  expect(() => vi.advanceTimersByTime(1)).toThrow('thrown');
  vi.advanceTimersByTime(1000);
  clock.cancel(distant);
  expect([wake.mock.calls.length, vi.getTimerCount()]).toEqual([1, 0]);
});
