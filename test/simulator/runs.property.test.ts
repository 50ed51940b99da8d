// Random servers, generators and plans: each report must agree with what the modelled server knows.
import { beforeAll, expect, test } from 'vitest';
import { audit, type Audit } from './audit.ts';
import { RELEASED_RULES } from './released-rules.ts';
import { drawScenario, sum, type Scenario } from './scenario.ts';
import { seeds } from './seeds.ts';
import { describeScenario, Simulation } from './simulation.ts';

/** A bound that holds for its row while the wait is elsewhere. Few drawn scenarios have one, and pass too. */
const SLOW_LOGINS: Scenario = {
  seed: 0,
  troubles: ['slowHandshakes'],
  server: { serviceMs: 10, handshakeMs: 800 },
  plan: {
    usesTls: true,
    seqs: [
      {
        name: 'a',
        threads: 40,
        rate: 20,
        durationMs: 10_000,
        steps: [{ type: 'bind', label: 'bind' }, { type: 'unbind' }],
      },
    ],
    thresholds: [{ metric: 'p99', limit: 50 }],
  },
};

/** Rare kinds of run, which a few hundred seeds do not draw. */
const RARE_SEEDS = {
  standingQueueAtTheEnd: 1143319497,
  seqStartsDuringFreeze: 1143315983,
  workerQueuesItsAnswers: 1143314810,
  lostAnswersHoldAllThreads: 330,
};

const audits: (Audit & { scenario: Scenario })[] = [];
const caughtRules = new Set<string>();

beforeAll(async () => {
  for (const scenario of [SLOW_LOGINS, ...[...Object.values(RARE_SEEDS), ...seeds(300)].map(drawScenario)]) {
    const simulation = new Simulation(scenario);
    const report = await simulation.run().catch((cause) => {
      throw new Error(describeScenario(scenario), { cause });
    });
    const result = audit(report, scenario, simulation.server);
    audits.push({ scenario, ...result });
    for (const [name, rewrite] of Object.entries(RELEASED_RULES)) {
      if (caughtRules.has(name) || result.faults.length > 0) continue;
      const rewritten = structuredClone(report);
      rewrite(rewritten, scenario, simulation.server);
      if (audit(rewritten, scenario, simulation.server).faults.length > 0) caughtRules.add(name);
    }
  }
}, 0);

test.each(['rate', 'count', 'downtime', 'verdict', 'cause'])('no %s disagrees with the model', (kind) => {
  const wrong = audits.flatMap(({ scenario, faults }) =>
    faults.filter((fault) => fault.startsWith(kind)).map((fault) => ({ seed: scenario.seed, fault })),
  );
  const first = wrong[0] && describeScenario(audits.find(({ scenario }) => scenario.seed === wrong[0].seed).scenario);
  expect(wrong, first).toEqual([]);
});

test('at least nine causes in ten are named', () => {
  const [shortfalls, named] = ['shortfalls', 'named'].map((field) => sum(audits.map((one) => one[field])));
  expect(shortfalls).toBeGreaterThan(audits.length / 10);
  expect(named / shortfalls).toBeGreaterThanOrEqual(0.9);
});

test('at most 2% of healthy runs get a doubt', () => {
  const healthy = audits.filter(({ isHealthy }) => isHealthy);
  const doubted = healthy.filter(({ hasDoubt }) => hasDoubt).map(({ scenario }) => scenario.seed);
  expect(healthy.length).toBeGreaterThan(audits.length / 5);
  expect(doubted.length / healthy.length, `seeds ${doubted}`).toBeLessThanOrEqual(0.02);
});

test('the audit catches each rule of the first release', () => {
  expect([...caughtRules].sort()).toEqual(Object.keys(RELEASED_RULES).sort());
});
