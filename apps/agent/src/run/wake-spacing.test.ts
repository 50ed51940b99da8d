import { expect, test } from 'vitest';
import { WakeSpacing } from './wake-spacing.ts';

test('wakes are spaced out only while the worker is short of CPU', () => {
  const activity = { activeMs: 0, idleMs: 0 };
  const spacing = new WakeSpacing({ activity: () => ({ ...activity }) });
  const afterSecondAt = (busy: number): number => {
    for (let ms = 0; ms < 1000; ms++) {
      activity.activeMs += busy;
      activity.idleMs += 1 - busy;
      spacing.review(activity.activeMs + activity.idleMs);
    }
    return spacing.ms;
  };
  expect([0.5, 0.78, 0.95, 0.75, 0.5].map(afterSecondAt)).toEqual([0.07, 0.07, 1, 1, 0.07]);
});
