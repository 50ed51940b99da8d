// Capacity searches against modelled servers, whose capacity and limit are known.
import { describe, expect, test } from 'vitest';
import { drawCapacityScenario, isLimit, LOGIN, scenarioOf, SEARCH } from './capacity-scenario.ts';
import type { Step } from './plan-spec.ts';
import type { Scenario } from './scenario.ts';
import { seeds } from './seeds.ts';
import { describeScenario, Simulation } from './simulation.ts';

const search = (scenario: Scenario, options?) => new Simulation(scenario).capacity(options);

test('a search ends, names no wrong limit, names nine in ten, and is within its precision or has a doubt', async () => {
  const all = seeds(40, 0.1);
  let [unnamed, doubted] = [0, 0];
  for (const seed of all) {
    const { scenario, least, most, costliest, options } = drawCapacityScenario(seed);
    const found = await search(scenario, options);
    const context = `${describeScenario(scenario)}\nIt can take ${least} to ${most}. ${found.reason}`;
    if (!['server', 'threads', 'generator'].includes(found.limitedBy)) unnamed++;
    else expect.soft(await isLimit(found.limitedBy, scenario, most, options.stepMs), context).toBe(true);
    if (costliest) expect.soft(found.rows[0].name, context).toBe(costliest);
    const precision = options.precisionPercent / 100;
    if (found.capacity >= least * (1 - precision) && found.capacity <= most * (1 + precision)) continue;
    doubted++;
    expect.soft(found.warnings.map(({ code }) => code).join(), context).toMatch(/fewSamples|unsteady/);
  }
  expect(Math.max(unnamed, doubted) / all.length).toBeLessThanOrEqual(0.1);
}, 0);

describe('searches that the first release got wrong', () => {
  test('a queue for handshakes is the limit of the server, though no request waits in it', async () => {
    const server = { handshakeMs: 100, handshakeWorkers: 1 };
    const { capacity, limitedBy } = await search(scenarioOf(server, { steps: LOGIN, rate: 7 }, { usesTls: true }));
    expect(limitedBy).toBe('server');
    // A trial counts whole iterations, and one more in 10 s is 0.1 a second.
    expect(capacity).toBeLessThan(10.1);
    expect(capacity).toBeGreaterThan(9.5);
  });

  test('one pause of the server does not bound the answer, and is reported', async () => {
    const thresholds = [{ metric: 'p99', limit: 400 }];
    const found = await search(scenarioOf({ freezes: [[9000, 10_000]] }, {}, { thresholds }), { maxRate: 160 });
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
  const found = await search(scenarioOf({ freezes: [[2000, 3700]] }, { rate: 100 }), { maxRate: 100, stepMs: 5000 });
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
