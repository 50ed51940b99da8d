// Draws a server, a generator and a plan whose capacity and limit can be worked out.
import { isCause } from './causes.ts';
import type { Step } from './plan-spec.ts';
import { Random } from './random.ts';
import type { Scenario } from './scenario.ts';
import { Simulation } from './simulation.ts';

export const SEARCH: Step = { type: 'search', label: 'search' };
export const LOGIN: Step[] = [{ type: 'bind', label: 'bind' }, { type: 'unbind' }];

export function scenarioOf(server, seq, { generator = undefined, seed = 1, ...plan } = {}): Scenario {
  const seqs = [{ name: 'a', threads: 50, steps: [SEARCH], rate: 20, durationMs: 1000, ...seq }];
  return { seed, server: { serviceMs: 20, ...server }, plan: { seqs, ...plan }, generator };
}

/** Each gives a scenario, and the iterations a second that it can take: one figure, or the least and the most. */
const LIMITS = {
  workers(random: Random, requests: number) {
    const [workers, serviceMs] = [random.whole(1, 6), random.whole(15, 60)];
    const threads = workers * random.pick(2, 4, 30) + 4;
    const server = { workers, serviceMs, spread: random.pick('fixed', 'even', 'exponential') };
    return { server, seq: { threads }, truth: (1000 * workers) / serviceMs / requests };
  },
  quickWorker(random: Random, requests: number) {
    const server = { workers: 1, serviceMs: Number(random.scale(0.1, 1).toPrecision(2)), spread: 'even' };
    return { server, plan: { generator: { costMs: 0.005 } }, truth: 1000 / server.serviceMs / requests, stepMs: 1000 };
  },
  costlyBinds(random: Random) {
    const [workers, serviceMs, cost] = [random.whole(1, 4), random.whole(1, 4), random.whole(8, 30)];
    const seq = { steps: [SEARCH, LOGIN[0]], threads: random.pick(20, 100) };
    return {
      server: { workers, serviceMs, costs: { bind: cost } },
      seq,
      truth: (1000 * workers) / serviceMs / (1 + cost),
      costliest: 'bind',
    };
  },
  wandering(random: Random, requests: number) {
    const [workers, serviceMs, most] = [random.whole(1, 4), random.whole(4, 15), random.pick(1.1, 1.2, 1.3)];
    const factors = Array.from({ length: 30 }, () => random.scale(1, most));
    const server = { workers, serviceMs, spread: 'even', wanders: { factors, everyMs: random.whole(3, 30) * 1000 } };
    const best = (1000 * workers) / serviceMs / requests;
    return { server, truth: [best / most, best] };
  },
  slowAfterOverload(random: Random, requests: number) {
    const server = {
      workers: 1,
      serviceMs: random.whole(10, 30),
      afterOverload: { factor: random.pick(2, 3), forMs: random.whole(5, 55) * 1000 },
    };
    return { server, seq: { threads: random.pick(60, 200) }, truth: 1000 / server.serviceMs / requests };
  },
  bursts(random: Random, requests: number) {
    const [serviceMs, perSecond, most] = [
      random.whole(10, 25),
      random.whole(10, 25),
      Math.round(random.scale(200, 6000)),
    ];
    const server = {
      workers: 1,
      serviceMs,
      ...random.pick({ credits: { most, perSecond } }, { buffer: { size: most, perSecond } }),
    };
    return { server, truth: [perSecond / requests, 1000 / serviceMs / requests] };
  },
  slowReplica(random: Random, requests: number) {
    const [quick, slow] = [random.whole(10, 20), random.whole(150, 400)];
    const server = { workers: 1, replicas: [{ serviceMs: quick }, { serviceMs: slow }] };
    const truth = [2000 / slow / requests, (1000 / quick + 1000 / slow) / requests];
    return { server, seq: { threads: random.pick(8, 32, 128) }, truth };
  },
  connections(random: Random) {
    const server = { serviceMs: 5, workers: 1, mostConnections: { count: random.whole(5, 30), beyond: 'closed' } };
    return { server, seq: { steps: [SEARCH] }, truth: [0, 200] };
  },
  refusals(random: Random, requests: number) {
    const server = { busyAbove: random.whole(60, 200), spread: random.pick('fixed', 'exponential') };
    // A second request follows the first one's answer, so uneven times put a few more into some seconds.
    const lessBy = requests > 1 && server.spread === 'exponential' ? 2 : 0;
    return { server, truth: [server.busyAbove / requests - lessBy, server.busyAbove / requests] };
  },
  handshakes(random: Random) {
    const server = { handshakeWorkers: 1, handshakeMs: random.whole(10, 60) };
    return { server, seq: { steps: LOGIN }, plan: { usesTls: true }, truth: 1000 / server.handshakeMs };
  },
  threads(random: Random, requests: number) {
    const [threads, serviceMs] = [random.whole(1, 8), random.whole(20, 80)];
    const server = { serviceMs, spread: random.pick('fixed', 'even'), workers: random.pick(undefined, 2 * threads) };
    return { server, seq: { threads }, truth: (1000 * threads) / (serviceMs + 0.2) / requests };
  },
  pool(random: Random) {
    const [poolSize, serviceMs] = [random.whole(1, 8), random.whole(20, 80)];
    const seq = { steps: [{ ...SEARCH, isPooled: true }] };
    return { server: { serviceMs }, seq, plan: { poolSize }, truth: (1000 * poolSize) / (serviceMs + 0.1) };
  },
  generator(random: Random, requests: number) {
    const generator = { costMs: random.whole(5, 15) };
    return { server: {}, plan: { generator }, truth: 1000 / generator.costMs / requests };
  },
};

export function drawCapacityScenario(seed: number) {
  const random = new Random(seed);
  const steps = random.pick([SEARCH], LOGIN, [SEARCH, { type: 'search', label: 'read' }]);
  const requests = steps.filter(({ type }) => type !== 'unbind').length;
  const kind = random.pick(...Object.keys(LIMITS), 'workers', 'threads');
  const { server, seq, plan, truth, stepMs = 10_000, costliest } = LIMITS[kind](random, requests);
  const [least, most = least] = [truth].flat();
  const rate = Math.ceil(most * random.scale(0.1, 2.5));
  if (random.chance(0.3)) server.firstAnswers = { count: 8, factor: random.pick(0.02, 3) };
  const generator = { agents: kind === 'workers' ? random.pick([1], [2, 1]) : [1] };
  const scenario = scenarioOf(server, { steps, rate, ...seq }, { generator, ...plan, seed });
  return { kind, scenario, least, most, costliest, options: { stepMs, precisionPercent: random.pick(5, 5, 10) } };
}

/** Whether this holds the plan back at a rate clearly above all that it can take. */
export async function isLimit(limitedBy, scenario: Scenario, most: number, durationMs: number): Promise<boolean> {
  const seqs = scenario.plan.seqs.map((seq) => ({ ...seq, rate: Math.ceil(1.3 * most), durationMs }));
  const overloaded = new Simulation({ ...scenario, plan: { ...scenario.plan, seqs } });
  await overloaded.run();
  return isCause(limitedBy, overloaded.scenario, overloaded.server, ['a']);
}
