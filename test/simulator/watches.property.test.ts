// Watchers of a modelled server, which knows when each change reached each of them.
import { expect, test } from 'vitest';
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
    const delays = simulation.server.deliveries.map(({ sentAt, arrivedAt }) => arrivedAt - sentAt);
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
