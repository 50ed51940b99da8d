// What a run and a search may conclude: all that was due is accounted for, and a cause was seen or tried.
import { describe, expect, test } from 'vitest';
import { scenarioOf, SEARCH } from './capacity-scenario.ts';
import { Random } from './random.ts';
import { Simulation } from './simulation.ts';

const run = (server, seq, plan?) => new Simulation(scenarioOf(server, seq, plan)).run({ strict: true });
const search = (server, seq, options?) => new Simulation(scenarioOf(server, seq)).capacity(options);

const doubtOf = ({ warnings }, wanted) => warnings.find(({ code, doubt }) => doubt && code === wanted)?.message;
const between = (least, most) => expect.toSatisfy((value) => value >= least && value <= most, `${least} to ${most}`);
const CLOSED = { rate: undefined, durationMs: 10_000 };
const GATE = { thresholds: [{ label: 'iteration', metric: 'p99', limit: 500 }] };
const SLOW_HOST = '127.0.0.1:1390';
const UNEQUAL = { workers: 1, replicas: [{ serviceMs: 15 }, { serviceMs: 333 }] };

describe('what was due', () => {
  test('clients that the server leaves waiting are counted', async () => {
    const report = await run({ mostConnections: { count: 5, beyond: 'waiting' } }, { ...CLOSED, threads: 20 }, GATE);
    expect(report).toMatchObject({ status: 'incomplete', sequences: [{ servedThreads: 5, starvedThreads: 15 }] });
    expect(doubtOf(report, 'starvedThreads')).toContain('15 of the 20 threads of seq "a" got no ok answer');
  });

  test.each([
    [8000, CLOSED],
    [700, CLOSED],
    [8000, { rate: 100, durationMs: 10_000 }],
  ])('a replica that takes %i ms is named, although p99 hardly sees it: %o', async (serviceMs, seq) => {
    const report = await run({ serviceMs: 5, replicas: [{}, { serviceMs }] }, { ...seq, threads: 10 }, GATE);
    expect([report.status, report.thresholds[0].passed]).toEqual(['incomplete', true]);
    expect(doubtOf(report, 'starvedThreads')).toContain(SLOW_HOST);
  });

  test('rare long waits that take the time of a closed loop are a doubt, and on a schedule they are not', async () => {
    const server = { override: ({ nth }) => ({ serviceMs: nth % 500 === 499 ? 3000 : 5 }) };
    expect((await run(server, { ...CLOSED, threads: 20 }, GATE)).status).toBe('incomplete');
    expect((await run(server, { rate: 200, durationMs: 10_000 }, GATE)).status).toBe('passed');
  });

  test('answers that turn empty are a doubt, and a share that was always empty is not', async () => {
    const seq = { rate: 20, durationMs: 12_000 };
    const turned = await run({ serviceMs: 100, emptyFromMs: 4000 }, seq);
    expect(doubtOf(turned, 'answersTurnedEmpty')).toMatch(/^Until 4.00s into the run, 0% .* after that 9\d/);
    expect((await run({ override: ({ nth }) => ({ entries: nth % 3 }) }, seq)).status).toBe('passed');
  });

  test.each([10, 25, 60])('a rate does not hold if its answers are empty, from %i a second', async (rate) => {
    const found = await search({ emptyAbove: 20 }, { rate }, { maxRate: 60 });
    expect(found).toMatchObject({ capacity: between(19, 20.5), limitedBy: 'server' });
    expect(found.reason).toContain('were empty');
  });

  test('a share of empty answers that does not depend on the rate does not limit it', async () => {
    const server = { override: ({ nth }) => ({ entries: nth % 3 }) };
    expect(await search(server, { rate: 10 }, { maxRate: 60 })).toMatchObject({ capacity: 60, limitedBy: 'maxRate' });
  });

  test('an iteration that is cut after a failure counts as failed', async () => {
    const steps = [SEARCH, { type: 'search', label: 'read' }];
    const lossy = await run({ override: ({ nth }) => ({ isLost: nth === 0 }) }, { steps, durationMs: 2000 });
    expect(lossy.sequences[0]).toMatchObject({ failed: 1, iterations: 40 });
  });

  test("a pipeline's requests are spread over its connections", async () => {
    const [server, seq] = [
      { serviceMs: 200, isSerial: true },
      { threads: 4, pipeline: 16, rate: 10, durationMs: 10_000 },
    ];
    expect((await run(server, seq)).overall.latencyMs.p99).toEqual(between(200, 201));
    expect((await search(server, seq)).capacity).toEqual(between(19, 20.2));
  });
});

describe('the cause of a shortfall in one run', () => {
  const OVER = { rate: 120, durationMs: 10_000 };
  const unknown = { limitedBy: 'unknown', experiment: 'run `charge capacity plan.xml`' };

  test.each([
    ['cached first answers', { firstAnswers: { count: 8, factor: 0.02 } }, 4, 'threads'],
    ['cold first answers', { workers: 4, firstAnswers: { count: 8, factor: 4 } }, 8, 'server'],
    ['a few refusals', { override: ({ nth }) => ({ code: nth % 100 === 99 ? 53 : 0 }) }, 4, 'threads'],
    ['a few busy answers', { override: ({ nth }) => ({ code: nth % 100 === 99 ? 51 : 0 }) }, 4, 'threads'],
  ])('is unknown while threads wait for a server with %s, and a search tells', async (_, own, threads, limitedBy) => {
    const plan = { thresholds: [{ metric: 'errors', limit: 3 }] };
    const scenario = scenarioOf({ serviceMs: 50, ...own }, { ...OVER, threads }, plan);
    const report = await new Simulation(scenario).run();
    expect(report).toMatchObject({ status: 'failed', sequences: [unknown] });
    expect(report.reason).toMatch(/waited up to [\d.]+s for a thread/);
    expect(await new Simulation(scenario).capacity()).toMatchObject({ limitedBy, capacity: between(75, 81) });
  });

  test.each([8, 32, 128])(
    'is never %i threads at unequal replicas, and a search names the slow host',
    async (threads) => {
      const report = await run(UNEQUAL, { ...OVER, rate: 100, threads });
      expect(['server', 'unknown']).toContain(report.sequences[0].limitedBy);
      expect(report.reason).not.toContain('nb');
      const found = await search(UNEQUAL, { rate: 100, threads });
      expect(found).toMatchObject({
        limitedBy: 'server',
        reason: expect.stringContaining(`The host "${SLOW_HOST}" took`),
      });
    },
  );

  test('is the same each time beside a closed seq that keeps the server busy', async () => {
    const seqs = [
      { name: 'writes', threads: 8, steps: [{ type: 'modify', label: 'write' }], durationMs: 10_000 },
      { name: 'reads', threads: 4, steps: [SEARCH], ...OVER },
    ];
    const server = { workers: 4, serviceMs: 2, spread: 'exponential', costs: { write: 100 } };
    for (let seed = 1; seed <= 8; seed++) {
      expect((await new Simulation({ seed, server, plan: { seqs } }).run()).sequences[1]).toMatchObject(unknown);
    }
  });

  test.each([
    ['falls behind', { workers: 4, serviceMs: 50 }, 1000, 'fell behind'],
    ['goes silent', { freezes: [[5000, 20_000]] }, 10, 'gave no ok answer'],
    ['calls itself overloaded', { busyAbove: 80 }, 10, 'ended with busy'],
  ])('is the server that %s', async (_, server, threads, seen) => {
    expect((await run(server, { ...OVER, threads })).sequences[0].limitedBy).toBe('server');
    if (!server.freezes) expect((await search(server, { ...OVER, threads })).reason).toContain(seen);
  });

  test('is unknown where a few threads all wait for slow answers by chance', async () => {
    const server = { override: ({ nth }) => ({ serviceMs: nth === 60 || nth === 61 ? 2200 : 200 }) };
    const report = await run(server, { threads: 2, rate: 8, durationMs: 10_000 });
    expect(report.sequences[0]).toMatchObject({ ...unknown, downtimeMs: between(1000, 2200) });
  });

  test('is absent where slow answers keep pace', async () => {
    for (let seed = 1; seed <= 100; seed++) {
      const random = new Random(seed);
      const server = { override: () => ({ serviceMs: 1000 * (1 - Math.log(random.next())) }) };
      expect((await run(server, { rate: 3, durationMs: 12_000 })).status, `seed ${seed}`).toBe('passed');
    }
    const slowsOnce = { override: ({ nth }) => ({ serviceMs: nth < 300 ? 10 : 1500 }) };
    expect(
      (await run(slowsOnce, { threads: 400, rate: 100, durationMs: 10_000 })).sequences[0].backlog,
    ).toBeUndefined();
  });
});

describe('a search on a server with memory', () => {
  test('names a limit on connections', async () => {
    const server = { workers: 1, serviceMs: 5, mostConnections: { count: 20, beyond: 'closed' } };
    const found = await search(server, { rate: 15 });
    expect(found).toMatchObject({
      limitedBy: 'server',
      reason: expect.stringMatching(/limit on connections.* 20 of the 50/),
    });
  });

  test.each([15, 30, 100])('waits for it to recover, and says for how long, from %i a second', async (rate) => {
    const server = { workers: 1, serviceMs: 25, afterOverload: { factor: 2, forMs: 40_000 } };
    const found = await search(server, { threads: 60, rate });
    expect(found).toMatchObject({
      limitedBy: 'server',
      capacity: between(38, 40.5),
      recoveryMs: between(30_000, 45_000),
    });
    expect(found.reason).toMatch(/took up to [\d.]+s to recover/);
  });

  test('says for how long the rate held, and goes lower if it does not hold for longer', async () => {
    const server = { workers: 1, serviceMs: 25, credits: { most: 4000, perSecond: 15 } };
    const burst = await search(server, { rate: 10 });
    expect(burst).toMatchObject({
      capacity: between(38, 40.5),
      heldForMs: 10_000,
      reason: expect.stringContaining('for 10s'),
    });
    const sustained = await search(server, { rate: 10 }, { holdMs: 600_000 });
    expect(sustained).toMatchObject({
      capacity: between(14.2, 15.8),
      heldForMs: 600_000,
      limitedBy: 'server',
      unsteady: false,
    });
  });

  test.each([5, 10, 20, 40, 80])('ends although a buffer fills and drains, from %i a second', async (rate) => {
    const found = await search({ serviceMs: 2, buffer: { size: 750, perSecond: 15 } }, { rate });
    expect(found.trials.length).toBeLessThanOrEqual(30);
    expect(found).toMatchObject({ status: 'passed', failedAt: between(found.capacity, Infinity) });
    expect(['server', 'unknown']).toContain(found.limitedBy);
  });

  test('gives the range that it knows when its speed wanders, and does not go on measuring that', async () => {
    const wanders = { factors: [1.25, 1.25, 1.1, 1, 1.15, 1.05, 1.2, 1], everyMs: 9000 };
    const simulation = new Simulation(scenarioOf({ workers: 2, serviceMs: 5, wanders }, {}));
    const found = await simulation.capacity();
    expect(found).toMatchObject({ limitedBy: 'server', capacity: between(305, 400) });
    expect(found.trials.length).toBeLessThanOrEqual(12);
  });

  test('does not call it unsteady that an overload gets through more than a threshold allows', async () => {
    const thresholds = [{ metric: 'p99', limit: 12 }];
    const scenario = scenarioOf({ workers: 1, serviceMs: 2, spread: 'exponential' }, { rate: 600 }, { thresholds });
    const found = await new Simulation(scenario).capacity({ precisionPercent: 20 });
    expect(found).toMatchObject({ capacity: between(100, 330), unsteady: false });
  });

  test('does not take a quick spell during one trial for the effect of more threads', async () => {
    for (let spell = 10; spell < 20; spell++) {
      const factors = Array.from({ length: 50 }, (_, at) => (at >= spell && at < spell + 3 ? 0.55 : 1));
      const found = await search({ workers: 2, serviceMs: 5, wanders: { factors, everyMs: 4000 } }, {});
      expect(found.limitedBy, `from ${4 * spell} s`).not.toBe('threads');
    }
  });

  test('does not blame the threads when its quick spells fall on each trial that has more of them', async () => {
    const override = () => ({ serviceMs: simulation.server.hosts[0].connections.size > 20 ? 6.5 : 10 });
    const mostConnections = { count: 1000, beyond: 'closed' };
    const simulation = new Simulation(scenarioOf({ workers: 1, override, mostConnections }, { threads: 20 }));
    const { limitedBy, reason } = await simulation.capacity();
    expect([limitedBy, reason]).toEqual(['unknown', expect.stringContaining('already queued')]);
  });

  test('does not take a cache that has warmed for the effect of more threads', async () => {
    const server = { workers: 2, serviceMs: 20, warmsUp: { factor: 3, overMs: 120_000 } };
    expect((await search(server, { threads: 8, rate: 30 })).limitedBy).not.toBe('threads');
  });

  test('ends a trial that has clearly failed, and names the costly row and the multiple of the load', async () => {
    const server = { workers: 2, serviceMs: 1, spread: 'even', costs: { bind: 19 } };
    const simulation = new Simulation(
      scenarioOf(server, { steps: [SEARCH, { type: 'bind', label: 'bind' }], rate: 10 }),
    );
    const found = await simulation.capacity();
    expect(found).toMatchObject({ limitedBy: 'server', factor: between(9.5, 10.1), unsteady: false, recoveryMs: 0 });
    expect(found.rows).toMatchObject([{ name: 'bind', timePercent: between(90, 97) }, { name: 'search' }]);
    expect(found.trials.find(({ passed }) => !passed).durationMs).toBeLessThan(5000);
    expect(simulation.clock.now()).toBeLessThan(100_000);
  });
});
