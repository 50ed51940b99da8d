import { expect, test } from 'vitest';
import { runLoops } from '../../../test/harness/load-loop.ts';

const WHOAMI = '<op type="whoami"/>';
const seq = (attributes: string, steps = WHOAMI): string => `<seq ${attributes}>${steps}</seq>`;

test('a thread starts its next iteration when the last has ended', async () => {
  const { times } = await runLoops(seq('nb="2" it="3"'), { answerMs: ({ thread }) => (thread === 0 ? 10 : 15) });
  expect(times).toEqual([0, 0, 10, 15, 20, 30]);
});

test('each iteration runs once, on the same thread however many workers there are', async () => {
  const { sent } = await runLoops(seq('nb="5" it="4"'), { workers: 3 });
  expect(sent.map(({ iteration }) => iteration).sort((a, b) => a - b)).toEqual([...Array(20).keys()]);
  expect(sent.filter(({ iteration, thread }) => iteration % 5 !== thread)).toEqual([]);
});

test('no iteration starts after the duration, and the last answer does not lengthen the window', async () => {
  const { times, seq: measured } = await runLoops(seq('duration="1s"'), { answerMs: 400 });
  expect(times).toEqual([0, 400, 800]);
  expect(measured).toMatchObject({ iterations: 3, loadEndMs: 1000, endMs: 1200 });
});

test('a last pause is no part of the load', async () => {
  const { seq: measured } = await runLoops(seq('it="2"', `${WHOAMI}<op type="delay" time="3s"/>`), { answerMs: 10 });
  expect(measured.loadEndMs).toBe(3020);
});

test('a ramp spreads the threads evenly, from the seq’s own start', async () => {
  const { times } = await runLoops(seq('nb="4" it="1" ramp="1s" start="2s"'), { workers: 2 });
  expect(times).toEqual([2000, 2250, 2500, 2750]);
});

test('a pipeline keeps that many iterations under way on a thread, which share its `it`', async () => {
  const { times } = await runLoops(seq('nb="1" pipeline="3" it="7"'), { answerMs: 10 });
  expect(times).toEqual([0, 0, 0, 10, 10, 10, 20]);
});

test('an iteration that is still under way 10 s after the duration is cut', async () => {
  const { times, totals } = await runLoops(seq('duration="1s"', '<op type="whoami" nb="9"/>'), { answerMs: 4000 });
  expect(times).toEqual([0, 4000, 8000]);
  expect(totals.warnings.map(({ code }) => code)).toEqual(['iterationsCut']);
});

test('a stop ends a pause at once', async () => {
  const { labels, endMs } = await runLoops(seq('it="5"', `${WHOAMI}<op type="delay" time="1h"/>${WHOAMI}`), {
    stopAtMs: 500,
  });
  expect([labels, endMs]).toEqual(['whoami', 500]);
});

test('the iterations that the duration left no time for are reported as not run', async () => {
  const { deltas } = await runLoops(seq('nb="2" it="10" duration="1s"'), { answerMs: 400 });
  expect(deltas.at(-1)!.positions[0].resume).toEqual({ begun: [3, 3], underWay: [], notRun: 14 });
});
