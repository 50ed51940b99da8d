import { test } from 'vitest';
import { searchesOf, startCluster } from './cluster.ts';

test("50 agents' totals equal slapd's own count", { timeout: 240_000 }, async (context) => {
  const cluster = await startCluster(context);
  // Fifty agents that boot their workers on one small machine would starve the controller and slapd.
  const humble = { prefix: ['nice', '-n', '10'] };
  for (let started = 0; started < 50; started += 5) {
    await Promise.all([1, 2, 3, 4, 5].map((number) => cluster.startAgent(`agent${started + number}`, [], humble)));
  }
  const { code, report } = await (await cluster.submit('nb="107" it="30"', ['--agents', '50'])).result();
  const { counts } = await cluster.slapd.since();
  const monitor = await cluster.slapd.counters();

  const { expect } = context;
  expect([code, report.totals], report.reason).toEqual([0, { count: 107 * 31, ok: 107 * 31, failed: 0 }]);
  expect([searchesOf(report), counts.search, monitor.search]).toEqual([3210, 3210, 3210]);
  expect(report.agents.filter(({ count, threads }) => threads >= 2 && count === threads * 31)).toHaveLength(50);
});
