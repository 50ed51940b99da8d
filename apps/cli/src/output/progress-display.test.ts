import { waitingProgress } from '@charge/report';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { ProgressDisplay } from './progress-display.ts';

const figures = {
  phase: 'running',
  fraction: 0.5,
  remainingMs: 65_000,
  perSecond: 12_345,
  p99Ms: 3.14,
  count: 9,
  failed: 2,
};
const running = (elapsedMs) => ({ ...figures, elapsedMs });

function watch(terminal = {}, quiet = false) {
  const written = [];
  return {
    written,
    display: new ProgressDisplay({ quiet, stream: { ...terminal, write: (text) => written.push(text) } }),
  };
}

beforeEach(() => void vi.stubEnv('TERM', 'xterm').stubEnv('NO_COLOR', '1'));
afterEach(() => void vi.unstubAllEnvs());

test('a terminal gets one line, which notes go above and clear() removes', () => {
  const { display, written } = watch({ isTTY: true, columns: 75 });
  display.update(running(1000));
  display.note('agent \x1b[2J joined');
  display.clear();
  const line = '█████░░░░░  50%  12,345 ops/s  p99 3.14ms  2 errors  1:05 left';
  expect(written).toEqual([`\r\x1b[K${line}`, `\r\x1b[Kagent \\x1b[2J joined\n${line}`, '\r\x1b[K']);
});

test('the line never fills a narrow terminal, and has colour unless NO_COLOR is set', () => {
  const { display, written } = watch({ isTTY: true, columns: 30 });
  display.update(running(1000));
  expect(written[0]).toBe('\r\x1b[K50%  12,345 ops/s  p99 3.14ms');
  vi.stubEnv('NO_COLOR', '');
  const wide = watch({ isTTY: true, columns: 100 });
  wide.display.update(running(1000));
  expect(wide.written[0]).toContain('\x1b[31m2 errors\x1b[0m');
});

test('a log gets plain lines: each wait once, and a day in a few hundred', () => {
  const { display, written } = watch();
  for (const what of ['2 more agents', '2 more agents', '1 more agent']) display.update(waitingProgress(what));
  for (let second = 1; second <= 86_400; second++) display.update(running(second * 1000));
  expect(written.slice(0, 3)).toEqual([
    'Waiting for 2 more agents\n',
    'Waiting for 1 more agent\n',
    '[0:01] 50%, 12,345 ops/s, p99 3.14ms, 2 errors, 1:05 left\n',
  ]);
  expect(written.length).toBeGreaterThan(288);
  expect(written.length).toBeLessThan(330);
});

test('a log hears of the end only when it is slow', () => {
  const { display, written } = watch();
  const stopAt = (elapsedMs) => display.update({ ...running(elapsedMs), phase: 'stopping' });
  [9000, 10_000].forEach(stopAt);
  expect(written).toEqual([]);
  [11_000, 12_000].forEach(stopAt);
  expect(written).toEqual(['Waiting for the last answers\n']);
});

test('quiet shows nothing', () => {
  const { display, written } = watch({ isTTY: true }, true);
  display.update(running(1000));
  display.note('a note');
  display.clear();
  expect(written).toEqual([]);
});
