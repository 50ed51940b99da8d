// The truth about a limit: what happens when the same scenario runs again with more threads, a faster server or a faster generator.
import { sum, type Scenario } from './scenario.ts';
import type { ServerModel } from './server-model.ts';
import { Simulation } from './simulation.ts';
import { SeqTruth } from './truth.ts';

const MORE_THREADS = 16;

const RELIEFS = {
  threads({ plan, ...rest }: Scenario): Scenario {
    const seqs = plan.seqs.map((seq) => (seq.rate ? { ...seq, threads: MORE_THREADS * seq.threads } : seq));
    return { ...rest, plan: { ...plan, seqs, poolSize: plan.poolSize && MORE_THREADS * plan.poolSize } };
  },
  /** It keeps the time that a request takes, since quicker answers would also make up for too few threads. */
  server({ server: { serviceMs, spread, costs, networkMs, handshakeMs, firstAnswers, warmsUp }, ...rest }: Scenario) {
    return { ...rest, server: { serviceMs, spread, costs, networkMs, handshakeMs, firstAnswers, warmsUp } };
  },
  generator: (scenario: Scenario): Scenario => ({
    ...scenario,
    generator: { ...scenario.generator, costMs: 0, pauses: undefined },
  }),
};

export type Cause = keyof typeof RELIEFS;

/** The iterations that the server got through within their windows, with a whole answer. */
function workDone(scenario: Scenario, model: ServerModel, names: string[]): number {
  const truths = scenario.plan.seqs
    .filter(({ name }) => names.includes(name))
    .map((seq) => new SeqTruth(seq, scenario, model));
  const isWhole = ({ isOk, isEmpty }) => isOk && !isEmpty;
  return sum(truths.map((truth) => (truth.observedRate('iteration', isWhole) * (truth.toMs - truth.fromMs)) / 1000));
}

/** Whether this held these seqs back in the run that `model` served. It did if it costs work, beside any of the other two. */
export async function isCause(cause: Cause, scenario: Scenario, model: ServerModel, seqs: string[]): Promise<boolean> {
  const workWithout = async (causes: string[]): Promise<number> => {
    const simulation = new Simulation(causes.reduce((relieved, one) => RELIEFS[one](relieved), scenario));
    await simulation.run();
    return workDone(simulation.scenario, simulation.server, seqs);
  };
  const all = Object.keys(RELIEFS);
  const [done, possible] = [workDone(scenario, model, seqs), await workWithout(all)];
  const notable = Math.max(1, Math.min(possible - done, done) / 5);
  if ((await workWithout([cause])) - done >= notable) return true;
  const [a, b] = all.filter((other) => other !== cause);
  for (const others of [[a, b], [a], [b]]) {
    if ((await workWithout([...others, cause])) - (await workWithout(others)) >= notable) return true;
  }
  return false;
}
