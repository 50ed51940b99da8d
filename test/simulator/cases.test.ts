// Runs that the first release judged wrongly, each with the answer that can be worked out by hand.
import { expect, test } from 'vitest';
import { row } from '../harness/plans.ts';
import type { Step } from './plan-spec.ts';
import { Simulation } from './simulation.ts';

const SEARCH: Step = { type: 'search', label: 'search' };
const BIND: Step = { type: 'bind', label: 'bind' };
const LOGIN: Step[] = [BIND, { type: 'unbind' }];

function run(server, seq, { settings = {}, ...plan } = {}) {
  const seqs = [{ name: 'a', threads: 50, steps: [SEARCH], ...seq }];
  return new Simulation({ seed: 1, server: { serviceMs: 20, ...server }, plan: { seqs, ...plan } }).run(settings);
}

const doubts = ({ warnings }) => warnings.filter(({ doubt }) => doubt).map(({ code }) => code);
const near = (value, share = 0.02) =>
  expect.toSatisfy((found) => Math.abs(found - value) <= share * value, `near ${value}`);

test('unbinds neither dilute the share of errors nor raise the rate', async () => {
  const server = { override: ({ nth }) => (nth % 66 === 65 ? { code: 51 } : undefined) };
  const thresholds = [
    { metric: 'errors', limit: 1 },
    { metric: 'rate', limit: 100 },
  ];
  const report = await run(server, { steps: LOGIN, rate: 66, durationMs: 10_000 }, { thresholds });
  expect(report.thresholds).toMatchObject([
    { passed: false, actual: near(1.515) },
    { passed: false, actual: near(65) },
  ]);
  expect([report.totals.count, report.overall.count]).toEqual([1320, 660]);
});

test("waiting for one lost answer's timeout does not lower the rate", async () => {
  const server = { override: ({ nth }) => ({ isLost: nth === 250 }) };
  const report = await run(server, { rate: 100, durationMs: 3000 }, { timeoutMs: 10_000 });
  expect(report.overall).toMatchObject({ perSecond: near(99.7, 0.005), failed: 1 });
});

test.each([
  ['after', [SEARCH, { type: 'pause', ms: 3000 }]],
  ['before', [{ type: 'pause', ms: 3000 }, SEARCH]],
])('a long pause %s a search changes neither the rate nor the time of the iteration', async (_, steps) => {
  const report = await run({}, { steps, threads: 400, rate: 100, durationMs: 3000 });
  expect(report.overall.perSecond).toEqual(near(100, 0.005));
  expect(report.sequences[0].latencyMs.max).toEqual(near(20.2));
});

const FOUR_WORKERS = { workers: 4, serviceMs: 50 };

test('a backlog from the warm-up does not lower the rate', async () => {
  const report = await run(FOUR_WORKERS, { threads: 60, rate: 120, durationMs: 20_000, warmupMs: 10_000 });
  expect(report).toMatchObject({ status: 'failed', overall: { perSecond: near(80) } });
});

test('a rate that is not reached fails, although every iteration found a thread', async () => {
  const report = await run(FOUR_WORKERS, { threads: 1000, rate: 120, durationMs: 10_000 });
  expect(report).toMatchObject({ status: 'failed', sequences: [{ unstarted: 0, perSecond: near(80) }] });
});

test('a request that began in the warm-up and ended after it is measured', async () => {
  const seq = { threads: 4, durationMs: 13_000, warmupMs: 3000 };
  const report = await run({ freezes: [[2500, 11_000]] }, seq, { thresholds: [{ metric: 'max', limit: 500 }] });
  expect(report.thresholds).toMatchObject([{ passed: false, actual: near(8520) }]);
});

test('an outage counts by its length, and not by the few requests that a closed loop sends', async () => {
  const thresholds = [{ metric: 'errors', limit: 2 }];
  const report = await run({ outages: [[10_000, 20_000]] }, { threads: 4, durationMs: 30_000 }, { thresholds });
  expect(report.downtimeMs).toEqual(near(10_000, 0.1));
  expect(report.thresholds).toMatchObject([{ passed: false, judgedOn: 'downtime', actual: near(33.3, 0.1) }]);
});

test('a freeze that only the first op of an iteration feels is a doubt, which --strict does not pass', async () => {
  const seq = { threads: 2, steps: [{ ...SEARCH }, BIND], rate: 100, durationMs: 15_000 };
  const plan = { thresholds: [{ label: 'bind', metric: 'p99', limit: 100 }] };
  const server = { serviceMs: 2, freezes: [[5000, 8000]] };
  const report = await run(server, seq, plan);
  expect([report.status, doubts(report)]).toEqual(['passed', expect.arrayContaining(['waitOutsideThreshold'])]);
  expect(report.sequences[0].latencyMs.p99).toEqual(near(3000, 0.05));
  expect((await run(server, seq, { ...plan, settings: { strict: true } })).status).toBe('incomplete');
});

test('a slow handshake is in the time of the iteration, and is a doubt about a threshold without it', async () => {
  const plan = { usesTls: true, thresholds: [{ metric: 'p99', limit: 200 }] };
  const report = await run({ handshakeMs: 800 }, { steps: LOGIN, rate: 10, durationMs: 15_000 }, plan);
  expect([report.status, doubts(report)]).toEqual(['passed', ['waitOutsideThreshold']]);
  expect(report.sequences[0].latencyMs.p99).toEqual(near(820));
});

test('a run that measured no operation is incomplete', async () => {
  const seq = { steps: LOGIN, rate: 10, durationMs: 2000, warmupMs: 1999 };
  expect((await run({ override: () => ({ code: 49 }) }, seq)).status).toBe('incomplete');
});

test('a thread whose setup bind is refused sends nothing, and the run fails whatever errors it allows', async () => {
  const server = { override: ({ type }) => (type === 'bind' ? { code: 49 } : undefined) };
  const seq = { threads: 4, bindsInSetup: true, rate: 100, durationMs: 4000 };
  const report = await run(server, seq, { thresholds: [{ metric: 'errors', limit: 100 }] });
  expect(report).toMatchObject({ status: 'failed', reason: expect.stringContaining('invalidCredentials') });
  expect(row(report, 'search').count).toBe(0);
});

test('searches that nearly all find nothing are a doubt', async () => {
  const report = await run(
    { override: ({ nth }) => ({ entries: nth === 7 ? 1 : 0 }) },
    { rate: 100, durationMs: 5000 },
  );
  expect([report.status, doubts(report)]).toEqual(['passed', ['noEntries']]);
});

test('a percentile of few samples is a doubt', async () => {
  const plan = { thresholds: [{ metric: 'p99', limit: 100 }] };
  expect(doubts(await run({}, { rate: 99, durationMs: 1000 }, plan))).toEqual(['fewSamples']);
  expect(doubts(await run({}, { rate: 100, durationMs: 1000 }, plan))).toEqual([]);
});

test('quick failures that flatter a time are a doubt', async () => {
  const server = { override: ({ nth }) => (nth % 10 < 7 ? { code: 51, serviceMs: 1 } : { serviceMs: 200 }) };
  const thresholds = [
    { metric: 'p50', limit: 50 },
    { metric: 'errors', limit: 80 },
  ];
  expect(doubts(await run(server, { rate: 100, durationMs: 5000 }, { thresholds }))).toEqual(['fastFailures']);
});

test('the arrivals of several agents and workers interleave evenly', async () => {
  const plan = { seqs: [{ name: 'a', threads: 32, steps: [SEARCH], rate: 10_000, durationMs: 200 }] };
  const simulation = new Simulation({ seed: 1, server: { serviceMs: 0.05 }, plan, generator: { agents: [2, 1, 1] } });
  await simulation.run();
  // Each thread's first request also waits for its connection.
  const times = simulation.server.served.map(({ sentAt }) => sentAt).slice(100);
  expect(new Set(times.slice(1).map((at, index) => Math.round(1000 * (at - times[index]))))).toEqual(new Set([100]));
});

test('one lost answer at a low rate is no downtime, and a freeze is', async () => {
  const seq = { rate: 0.5, durationMs: 20_000 };
  const lost = await run({ override: ({ nth }) => ({ isLost: nth === 2 }) }, seq, { timeoutMs: 10_000 });
  const frozen = await run({ freezes: [[3900, 6500]] }, seq);
  expect([lost.overall.failed, lost.downtimeMs, frozen.downtimeMs]).toEqual([1, 0, near(2520)]);
});

test('a queue that forms only as the rate climbs is the limit of the server', async () => {
  const report = await run(FOUR_WORKERS, { threads: 500, rate: 40, finalRate: 200, durationMs: 12_000 });
  expect(report.sequences[0].limitedBy).toBe('server');
});

test("threads that sit in the plan's pauses are the limit", async () => {
  const seq = { threads: 2, steps: [SEARCH, { type: 'pause', ms: 200 }], rate: 100, durationMs: 1000 };
  expect((await run({ serviceMs: 1, spread: 'exponential' }, seq)).sequences[0].limitedBy).toBe('threads');
});

test("the generator's short stalls are reported as lag, and the queue that they make is no longer than a stall", async () => {
  const seqs = [{ name: 'a', threads: 50, steps: [SEARCH], rate: 2000, durationMs: 3000 }];
  const server = { workers: 1, serviceMs: 0.4, networkMs: 0 };
  const generator = { pauses: { ms: 4, everyMs: 200 } };
  const report = await new Simulation({ seed: 1, server, generator, plan: { seqs } }).run();
  expect(report.overall.latencyMs.p50).toEqual(near(0.4, 0.1));
  expect(report.overall.latencyMs.max).toBeLessThan(0.4 + 4);
  expect(report.agents[0].scheduleLagMs.max).toEqual(near(4, 0.1));
  expect(report.sequences[0].perSecond).toEqual(near(2000));
  expect(doubts(report)).toEqual([]);
});

test("the binds of many threads' setups do not make a threshold hold", async () => {
  const server = { override: ({ type, nth }) => (type === 'search' && nth % 2 ? { code: 32 } : undefined) };
  const seq = { threads: 1000, bindsInSetup: true, rate: 100, durationMs: 1000 };
  const report = await run(server, seq, { thresholds: [{ metric: 'errors', limit: 10 }] });
  expect(report.thresholds).toMatchObject([{ passed: false, actual: 50, judgedOn: 'load' }]);
});

test('a hiccup at the end of a short run passes, and a steady shortfall of the same size fails', async () => {
  const seq = { threads: 200, rate: 100, durationMs: 2000 };
  const hiccup = await run({ freezes: [[1840, 2100]] }, seq);
  const steady = await run({ workers: 1, serviceMs: 10.9 }, seq);
  expect([hiccup, steady]).toMatchObject([
    { status: 'passed', overall: { perSecond: near(92) } },
    { status: 'failed', overall: { perSecond: near(92) } },
  ]);
});

test('binds that are repeated into a freeze do not make its length look usual', async () => {
  const server = { outages: [[3000, 4200]], freezes: [[4000, 6000]] };
  const report = await run(server, { threads: 20, bindsInSetup: true, rate: 100, durationMs: 8000 });
  expect(report.downtimeMs).toEqual(near(3000, 0.05));
});

test('a backlog in a pool does not raise the rate of a seq that joins it late', async () => {
  const steps: Step[] = [{ ...SEARCH, isPooled: true }];
  const seqs = [
    { name: 'a', threads: 2000, steps, rate: 200, durationMs: 4000 },
    { name: 'b', threads: 2000, steps, rate: 50, durationMs: 6000, startMs: 3000 },
  ];
  const simulation = new Simulation({ seed: 1, server: { serviceMs: 20 }, plan: { seqs, poolSize: 2 } });
  const report = await simulation.run();
  const { served, origin } = simulation.server;
  const inWindow = served.filter(({ seq, sentAt }) => seq === 'b' && sentAt - origin < 9000);
  expect(row(report, 'search', 'b').perSecond).toEqual(near(inWindow.length / 6));
});

test('a pool that was raised to one connection a worker is reported with that size', async () => {
  const seqs = [{ name: 'a', threads: 8, steps: [{ ...SEARCH, isPooled: true }], rate: 20, durationMs: 1000 }];
  const scenario = { seed: 1, server: { serviceMs: 20 }, plan: { seqs, poolSize: 1 }, generator: { agents: [2, 1] } };
  expect(await new Simulation(scenario).run()).toMatchObject({
    pools: [{ size: 3 }],
    warnings: [{ code: 'poolRaised', message: expect.stringContaining('at most 1 worker to') }],
  });
});

test('slow binds in a setup do not make the length of a freeze look usual', async () => {
  const override = ({ type }) => (type === 'bind' ? { serviceMs: 900 } : undefined);
  const seq = { threads: 4, bindsInSetup: true, durationMs: 6000 };
  expect((await run({ override, freezes: [[2000, 4000]] }, seq)).downtimeMs).toEqual(near(2020));
});

test('the slow handshakes of connections that are kept neither hide a freeze nor count as downtime', async () => {
  const server = { handshakeMs: 1200, freezes: [[3000, 5000]] };
  const report = await run(server, { threads: 4, durationMs: 6000 }, { usesTls: true });
  expect(report.downtimeMs).toEqual(near(2020));
});

test('answers that wait for a nearly saturated generator are not taken for a queue in the server', async () => {
  const plan = { usesTls: true, seqs: [{ name: 'a', threads: 31, steps: LOGIN, rate: 111, durationMs: 9000 }] };
  const server = { serviceMs: 14, spread: 'tail', handshakeMs: 59 };
  const { agents, sequences } = await new Simulation({
    seed: 1000152,
    server,
    plan,
    generator: { costMs: 15.7 },
  }).run();
  expect(agents[0].eventLoopPercent).toBeLessThan(90);
  expect(sequences[0]).toMatchObject({ limitedBy: expect.not.stringMatching('server') });
});

test('--scale multiplies the rates, the threads, the pools and the bounds on a rate', async () => {
  const seq = { threads: 10, steps: [{ ...SEARCH, isPooled: true }], rate: 100, finalRate: 300, durationMs: 4000 };
  const plan = { poolSize: 10, thresholds: [{ metric: 'rate', limit: 140 }], scale: 1.1 };
  const simulation = new Simulation({
    seed: 1,
    server: { serviceMs: 20 },
    plan: { ...plan, seqs: [{ name: 'a', ...seq }] },
  });
  expect(await simulation.run()).toMatchObject({
    plan: { scale: 1.1 },
    sequences: [{ threads: 11, targetPerSecond: 165 }],
    pools: [{ size: 11 }],
    thresholds: [{ expression: 'rate>=154', passed: true }],
  });
  expect(simulation.server.served).toHaveLength(660);
});

test('an iteration that is cut stays in the times', async () => {
  const seq = { threads: 200, steps: [SEARCH, BIND], rate: 100, durationMs: 2000 };
  const { sequences } = await run({ freezes: [[1000, 15_000]] }, seq);
  expect(sequences[0].histograms.latency.count).toBe(200);
});
