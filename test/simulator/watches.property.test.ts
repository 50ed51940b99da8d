// Watchers of a modelled server, which knows when each change reached each of them.
import { describe, expect, test } from 'vitest';
import { row } from '../harness/plans.ts';
import { Random } from './random.ts';
import { sum, type Scenario } from './scenario.ts';
import { seeds } from './seeds.ts';
import { describeScenario, Simulation } from './simulation.ts';

function drawWatching(seed: number): Scenario {
  const random = new Random(seed);
  const server = {
    serviceMs: random.whole(2, 30),
    spread: random.pick('fixed', 'even', 'tail'),
    networkMs: random.pick(0.05, 10),
    deliveryMs: random.whole(1, 400),
    freezes: random.chance(0.3) ? [[2000, 2500]] : [],
  };
  const watchers = { threads: random.whole(1, 12), durationMs: 7000, steps: [{ type: 'watch', label: 'watch' }] };
  const writers = { threads: 40, rate: random.whole(20, 60), startMs: 500, durationMs: 5000 };
  const seqs = [
    { name: 'watchers', ...watchers },
    { name: 'writers', ...writers, bindsInSetup: true, steps: [{ type: 'modify', label: 'write' }] },
  ];
  return { seed, server, plan: { seqs }, generator: { agents: random.pick([1], [2, 1]) } };
}

test('every change is counted and timed, and a quiet watch is no downtime', async () => {
  for (const seed of seeds(15, 0.05)) {
    const scenario = drawWatching(seed);
    const simulation = new Simulation(scenario);
    const report = await simulation.run();
    const [watchers, writers] = scenario.plan.seqs;
    const delays = simulation.server.deliveries.map(({ write, arrivedAt }) => arrivedAt - write.sentAt);
    const { count, latencyMs } = row(report, 'watch-delivery');
    const context = describeScenario(scenario);
    const changes = watchers.threads * writers.rate * 5;
    expect([delays.length, row(report, 'watch').changes, count], context).toEqual([changes, changes, changes]);
    expect(latencyMs.mean, context).toBeCloseTo(sum(delays) / changes, 1);
    expect(latencyMs.max, context).toBeCloseTo(Math.max(...delays), 1);
    expect(report, context).toMatchObject({ status: 'passed', downtimeMs: 0, warnings: [] });
    expect(report.overall.count, context).toBe(watchers.threads + writers.threads + writers.rate * 5);
  }
}, 0);

test('each change that the server loses at random is one failure', async () => {
  for (const seed of seeds(15, 0.05)) {
    const [scenario, random] = [drawWatching(seed), new Random(-seed)];
    const lostShare = random.scale(0.01, 0.9);
    scenario.server.copiesOf = () =>
      random.chance(lostShare) ? [] : random.pick([10], [10, 500], [random.whole(1, 9000)]);
    const simulation = new Simulation(scenario);
    const report = await simulation.run();
    const [watchers, writers] = scenario.plan.seqs;
    const ok = new Set(simulation.server.deliveries.map(({ write, watcher }) => `${write.nth} ${watcher}`)).size;
    const failed = watchers.threads * writers.rate * 5 - ok;
    expect(row(report, 'watch-delivery'), describeScenario(scenario)).toMatchObject({ ok, failed });
    expect(report.status).toBe(failed > 0 ? 'failed' : 'passed');
  }
}, 0);

describe('80 writes to 5 watchers', () => {
  async function watch(copiesOf, given = {}, entries = undefined) {
    const thresholds = [{ label: 'watch-delivery', metric: 'p99', limit: 500 }];
    const seqs = [
      { name: 'watchers', threads: 5, durationMs: 5000, steps: [{ type: 'watch', label: 'watch', ...given }] },
      {
        name: 'writers',
        threads: 4,
        rate: 20,
        startMs: 1000,
        durationMs: 4000,
        steps: [{ type: 'modify', label: 'write', entries }],
      },
    ];
    const scenario = {
      seed: 1,
      server: { serviceMs: 5, copiesOf },
      plan: { seqs, thresholds },
      generator: { agents: [1, 2] },
    };
    const report = await new Simulation(scenario).run({ strict: true });
    const { ok, failed, latencyMs } = row(report, 'watch-delivery');
    return { ...report, ok, failed, latencyMs, codes: report.warnings.map(({ code }) => code) };
  }
  const losesHalf = ({ nth }) => (nth % 2 ? [] : [10]);

  describe.each(['psearch', 'syncrepl'])('by %s', (mode) => {
    test.each([
      ['loses half', losesHalf, 200],
      ['stops after 25', ({ nth }) => (nth < 25 ? [10] : []), 275],
      ['skips 2 watchers', (_, watcher) => (watcher < 2 ? [] : [10]), 160],
      ['loses half and doubles half', ({ nth }) => (nth % 2 ? [] : [10, 300]), 200],
      ['loses only the last', ({ nth }) => (nth === 79 ? [] : [10]), 5],
    ])('fail with the number missing if the server %s', async (_, copiesOf, failed) => {
      expect(await watch(copiesOf, { mode })).toMatchObject({
        status: 'failed',
        reason: expect.stringContaining(`${failed} of 400 deliveries did not arrive (watchers/watch-delivery)`),
        errors: [{ result: 'notDelivered', count: failed }],
        ok: 400 - failed,
      });
    });

    test("are waited for if the second half comes after the watch's end", async () => {
      const late = await watch(({ nth }) => [nth < 40 ? 10 : 6000], { mode });
      expect(late).toMatchObject({ status: 'failed', ok: 400, failed: 0, latencyMs: { max: expect.closeTo(6005, 0) } });
    });
  });

  test('may be merged where the protocol allows it, and the last write of an entry is still due', async () => {
    const sendsLast = ({ nth }) => (nth === 79 ? [10] : []);
    expect(await watch(sendsLast, { mode: 'syncrepl' }, 1)).toMatchObject({ ok: 5, failed: 0 });
    expect(await watch(sendsLast, { mode: 'psearch' }, 1)).toMatchObject({ ok: 5, failed: 395 });
    expect(await watch(losesHalf, { mode: 'syncrepl' }, 1)).toMatchObject({ ok: 200, failed: 5 });
  });

  test('are not due outside the base', async () => {
    expect(await watch(losesHalf, { base: 'ou=other,o=x' })).toMatchObject({ status: 'passed', failed: 0 });
    expect(await watch(losesHalf, { base: ' O = X' })).toMatchObject({ status: 'failed', failed: 200 });
  });

  test('are not known to be due behind a filter, and the report says so', async () => {
    const given = { filter: '(sn=a)' };
    expect(await watch(() => [10], given)).toMatchObject({ status: 'passed', codes: ['deliveriesNotChecked'] });
    expect(await watch(losesHalf, given)).toMatchObject({
      status: 'incomplete',
      failed: 0,
      codes: ['deliveriesNotChecked', 'deliveriesUnknown'],
    });
  });

  test('are due at each of several short watches', async () => {
    const { ok, failed } = await watch(losesHalf, { mode: 'syncrepl', for: '1s' });
    expect([ok > 0, failed > 0]).toEqual([true, true]);
    expect(await watch(() => [10], { mode: 'syncrepl', for: '1s' })).toMatchObject({ status: 'passed', failed: 0 });
  });
});
