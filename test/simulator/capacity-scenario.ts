// Draws a server, a generator and a plan whose capacity and limit can be worked out.
import type { Step } from './plan-spec.ts';
import { Random } from './random.ts';
import type { Scenario } from './scenario.ts';

export const SEARCH: Step = { type: 'search', label: 'search' };
export const LOGIN: Step[] = [{ type: 'bind', label: 'bind' }, { type: 'unbind' }];

export function scenarioOf(server, seq, { generator = undefined, seed = 1, ...plan } = {}): Scenario {
  const seqs = [{ name: 'a', threads: 50, steps: [SEARCH], rate: 20, durationMs: 1000, ...seq }];
  return { seed, server: { serviceMs: 20, ...server }, plan: { seqs, ...plan }, generator };
}

/** Each gives a scenario, the iterations a second that it can take, and what limits it. */
const LIMITS = {
  workers(random: Random, steps: Step[], requests: number) {
    const [workers, serviceMs] = [random.whole(1, 6), random.whole(15, 60)];
    const threads = workers * random.pick(2, 4, 30) + 4;
    const server = { workers, serviceMs, spread: random.pick('fixed', 'even', 'exponential') };
    return { server, seq: { threads }, truth: (1000 * workers) / serviceMs / requests, limitedBy: 'server' };
  },
  refusals(random: Random, steps: Step[], requests: number) {
    const server = { busyAbove: random.whole(60, 200), spread: random.pick('fixed', 'exponential') };
    // A second request follows the first one's answer, so uneven times put a few more into some seconds.
    const lessBy = requests > 1 && server.spread === 'exponential' ? 2 : 0;
    return { server, truth: server.busyAbove / requests, lessBy, limitedBy: 'server' };
  },
  handshakes(random: Random) {
    const server = { handshakeWorkers: 1, handshakeMs: random.whole(10, 60) };
    return {
      server,
      seq: { steps: LOGIN },
      plan: { usesTls: true },
      truth: 1000 / server.handshakeMs,
      limitedBy: 'server',
    };
  },
  threads(random: Random, steps: Step[], requests: number) {
    const [threads, serviceMs] = [random.whole(1, 8), random.whole(20, 80)];
    const server = { serviceMs, spread: random.pick('fixed', 'even') };
    return { server, seq: { threads }, truth: (1000 * threads) / (serviceMs + 0.1) / requests, limitedBy: 'threads' };
  },
  generator(random: Random, steps: Step[], requests: number) {
    const generator = { costMs: random.whole(5, 15) };
    return { server: {}, plan: { generator }, truth: 1000 / generator.costMs / requests, limitedBy: 'generator' };
  },
};

export function drawCapacityScenario(seed: number) {
  const random = new Random(seed);
  const steps = random.pick([SEARCH], LOGIN, [SEARCH, { type: 'search', label: 'read' }]);
  const requests = steps.filter(({ type }) => type !== 'unbind').length;
  const limit = random.pick(...Object.values(LIMITS));
  const { server, seq, plan, truth, lessBy = 0, limitedBy } = limit(random, steps, requests);
  const rate = Math.ceil(truth * random.scale(0.2, 2.5));
  const generator = { agents: limitedBy === 'server' ? random.pick([1], [2, 1]) : [1] };
  const scenario = scenarioOf(server, { steps, rate, ...seq }, { generator, ...plan, seed });
  const precisionPercent = random.pick(5, 5, 10);
  return { scenario, truth, leastTruth: truth - lessBy, limitedBy, precisionPercent };
}
