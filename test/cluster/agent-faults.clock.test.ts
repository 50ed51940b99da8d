// How soon a lost agent is noticed, and how much is sent meanwhile.
import { join } from 'node:path';
import { describe } from 'vitest';
import { clockTest } from '../harness/clock-test.ts';
import { tempFolder } from '../harness/folders.ts';
import { ANY_RATE } from '../harness/plans.ts';
import { ENDLESS, searchesOf, startCluster, startSplitCluster } from './cluster.ts';

const NOTICED_MS = 10_000;
const SHORT = 'nb="2" it="5"';

/** The lost agent's row, and how long after `faultAt` the controller gave it up. */
async function lossIn(cluster, report, faultAt) {
  const [agent, ...others] = report.agents.filter(({ state }) => state === 'lost');
  if (!agent) throw new Error(`No agent was given up. ${report.reason}\n${cluster.controller.stderr}`);
  const [line] = await cluster.controller.waitForOutput(/^.*"agent lost".*\n/m);
  const { time } = JSON.parse(line);
  return { agent, others, afterMs: new Date(time) - faultAt };
}

describe.concurrent('a lost agent', () => {
  clockTest(
    'killed, with `continue`: the others finish, and it is free after a restart',
    async (aboutTime, context) => {
      const { expect } = context;
      const cluster = await startCluster(context, { agents: 2 });
      const run = await cluster.submit('nb="4" it="100" rate="40"', ['--on-agent-loss', 'continue']);
      await cluster.waitForLoad(run.id);
      await cluster.agents[1].kill();
      const killedAt = Date.now();

      const { code, report } = await run.result();
      const { agent, others, afterMs } = await lossIn(cluster, report, killedAt);
      expect([code, report.status, agent.name, others]).toEqual([3, 'incomplete', 'agent2', []]);
      aboutTime(() => expect(afterMs).toBeLessThan(NOTICED_MS));
      expect(report.agents.find(({ name }) => name === 'agent1')).toMatchObject({ state: 'finished', count: 202 });
      const lostAt = Date.parse(report.startedAt) + agent.lost.atMs;
      aboutTime(() => expect(Math.abs(lostAt - killedAt)).toBeLessThan(NOTICED_MS));
      expect(agent.lost.iterations).toBeGreaterThan(0);
      expect(searchesOf(report) + agent.lost.iterations).toBe(400);
      expect(searchesOf(report)).toBeLessThanOrEqual(cluster.searches());
      expect(report.warnings).toContainEqual({ code: 'agentLost', message: expect.stringContaining('agent2') });

      await cluster.startAgent('agent2');
      expect(await cluster.reportOf(await cluster.queue(SHORT, { agents: 2 }))).toMatchObject({ status: 'passed' });
    },
  );

  clockTest('killed, with `reassign`: the others do its work', async (aboutTime, context) => {
    const { expect } = context;
    const cluster = await startCluster(context, { agents: 2 });
    const run = await cluster.submit('nb="4" it="100" rate="40"', ['--on-agent-loss', 'reassign']);
    await cluster.waitForLoad(run.id);
    await cluster.agents[1].kill();

    const { code, report } = await run.result();
    const { agent } = await lossIn(cluster, report, 0);
    expect([code, report.status, agent.name, agent.lost.reassigned]).toEqual([3, 'incomplete', 'agent2', true]);
    expect(searchesOf(report)).toBe(400);
    expect(cluster.searches()).toBeGreaterThanOrEqual(400);
    // What the agent sent after its last delta is sent again. At 20 a second, that is under 3 s of it.
    aboutTime(() => expect(cluster.searches()).toBeLessThanOrEqual(400 + 3 * 20));
    expect(report.warnings.find(({ code }) => code === 'agentLost').message).toMatch(/twice/);
  });

  clockTest(
    'frozen, with `abort`: the run stops, and the agent does not go on when it thaws',
    async (aboutTime, context) => {
      const { expect } = context;
      const cluster = await startCluster(context, { agents: 2 });
      const run = await cluster.submit(ENDLESS, ['--on-agent-loss', 'abort']);
      await cluster.waitForLoad(run.id);
      cluster.agents[1].signal('SIGSTOP');
      const frozenAt = Date.now();

      const { code, report } = await run.result();
      const { agent, afterMs } = await lossIn(cluster, report, frozenAt);
      expect([code, report.status, agent.name]).toEqual([3, 'incomplete', 'agent2']);
      aboutTime(() => expect(afterMs).toBeLessThan(NOTICED_MS));
      expect(report.durationMs).toBeLessThan(60_000);

      cluster.agents[1].signal('SIGCONT');
      await cluster.waitUntilIdle('agent2');
      // The controller lists it as idle before the agent has read that its run is over.
      await cluster.waitUntilUnloaded();
      const before = (await cluster.slapd.since()).counts.search;
      expect(await cluster.reportOf(await cluster.queue(SHORT, { agents: 2 }))).toMatchObject({ status: 'passed' });
      expect((await cluster.slapd.since()).counts.search).toBe(before + 10);
    },
  );

  clockTest(
    'cut off: both sides notice, its load stops, and it comes back when the network does',
    async (aboutTime, context) => {
      const { expect } = context;
      const { cluster, partition } = await startSplitCluster(context, 0);
      const run = await cluster.submit(ENDLESS);
      await cluster.waitForLoad(run.id);
      await partition.cut();
      const [cutAt, sentBefore] = [Date.now(), cluster.searches()];

      const { code, report } = await run.result();
      const { agent, afterMs } = await lossIn(cluster, report, cutAt);
      expect([code, report.status, agent.name]).toEqual([3, 'incomplete', 'far']);
      aboutTime(() => expect(afterMs).toBeLessThan(NOTICED_MS));
      await cluster.waitUntilUnloaded();
      // At 40 a second, slapd's count tells how long the agent went on.
      expect(cluster.searches() - sentBefore).toBeGreaterThan(0);
      aboutTime(() => expect(cluster.searches() - sentBefore).toBeLessThanOrEqual(40 * 10));

      await partition.heal();
      await cluster.waitUntilIdle('far');
      expect(await cluster.reportOf(await cluster.queue(SHORT))).toMatchObject({ status: 'passed' });
    },
  );
});

describe.concurrent('an agent', () => {
  clockTest('whose controller is killed stops its load', async (aboutTime, context) => {
    const cluster = await startCluster(context, { agents: 1 });
    await cluster.waitForLoad(await cluster.queue(ENDLESS));
    await cluster.controller.kill();
    const sentBefore = cluster.searches();
    await cluster.waitUntilUnloaded();
    // At 40 a second, that is 10 s.
    aboutTime(() => context.expect(cluster.searches() - sentBefore).toBeLessThanOrEqual(400));
  });

  clockTest('whose clock differs by minutes leaves the timeline in line', async (aboutTime, context) => {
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

    const report = await cluster.reportOf(await cluster.queue('nb="4" it="40" rate="40"', {}, [ANY_RATE]));
    expect([report.status, searchesOf(report), cluster.searches()]).toEqual(['passed', 160, 160]);
    expect(Math.abs(Date.parse(report.startedAt) - Date.now())).toBeLessThan(90_000);
    expect(report.timeline.at(-1).startMs).toBeLessThan(30_000);
    aboutTime(() => expect(report.sequences[0].limitedBy).toBeUndefined());
    // Either agent alone makes 20 a second.
    aboutTime(() => expect(report.timeline.filter(({ total }) => total.count > 30).length).toBeGreaterThanOrEqual(2));
  });
});
