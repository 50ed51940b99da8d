// Random servers, generators and plans: each report must agree with what the modelled server knows.
import { beforeAll, expect, test } from 'vitest';
import { audit, auditRun, type Audit } from './audit.ts';
import { drawScenario, type Scenario } from './scenario.ts';
import { seeds } from './seeds.ts';
import { describeScenario } from './simulation.ts';
import { WRONG_RULES } from './wrong-rules.ts';

const RARE_SEEDS = [
  // A bound that holds for its row while the wait is elsewhere.
  159,
  // Slow answers that keep pace or meet by chance, a backlog whose iterations are cut, and an agent that is busy at times.
  101_326,
  201_711, 302_708, 102_548, 202_872,
];

const audits: (Audit & { scenario: Scenario; named: string[] })[] = [];
const caughtRules = new Set<string>();

beforeAll(async () => {
  for (const scenario of [...RARE_SEEDS, ...seeds(150)].map(drawScenario)) {
    const { report, server, ...result } = await auditRun(scenario);
    audits.push({ scenario, ...result });
    for (const [name, rewrite] of Object.entries(WRONG_RULES)) {
      if (caughtRules.has(name) || result.faults.length > 0) continue;
      const rewritten = structuredClone(report);
      rewrite(rewritten, scenario, server);
      if (audit(rewritten, scenario, server).faults.length > 0) caughtRules.add(name);
    }
  }
}, 0);

test.each(['rate', 'count', 'time', 'downtime', 'verdict', 'cause'])('no %s disagrees with the model', (kind) => {
  const wrong = audits.flatMap(({ scenario, faults }) =>
    faults.filter((fault) => fault.startsWith(kind)).map((fault) => ({ seed: scenario.seed, fault })),
  );
  const first = wrong[0] && describeScenario(audits.find(({ scenario }) => scenario.seed === wrong[0].seed).scenario);
  expect(wrong, first).toEqual([]);
});

test('each limit is named in some run', () => {
  expect(new Set(audits.flatMap(({ named }) => named))).toEqual(new Set(['server', 'threads', 'generator']));
});

test('at most 2% of healthy runs fail or get a doubt', () => {
  const healthy = audits.filter(({ isHealthy }) => isHealthy);
  const distrusted = healthy.filter(({ isDistrusted }) => isDistrusted).map(({ scenario }) => scenario.seed);
  expect(healthy.length).toBeGreaterThan(audits.length / 10);
  expect(distrusted.length / healthy.length, `seeds ${distrusted}`).toBeLessThanOrEqual(0.02);
});

test('the audit catches each wrong rule', () => {
  expect([...caughtRules].sort()).toEqual(Object.keys(WRONG_RULES).sort());
});
