import { parse } from '../../plan/src/parser/fixtures.ts';
import { needsPunctualClock, partition } from '@charge/plan';
import { expect, test } from 'vitest';
import { runLoops } from '../../../test/harness/load-loop.ts';

const seq = (attributes: string, steps = '<op type="whoami"/>'): string => `<seq ${attributes}>${steps}</seq>`;
const every = (gapMs: number, count: number, fromMs = 0): number[] =>
  Array.from({ length: count }, (_, index) => Math.round((fromMs + index * gapMs) * 1000) / 1000);

test.each([1, 2, 3, 7])('on %i workers, 10,000 a second leave 100 µs apart', async (workers) => {
  const { times, sent } = await runLoops(seq('nb="20" rate="10000" duration="50ms"'), { workers });
  expect(times).toEqual(every(0.1, 500));
  expect(new Set(sent.map(({ worker }) => worker)).size).toBe(workers);
});

test('ten seqs of 1,000 a second take turns too', async () => {
  const { times } = await runLoops(seq('nb="4" rate="1000" duration="20ms"').repeat(10), { workers: 2 });
  expect(times).toEqual(every(0.1, 200));
});

test('random arrivals are the same however many workers share them', async () => {
  const xml = seq('nb="30" rate="500" arrivals="poisson" duration="1s"');
  const { times } = await runLoops(xml);
  expect(times.length).toBeGreaterThan(400);
  expect((await runLoops(xml, { workers: 3 })).times).toEqual(times);
});

test('a slow server does not slow the schedule while threads are free', async () => {
  const { times, latencyMs } = await runLoops(seq('nb="100" rate="100" duration="1s"'), { answerMs: 700 });
  expect(times).toEqual(every(10, 100));
  expect(latencyMs.max).toBe(700);
});

test('the wait for a thread is latency, and no lag', async () => {
  const answerMs = ({ iteration }) => (iteration === 0 ? 35 : 1);
  const { times, latencyMs, lagMs } = await runLoops(seq('nb="1" rate="100" duration="50ms"'), { answerMs });
  expect(times).toEqual([0, 35, 36, 37, 40]);
  expect(latencyMs.mean).toBe((35 + 26 + 17 + 8 + 1) / 5);
  expect(lagMs.max).toBe(0);
});

test('a late timer is lag, and no latency, even where it makes the next iteration wait', async () => {
  const { latencyMs, lagMs } = await runLoops(seq('nb="1" rate="100" duration="1s"'), { answerMs: 8, timerLateMs: 5 });
  expect(latencyMs.max).toBe(8);
  expect(lagMs.max).toBe(5);
});

test.each([1, 2, 3])('after a stall, %i workers send what they owe at once, and the delay is lag', async (workers) => {
  const { times, latencyMs, lagMs } = await runLoops(seq('nb="600" rate="10000" duration="50ms"'), {
    workers,
    answerMs: 100,
    stalls: [{ atMs: 9.95, ms: 3.05 }],
  });
  expect(times).toEqual([...every(0.1, 100), ...every(0, 30, 13), ...every(0.1, 370, 13)]);
  expect(latencyMs.max).toBe(100);
  expect(lagMs.max).toBe(3);
});

test('a backlog gets one more second, and the rest is unstarted', async () => {
  const { times, seq: measured } = await runLoops(seq('nb="1" rate="100" duration="1s"'), { answerMs: 300 });
  expect(times).toEqual(every(300, 7));
  expect(measured).toMatchObject({ iterations: 7, unstarted: 93, dueInWindow: 100, loadEndMs: 1000 });
});

test('an op is measured if it ends after the warm-up, whenever it began', async () => {
  const { seq: measured } = await runLoops(seq('nb="50" rate="10" warmup="1s" duration="2s"'), { answerMs: 250 });
  expect(measured).toMatchObject({ iterations: 12, dueInWindow: 10 });
});

test('random arrivals that stop at a count end their window with the last, however late its answer', async () => {
  const { times, seq: measured } = await runLoops(seq('nb="5" it="1" rate="10" arrivals="poisson"'), {
    answerMs: 9000,
  });
  expect(measured.loadEndMs).toBeCloseTo(times.at(-1)!, 2);
});

test('`start` moves the schedule, the warm-up and the end', async () => {
  const { times, seq: measured } = await runLoops(seq('nb="2" rate="10" start="3s" warmup="500ms" duration="1s"'));
  expect(times).toEqual(every(100, 10, 3000));
  expect(measured).toMatchObject({ iterations: 5, loadEndMs: 4000 });
});

test('a stop ends the schedule, and what was not yet due is not unstarted', async () => {
  const { times, seq: measured } = await runLoops(seq('nb="2" rate="10" duration="1h"'), { stopAtMs: 450 });
  expect(times).toEqual(every(100, 5));
  expect(measured).toMatchObject({ unstarted: 0, loadEndMs: 450 });
});

test('work that is taken over goes on where it stood, and its lateness is no lag', async () => {
  const shards = [[{ seq: 0, first: 1, stride: 2, resume: { begun: [3], underWay: [3] } }]];
  const { sent, lagMs } = await runLoops(seq('nb="4" rate="10" duration="1200ms"'), { shards, beginMs: 1000 });
  expect(sent.map(({ iteration }) => iteration)).toEqual([3, 7, 9, 11]);
  expect(lagMs.max).toBe(0);
});

test('work that is taken over after the schedule has closed is reported as not run', async () => {
  const shards = [[{ seq: 0, first: 0, stride: 1, resume: { begun: [4], underWay: [3] } }]];
  const { sent, deltas } = await runLoops(seq('nb="4" rate="10" duration="1s"'), { shards, beginMs: 8000 });
  expect(sent).toEqual([]);
  expect(deltas.at(-1)!.positions[0].resume!.notRun).toBe(7);
});

test.each([
  [seq('rate="200" duration="1s"'), false],
  [seq('rate="1000" duration="1s"'), true],
  [seq('rate="300" duration="1s"').repeat(2), true],
  [seq('rate="1"', '<stage duration="1s" rate="1000"/><op type="whoami"/>'), true],
  [seq('duration="1s"'), false],
])('only a fast schedule pays for a punctual clock: %s', (xml, expected) => {
  const plan = parse(xml);
  expect(needsPunctualClock(plan, partition(plan, [1])[0][0])).toBe(expected);
});
