import { setTimeout as sleep } from 'node:timers/promises';
import { describe, test } from 'vitest';
import { AT_ANY_RATE } from '../harness/plans.ts';
import { ENDLESS, searchesOf, startCluster, startSplitCluster } from './cluster.ts';
import { startRelay } from './networks.ts';

describe.concurrent('a link that breaks for a few seconds loses and doubles nothing', () => {
  async function expectExact({ expect }, cluster, breakLink, mendLink) {
    const run = await cluster.submit('nb="4" it="120" rate="60"', AT_ANY_RATE);
    await cluster.waitForLoad(run.id);
    await breakLink();
    // Long enough for the agent to dial again.
    await sleep(2600);
    await mendLink();
    const { code, report } = await run.result();
    expect([code, report.status, searchesOf(report), cluster.searches()]).toEqual([0, 'passed', 480, 480]);
    expect(report.timeline.reduce((sum, { total }) => sum + total.count, 0)).toBe(480);
  }

  test('when packets vanish', async (context) => {
    const { cluster, partition } = await startSplitCluster(context);
    await expectExact(context, cluster, partition.cut, partition.heal);
  });

  test('when the connection is reset', async (context) => {
    const cluster = await startCluster(context, { agents: 1 });
    const relay = await startRelay(context, cluster.port);
    await cluster.startAgent('far', ['--controller', relay.url]);
    await expectExact(
      context,
      cluster,
      () => relay.set('reset'),
      () => relay.set('pass'),
    );
    context.expect(cluster.controller.stderr).toContain('agent is back');
  });

  test('when the controller stalls', async (context) => {
    const cluster = await startCluster(context, { agents: 1 });
    const signal = (name) => () => cluster.controller.signal(name);
    await expectExact(context, cluster, signal('SIGSTOP'), signal('SIGCONT'));
  });
});

describe.concurrent('a lost agent', () => {
  test('sent SIGTERM: its last metrics arrive', async (context) => {
    const { expect } = context;
    const cluster = await startCluster(context, { agents: 1 });
    const run = await cluster.submit(ENDLESS);
    await cluster.waitForLoad(run.id);
    await cluster.agents[0].kill('SIGTERM');
    const { code, report } = await run.result();
    expect([code, report.status]).toEqual([3, 'incomplete']);
    expect(searchesOf(report)).toBe((await cluster.slapd.since()).counts.search);
  });
});
