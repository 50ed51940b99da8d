import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished } from 'vitest';
import { startPlan } from '../harness/charge.ts';
import { clockTest } from '../harness/clock-test.ts';
import { AT_ANY_RATE } from '../harness/plans.ts';
import { startSlapd } from '../harness/slapd.ts';
import { waitFor } from '../harness/wait.ts';
import { AS_ADMIN, marker, plan, server, surnameOn } from './observing.ts';

clockTest('replication takes milliseconds under syncrepl, and as long as the replica is stopped', async (aboutTime) => {
  const provider = await startSlapd({ provider: true });
  const [steady, stalled] = await Promise.all([1, 2].map(() => startSlapd({ replicaOf: provider })));
  onTestFinished(async () => void (await Promise.all([provider, steady, stalled].map((slapd) => slapd.stop()))));
  const servers = server('default', provider) + server('steady', steady) + server('stalled', stalled);
  const mark = await provider.mark();
  const { finished } = await startPlan(
    plan(servers + marker(`to="steady stalled" ${AS_ADMIN} every="50ms"`), 'rate="20" nb="5" it="16"'),
    {
      args: ['--threshold', 'replication.p99<500ms', ...AT_ANY_RATE],
    },
  );
  await waitFor(() => provider.logged(mark).counts.modify >= 5);
  const pausedAt = performance.now();
  stalled.pause();
  await sleep(2000);
  stalled.resume();
  const pausedMs = performance.now() - pausedAt;

  const { code, report } = await finished;
  const row = (name) => report.operations.find(({ type, server }) => type === 'replication' && server === name);
  // The last modify puts the attribute back.
  const markers = (await provider.since(mark)).counts.modify - 1;
  expect([row('steady'), row('stalled')]).toMatchObject(
    Array(2).fill({ label: 'replication', count: markers, failed: 0 }),
  );
  aboutTime(() => expect(row('steady').latencyMs.p50).toBeLessThan(50));
  aboutTime(() => expect(row('stalled').latencyMs.max).toBeLessThan(pausedMs + 700));
  aboutTime(() => expect(row('stalled').latencyMs.max).toBeGreaterThan(pausedMs - 300));
  if (aboutTime(() => expect(row('stalled').latencyMs.p95).toBeGreaterThan(500)))
    expect([code, report.thresholds[0].passed]).toEqual([1, false]);
  expect(report.totals.count).toBe(80);
  expect(await surnameOn(provider)).toBe('Number1');
});
