// Capacity searches against modelled servers, whose capacity and limit are known.
import { describe, expect, test } from 'vitest';
import { drawCapacityScenario, LOGIN, scenarioOf, SEARCH } from './capacity-scenario.ts';
import type { Step } from './plan-spec.ts';
import type { Scenario } from './scenario.ts';
import { seeds } from './seeds.ts';
import { describeScenario, Simulation } from './simulation.ts';

const search = (scenario: Scenario, options?) => new Simulation(scenario).capacity(options);

/** The step that an answer asks for, if it says that its trials were too short for its precision. */
function neededStepMs({ warnings }): number | undefined {
  const seconds = /give --step (\d+)s/.exec(warnings.find(({ code }) => code === 'fewSamples')?.message)?.[1];
  return seconds === undefined ? undefined : 1000 * Number(seconds);
}

/** Slow servers with uneven times. Trials of 10 s put the first 14% too low and blamed the threads, and the second 22%. */
const SHORT_TRIALS = [1143315060, 1143315062];

test('a random capacity is found within the precision, and its limit is never named wrongly', async () => {
  let [unnamed, repeated] = [0, 0];
  const all = [...SHORT_TRIALS, ...seeds(25, 0.1)];
  for (const seed of all) {
    const { scenario, truth, leastTruth, limitedBy, precisionPercent } = drawCapacityScenario(seed);
    let found = await search(scenario, { precisionPercent });
    const context = (): string => `${describeScenario(scenario)}\nIt can take ${truth}. ${found.reason}`;
    expect.soft([limitedBy, 'unknown'], context()).toContain(found.limitedBy);
    if (found.limitedBy === 'unknown') unnamed++;
    if (neededStepMs(found)) repeated++;
    for (let stepMs; (stepMs = neededStepMs(found));) found = await search(scenario, { precisionPercent, stepMs });
    expect.soft(found.capacity, context()).toBeGreaterThanOrEqual(leastTruth * (1 - precisionPercent / 100));
    expect.soft(found.capacity, context()).toBeLessThanOrEqual(truth * (1 + precisionPercent / 100));
  }
  expect(unnamed / all.length).toBeLessThanOrEqual(0.1);
  expect(repeated / all.length).toBeLessThanOrEqual(0.2);
}, 0);

describe('searches that the first release got wrong', () => {
  test('a queue for handshakes is the limit of the server, though no request waits in it', async () => {
    const server = { handshakeMs: 100, handshakeWorkers: 1 };
    const { capacity, limitedBy } = await search(scenarioOf(server, { steps: LOGIN, rate: 7 }, { usesTls: true }));
    expect(limitedBy).toBe('server');
    expect(capacity).toBeLessThanOrEqual(10);
    expect(capacity).toBeGreaterThan(9.5);
  });

  test('one pause of the server does not bound the answer, and is reported', async () => {
    const thresholds = [{ metric: 'p99', limit: 400 }];
    const found = await search(scenarioOf({ freezes: [[15_000, 16_000]] }, {}, { thresholds }), { maxRate: 160 });
    expect(found).toMatchObject({ capacity: 160, limitedBy: 'maxRate', unsteady: true, status: 'passed' });
    expect(found.warnings).toMatchObject([{ code: 'unsteady', doubt: true }]);
  });

  test('slow answers that hold the few threads are not the limit of the server', async () => {
    const server = { override: ({ nth }) => ({ serviceMs: nth % 5 === 0 ? 500 : 20 }) };
    const { limitedBy, trials } = await search(scenarioOf(server, { threads: 6 }));
    expect(limitedBy).toBe('threads');
    expect(trials.some(({ threadFactor, passed }) => threadFactor && passed)).toBe(true);
  });

  test.each([1000, 2000, 3000, 3450, 5000, 10_000])(
    'a server that refuses is the limit, although the agent pauses in trials of %i ms',
    async (stepMs) => {
      const generator = { pauses: { ms: 400, everyMs: 4000 } };
      expect((await search(scenarioOf({ busyAbove: 100 }, {}, { generator }), { stepMs })).limitedBy).toBe('server');
    },
  );
});

test.each([
  ['server', { serviceMs: 0.5, spread: 'exponential' }, 5.5, 16],
  ['generator', { serviceMs: 0.5 }, 12, 3],
])('a worker that stalls is the limit only if its burst made the tail: the %s', async (cause, server, ms, limit) => {
  const thresholds = [{ metric: 'p99', limit }];
  const extra = { generator: { pauses: { ms, everyMs: 50 } }, thresholds };
  const scenario = scenarioOf({ workers: 1, networkMs: 0, ...server }, { threads: 200, rate: 600 }, extra);
  expect((await search(scenario, { stepMs: 3000 })).limitedBy).toBe(cause);
});

test.each([
  [49, 'invalidCredentials', 1],
  [32, 'noSuchObject', 1],
  [53, 'unwillingToPerform', 2],
])('result %i at every rate stops the search, and is named', async (code, name, trials) => {
  const found = await search(scenarioOf({ override: () => ({ code }) }, { steps: LOGIN }));
  expect(found).toMatchObject({
    status: 'failed',
    limitedBy: null,
    capacity: 0,
    reason: expect.stringContaining(name),
  });
  expect(found.trials).toHaveLength(trials);
});

test("a backlog that drains after the warm-up does not raise the capacity's operations a second", async () => {
  const found = await search(scenarioOf({ freezes: [[0, 1500]] }, { rate: 100 }), { maxRate: 100, stepMs: 5000 });
  expect(found.trials[0].achieved).toBeGreaterThan(105);
  expect([found.capacity, found.operationsPerSecond]).toEqual([100, expect.closeTo(100, 1)]);
});

test('a first rate at which everything times out is halved until one holds', async () => {
  const scenario = scenarioOf({ workers: 1, serviceMs: 50 }, { rate: 320, threads: 200 }, { timeoutMs: 500 });
  const simulation = new Simulation(scenario);
  const { capacity, limitedBy } = await simulation.capacity({ stepMs: 3000 });
  expect([Math.round(capacity), limitedBy]).toEqual([20, 'server']);
});

test("a plan without a rate starts from its closed speed, and the answer has each seq's rate", async () => {
  const pause: Step = { type: 'pause', ms: 60 };
  const seqs = [
    { name: 'quick', threads: 2, steps: [SEARCH], durationMs: 1000 },
    { name: 'slow', threads: 2, steps: [SEARCH, pause, { type: 'search', label: 'read' }], durationMs: 1000 },
  ];
  const found = await search({ seed: 1, server: { serviceMs: 20 }, plan: { seqs } }, { maxRate: 60 });
  // Closed, the seqs make 100 and 20 iterations a second. The slow one sends two operations in each.
  const about = (value) => expect.closeTo(value, 0);
  expect(found).toMatchObject({ capacity: 60, operationsPerSecond: about(70) });
  expect(found.sequences).toEqual([
    { name: 'quick', perSecond: about(50) },
    { name: 'slow', perSecond: about(10) },
  ]);
});
