// How soon a lost agent is noticed, and how much is sent meanwhile.
import { join } from 'node:path';
import { describe, test } from 'vitest';
import { tempFolder } from '../harness/folders.ts';
import { waitFor } from '../harness/wait.ts';
import { ENDLESS, searchesOf, startCluster, startSplitCluster } from './cluster.ts';

const NOTICED_MS = 10_000;
const SHORT = 'nb="2" it="5"';

/** The lost agent's row, and how long after `faultAt` the controller gave it up. */
function lossIn(cluster, report, faultAt) {
  const [agent, ...others] = report.agents.filter(({ state }) => state === 'lost');
  const [line] = /^.*"agent lost".*$/m.exec(cluster.controller.stderr) ?? [];
  if (!line) throw new Error(`No agent was given up. ${report.reason}\n${cluster.controller.stderr}`);
  const { time } = JSON.parse(line);
  return { agent, others, afterMs: new Date(time) - faultAt };
}

describe.concurrent('a lost agent', () => {
  test('killed, with `continue`: the others finish, and it is free after a restart', async (context) => {
    const { expect } = context;
    const cluster = await startCluster(context, { agents: 2 });
    const run = await cluster.submit('nb="4" it="100" rate="40"', ['--on-agent-loss', 'continue']);
    await cluster.waitForLoad(run.id);
    await cluster.agents[1].kill();
    const killedAt = Date.now();

    const { code, report } = await run.result();
    const { agent, others, afterMs } = lossIn(cluster, report, killedAt);
    expect([code, report.status, agent.name, others]).toEqual([3, 'incomplete', 'agent2', []]);
    expect(afterMs).toBeLessThan(NOTICED_MS);
    expect(report.agents.find(({ name }) => name === 'agent1')).toMatchObject({ state: 'finished', count: 202 });
    expect(Math.abs(Date.parse(report.startedAt) + agent.lost.atMs - killedAt)).toBeLessThan(NOTICED_MS);
    expect(agent.lost.iterations).toBeGreaterThan(0);
    expect(searchesOf(report) + agent.lost.iterations).toBe(400);
    expect(searchesOf(report)).toBeLessThanOrEqual(cluster.searches());
    expect(report.warnings).toContainEqual({ code: 'agentLost', message: expect.stringContaining('agent2') });

    await cluster.startAgent('agent2');
    expect(await cluster.reportOf(await cluster.queue(SHORT, { agents: 2 }))).toMatchObject({ status: 'passed' });
  });

  test('killed, with `reassign`: the others do its work', async (context) => {
    const { expect } = context;
    const cluster = await startCluster(context, { agents: 2 });
    const run = await cluster.submit('nb="4" it="100" rate="40"', ['--on-agent-loss', 'reassign']);
    await cluster.waitForLoad(run.id);
    await cluster.agents[1].kill();

    const { code, report } = await run.result();
    const { agent } = lossIn(cluster, report, 0);
    expect([code, report.status, agent.name, agent.lost.reassigned]).toEqual([3, 'incomplete', 'agent2', true]);
    expect(searchesOf(report)).toBe(400);
    expect(cluster.searches()).toBeGreaterThanOrEqual(400);
    expect(cluster.searches()).toBeLessThanOrEqual(400 + 3 * 20);
    expect(report.warnings.find(({ code }) => code === 'agentLost').message).toMatch(/twice/);
  });

  test('frozen, with `abort`: the run stops, and the agent does not go on when it thaws', async (context) => {
    const { expect } = context;
    const cluster = await startCluster(context, { agents: 2 });
    const run = await cluster.submit(ENDLESS, ['--on-agent-loss', 'abort']);
    await cluster.waitForLoad(run.id);
    cluster.agents[1].signal('SIGSTOP');
    const frozenAt = Date.now();

    const { code, report } = await run.result();
    const { agent, afterMs } = lossIn(cluster, report, frozenAt);
    expect([code, report.status, agent.name]).toEqual([3, 'incomplete', 'agent2']);
    expect(afterMs).toBeLessThan(NOTICED_MS);
    expect(report.durationMs).toBeLessThan(60_000);

    cluster.agents[1].signal('SIGCONT');
    await cluster.waitUntilIdle('agent2');
    const before = (await cluster.slapd.since()).counts.search;
    expect(await cluster.reportOf(await cluster.queue(SHORT, { agents: 2 }))).toMatchObject({ status: 'passed' });
    expect((await cluster.slapd.since()).counts.search).toBe(before + 10);
  });

  test('cut off: both sides notice, its load stops, and it comes back when the network does', async (context) => {
    const { expect } = context;
    const { cluster, partition } = await startSplitCluster(context, 0);
    const run = await cluster.submit(ENDLESS);
    await cluster.waitForLoad(run.id);
    await partition.cut();
    const [cutAt, sentBefore] = [Date.now(), cluster.searches()];

    const { code, report } = await run.result();
    const { agent, afterMs } = lossIn(cluster, report, cutAt);
    expect([code, report.status, agent.name]).toEqual([3, 'incomplete', 'far']);
    expect(afterMs).toBeLessThan(NOTICED_MS);
    await waitFor(async () => (await cluster.slapd.counters()).openConnections === 0, 'the load to stop');
    // At 40 a second, slapd's count tells how long the agent went on.
    expect(cluster.searches() - sentBefore).toBeGreaterThan(0);
    expect(cluster.searches() - sentBefore).toBeLessThanOrEqual(40 * 10);

    await partition.heal();
    await cluster.waitUntilIdle('far');
    expect(await cluster.reportOf(await cluster.queue(SHORT))).toMatchObject({ status: 'passed' });
  });
});

test.concurrent('an agent whose controller is killed stops its load', async (context) => {
  const cluster = await startCluster(context, { agents: 1 });
  await cluster.waitForLoad(await cluster.queue(ENDLESS));
  await cluster.controller.kill();
  const sentBefore = cluster.searches();
  await waitFor(async () => (await cluster.slapd.counters()).openConnections === 0, 'the agent to stop its load');
  // At 40 a second, that is 10 s.
  context.expect(cluster.searches() - sentBefore).toBeLessThanOrEqual(400);
});

test.concurrent('clocks that differ by minutes leave the timeline in line', async (context) => {
  const { expect } = context;
  const cluster = await startCluster(context);
  const skew = `const shift = Number(process.env.SHIFT_MS), RealDate = Date;
    globalThis.Date = class extends RealDate {
      constructor(...given) { given.length ? super(...given) : super(RealDate.now() + shift); }
      static now() { return RealDate.now() + shift; }
    };
    const { hrtime } = process, seconds = 1000 + shift / 1000;
    process.hrtime = (since) => (since ? hrtime([since[0] - seconds, since[1]]) : hrtime().map((part, at) => (at ? part : part + seconds)));
    process.hrtime.bigint = () => hrtime.bigint() + BigInt(seconds * 1e9);
    Object.defineProperty(performance, 'timeOrigin', { value: performance.timeOrigin + shift });`;
  const NODE_OPTIONS = `--require ${join(tempFolder({ 'skew.cjs': skew }), 'skew.cjs')}`;
  await cluster.startAgent('ahead', [], { env: { NODE_OPTIONS, SHIFT_MS: '420000' } });
  await cluster.startAgent('behind', [], { env: { NODE_OPTIONS, SHIFT_MS: '-300000' } });

  const report = await cluster.reportOf(await cluster.queue('nb="4" it="40" rate="40"'));
  expect([report.status, searchesOf(report), cluster.searches()]).toEqual(['passed', 160, 160]);
  expect(Math.abs(Date.parse(report.startedAt) - Date.now())).toBeLessThan(90_000);
  expect(report.timeline.at(-1).startMs).toBeLessThan(30_000);
  // Either agent alone makes 20 a second.
  expect(report.timeline.filter(({ total }) => total.count > 30).length).toBeGreaterThanOrEqual(2);
});
