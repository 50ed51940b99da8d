// Draws a server, a generator and a plan from one seed. It first makes everything ample, and then takes some away.
import type { PlanSpec, SeqSpec, Step, ThresholdSpec } from './plan-spec.ts';
import { Random } from './random.ts';
import type { ServerSpec, Stretch } from './server-spec.ts';

export interface GeneratorSpec {
  /** The number of workers of each agent. */
  agents?: number[];
  /** The CPU time that one request costs a worker. */
  costMs?: number;
  /** The first agent stands still for this long, this often. */
  pauses?: { ms: number; everyMs: number };
  /** The first agent stands still for this long when the run starts, as cold code does. */
  coldMs?: number;
}

export interface Scenario {
  seed: number;
  server: ServerSpec;
  plan: PlanSpec;
  generator?: GeneratorSpec;
  /** What was taken away. A healthy scenario has none. */
  troubles?: Trouble[];
}

export type Trouble = keyof typeof TROUBLES;

const rounded = (value: number): number => Number(value.toPrecision(3));
export const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

/** The mean of a figure of the steps, over the iterations. */
function perIteration(steps: Step[], figure: (step: Step) => number): number {
  const ofStep = (step: Step): number =>
    step.type === 'mix'
      ? sum(step.groups.map((group) => perIteration(group, figure))) / step.groups.length
      : figure(step);
  return sum(steps.map(ofStep));
}

export const requestsOf = ({ steps }: SeqSpec): number => perIteration(steps, (step) => Number('label' in step));
export const isLogin = ({ steps }: SeqSpec): boolean => steps.some(({ type }) => type === 'unbind');
export const peakRateOf = ({ rate = 0, finalRate = 0 }: SeqSpec): number => Math.max(rate, finalRate);

export const roundTripMsOf = ({ server }: Scenario): number => 2 * (server.networkMs ?? 0.05);
export const connectMsOf = (scenario: Scenario): number =>
  roundTripMsOf(scenario) * (scenario.plan.usesTls ? 2 : 1) +
  (scenario.plan.usesTls ? (scenario.server.handshakeMs ?? 1) : 0);
const workMsOf = ({ label }: Step, { server }: Scenario): number =>
  label === undefined ? 0 : server.serviceMs * (server.costs?.[label] ?? 1);

/** How long one iteration holds a thread while the server has no queue. */
export function unloadedMs(seq: SeqSpec, scenario: Scenario): number {
  const ofStep = (step: Step): number =>
    ({ pause: step.ms, unbind: connectMsOf(scenario) })[step.type] ??
    workMsOf(step, scenario) + roundTripMsOf(scenario);
  return perIteration(seq.steps, ofStep);
}

/** Iterations a second, if nothing held the seq back. */
export function demandOf(seq: SeqSpec, scenario: Scenario): number {
  return peakRateOf(seq) || (1000 * seq.threads * (seq.pipeline ?? 1)) / unloadedMs(seq, scenario);
}

export const requestRateOf = (scenario: Scenario): number =>
  sum(scenario.plan.seqs.map((seq) => demandOf(seq, scenario) * requestsOf(seq)));

/** How many of the server's workers the plan would keep busy. */
function busyWorkersOf(scenario: Scenario): number {
  const workMs = ({ steps }: SeqSpec): number => perIteration(steps, (step) => workMsOf(step, scenario));
  return sum(scenario.plan.seqs.map((seq) => demandOf(seq, scenario) * workMs(seq))) / 1000;
}

/** Servers of three speeds, each with the rates and the lengths of run that suit it. */
const SPEEDS = {
  quick: { serviceMs: [0.1, 4], rate: [400, 20_000], halfSeconds: [4, 10], longestPauseMs: 30, mostIterations: 40_000 },
  usual: { serviceMs: [4, 70], rate: [50, 130], halfSeconds: [18, 32], longestPauseMs: 1500, mostIterations: Infinity },
  slow: { serviceMs: [70, 800], rate: [3, 40], halfSeconds: [24, 60], longestPauseMs: 1500, mostIterations: Infinity },
};

type Speed = (typeof SPEEDS)['usual'];

function drawSteps(random: Random, hasPool: boolean, { longestPauseMs }: Speed): Step[] {
  const search = (label: string): Step => ({ type: 'search', label, isPooled: hasPool });
  const bind: Step = { type: 'bind', label: 'bind' };
  const pause: Step = { type: 'pause', ms: Math.round(random.scale(20, longestPauseMs)) };
  return random.pick<Step[]>(
    [search('find')],
    [search('find')],
    [search('find'), pause],
    [search('find'), pause, search('read')],
    [search('find'), bind],
    [bind, { type: 'unbind' }],
    [search('find'), bind, { type: 'unbind' }],
    [{ type: 'mix', groups: [[search('find')], [search('list'), search('read')]] }],
  );
}

function drawSeq(random: Random, name: string, scenario: Scenario, speed: Speed): SeqSpec {
  const steps = drawSteps(random, scenario.plan.poolSize !== undefined, speed);
  const rate = Math.round(random.scale(...speed.rate));
  const windowMs = 500 * Math.min(random.whole(...speed.halfSeconds), Math.ceil((2 * speed.mostIterations) / rate));
  const warmupMs = Math.min(windowMs / 2, random.pick(0, 0, 1000, 2500, 4000));
  const seq: SeqSpec = {
    name,
    steps,
    threads: 1,
    warmupMs,
    durationMs: warmupMs + windowMs,
    startMs: name !== 'a' && random.chance(0.3) ? 1500 : 0,
    endsIterationOnFailure: random.chance(0.3),
  };
  const onlySearches = !steps.some(({ type }) => type === 'bind');
  if (onlySearches && random.chance(0.25)) seq.pipeline = random.pick(2, 4);
  seq.bindsInSetup = onlySearches && random.chance(0.3);
  const underWay = (rate * unloadedMs(seq, scenario)) / 1000;
  if (random.chance(0.3)) return { ...seq, threads: Math.ceil(underWay / (seq.pipeline ?? 1)) };
  const finalRate = random.chance(0.2) ? Math.round(rate * random.between(0.4, 1.6)) : undefined;
  const threads = Math.ceil((4 * underWay + 24) / (seq.pipeline ?? 1));
  return { ...seq, rate, finalRate, isPoisson: random.chance(0.3), threads };
}

function drawStretch(random: Random, { plan }: Scenario): Stretch {
  const from = random.whole(500, plan.seqs[0].durationMs - 500);
  return [from, from + Math.round(random.scale(300, 8000))];
}

/** Each takes something away from a healthy scenario. */
const TROUBLES = {
  fewWorkers(random: Random, scenario: Scenario) {
    const { server, plan } = scenario;
    const busyWorkers = busyWorkersOf(scenario) / (server.replicas?.length ?? 1);
    server.workers = Math.max(1, Math.round(busyWorkers / random.between(0.9, 2.2)));
    if (random.chance(0.3)) for (const seq of plan.seqs) if (seq.rate) seq.threads *= 8;
    if (random.chance(0.3)) server.afterOverload = { factor: 2, forMs: 40_000 };
  },
  fewCredits(random: Random, scenario: Scenario) {
    const rate = requestRateOf(scenario);
    const [most, perSecond] = [Math.ceil(rate * random.scale(0.3, 5)), rounded(rate * random.between(0.3, 0.8))];
    Object.assign(
      scenario.server,
      random.pick({ credits: { most, perSecond } }, { buffer: { size: most, perSecond } }),
    );
  },
  fewConnections(random: Random, { server, plan }: Scenario) {
    const count = Math.ceil(sum(plan.seqs.map(({ threads }) => threads)) * random.between(0.2, 0.9));
    server.mostConnections = { count, beyond: random.pick('closed', 'waiting', 'waiting') };
  },
  slowReplica(random: Random, { server }: Scenario) {
    const serviceMs = rounded(Math.min(8000, server.serviceMs * random.scale(5, 1000)));
    server.replicas = [{}, { serviceMs, workers: random.pick(1, undefined) }];
  },
  emptyAnswers(random: Random, scenario: Scenario) {
    [scenario.server.emptyFromMs] = drawStretch(random, scenario);
  },
  pausingServer(random: Random, { server }: Scenario) {
    server.pauses = { ms: Math.round(random.scale(50, 1500)), everyMs: random.whole(2000, 7000) };
  },
  refusals(random: Random, scenario: Scenario) {
    scenario.server.busyAbove = Math.round(requestRateOf(scenario) * random.between(0.4, 1));
  },
  freeze(random: Random, scenario: Scenario) {
    scenario.server.freezes = [drawStretch(random, scenario)];
  },
  outage(random: Random, scenario: Scenario) {
    scenario.server.outages = [drawStretch(random, scenario)];
  },
  lostAnswers(random: Random, { server }: Scenario) {
    server.lostShare = rounded(random.scale(0.0005, 0.02));
  },
  slowHandshakes(random: Random, { server, plan }: Scenario) {
    plan.usesTls = true;
    server.handshakeMs = Math.round(random.scale(30, 900));
    if (random.chance(0.4)) Object.assign(server, { handshakeWorkers: 1, handshakeMs: random.whole(10, 40) });
  },
  fewThreads(random: Random, scenario: Scenario) {
    for (const seq of scenario.plan.seqs.filter(({ rate }) => rate)) {
      const underWay = (peakRateOf(seq) * unloadedMs(seq, scenario)) / 1000;
      const few = Math.max(1, Math.floor(underWay * random.between(0.3, 1)));
      if (scenario.plan.poolSize && random.chance(0.5)) scenario.plan.poolSize = few;
      else seq.threads = Math.ceil(few / (seq.pipeline ?? 1));
    }
  },
  slowGenerator(random: Random, scenario: Scenario) {
    const workers = sum(scenario.generator.agents);
    scenario.generator.costMs = rounded((1000 * workers * random.between(0.9, 2)) / requestRateOf(scenario));
  },
  pausedGenerator(random: Random, { generator }: Scenario) {
    generator.pauses = { ms: Math.round(random.scale(100, 1200)), everyMs: random.whole(2500, 7000) };
  },
};

function drawThreshold(random: Random, scenario: Scenario): ThresholdSpec {
  const seq = random.pick(...scenario.plan.seqs);
  const labels = seq.steps.flatMap((step) => ('label' in step ? [step.label] : []));
  const target = random.pick(
    {},
    { seq: seq.name, label: 'iteration' },
    { seq: seq.name, label: random.pick(...labels, 'iteration') },
  );
  const metric = random.pick('p50', 'p99', 'p99', 'max', 'errors', 'errors', 'rate', 'downtime');
  if (metric === 'downtime') return { metric, limit: random.whole(1, 4) * 1000 };
  if (metric === 'errors') return { ...target, metric, limit: rounded(random.scale(0.2, 40)) };
  if (metric !== 'rate') return { ...target, metric, limit: rounded(scenario.server.serviceMs * random.scale(2, 100)) };
  const demand = target.seq ? demandOf(seq, scenario) : requestRateOf(scenario);
  return { ...target, metric, limit: rounded(demand * random.between(0.4, 1.05)) };
}

export function drawScenario(seed: number): Scenario {
  const random = new Random(seed);
  const speed = random.chance(0.06) ? SPEEDS.quick : random.chance(0.15) ? SPEEDS.slow : SPEEDS.usual;
  const server: ServerSpec = {
    serviceMs: rounded(random.scale(...speed.serviceMs)),
    spread: random.pick('fixed', 'even', 'exponential', 'tail'),
    networkMs: random.pick(0.05, 0.05, 0.5, speed === SPEEDS.quick ? 0.01 : 10),
  };
  // None of these is a fault.
  if (random.chance(0.3)) server.costs = { [random.pick('bind', 'read', 'find')]: rounded(random.scale(0.1, 3)) };
  if (random.chance(0.3)) server.firstAnswers = { count: random.whole(4, 40), factor: random.pick(0.02, 3) };
  if (random.chance(0.15)) server.warmsUp = { factor: 1.5, overMs: random.whole(1000, 8000) };
  if (random.chance(0.1)) server.replicas = [{}, { serviceMs: rounded(server.serviceMs * random.between(0.7, 1)) }];
  const timeoutMs = speed === SPEEDS.slow ? 30_000 : random.pick(2000, 5000, 10_000);
  const plan: PlanSpec = { seqs: [], timeoutMs, usesTls: random.chance(0.2) };
  const generator = { agents: random.pick([1], [1], [2], [1, 1], [2, 1, 1]), costMs: 0.005 };
  const scenario: Scenario = { seed, server, plan, generator, troubles: [] };
  if (random.chance(0.12)) plan.poolSize = 1;
  plan.seqs = random.pick(['a'], ['a'], ['a', 'b']).map((name) => drawSeq(random, name, scenario, speed));
  const pooled = plan.seqs.filter(({ steps }) => JSON.stringify(steps).includes('"isPooled":true'));
  plan.poolSize = sum(pooled.map(({ threads, pipeline = 1 }) => threads * pipeline)) || undefined;
  if (random.chance(0.6)) server.workers = Math.ceil(2 * busyWorkersOf(scenario)) + 4;

  const drawn = Array.from({ length: random.pick(0, 0, 0, 1, 1, 1, 1, 1, 1, 2) }, () =>
    random.pick(...Object.keys(TROUBLES)),
  );
  scenario.troubles = [...new Set(drawn)] as Trouble[];
  for (const trouble of scenario.troubles) TROUBLES[trouble](random, scenario);

  plan.thresholds = Array.from({ length: random.whole(0, 2) }, () => drawThreshold(random, scenario));
  // Without one, any failure fails the run, and the other thresholds would seldom decide.
  if (random.chance(0.6)) plan.thresholds.push({ metric: 'errors', limit: rounded(random.scale(0.5, 40)) });
  return scenario;
}
