import type { Report } from '@charge/report/model/report';
import { expect, test } from 'vitest';
import { judgeTrial } from './judge-trial.ts';

/** A trial that kept its rate with threads to spare, and missed a threshold with a p99 of 40 ms. */
function limitWith(lagP99: number, warnings: string[] = []): string | undefined {
  const report = {
    status: 'failed',
    totals: { count: 1000, failed: 0 },
    overall: { latencyMs: { p50: 1, p99: 40 } },
    operations: [{ seq: '1', type: 'search', ok: 1000, failed: 0, serviceMs: { min: 0.5, p50: 1 } }],
    sequences: [{ name: '1', iterations: 1000, concurrency: 100, targetPerSecond: 100, perSecond: 100, unstarted: 0 }],
    agents: [{ saturated: false, scheduleLagMs: { p99: lagP99 } }],
    warnings: warnings.map((code) => ({ code })),
  };
  return judgeTrial(report as Report, 100, false).limitedBy;
}

test("a slow tail is the server's, unless the agent's own pauses or shortages explain it", () => {
  expect([limitWith(2), limitWith(10), limitWith(30)]).toEqual(['server', 'server', 'generator']);
  expect(limitWith(2, ['portsExhausted'])).toBe('generator');
});
