// Whatever ends a run, its load stops within ten seconds, and so does each agent that it started.
import { afterAll, beforeAll, describe } from 'vitest';
import { startCharge } from '../harness/charge.ts';
import { clockTest } from '../harness/clock-test.ts';
import { tempFolder } from '../harness/folders.ts';
import { startSlapd } from '../harness/slapd.ts';
import { startSshd, type Sshd } from '../harness/sshd.ts';
import { waitFor } from '../harness/wait.ts';
import { ENDLESS, searchesOf, searchPlan } from './cluster.ts';
import { startRelay } from './networks.ts';

const GONE_MS = 10_000;

let sshd: Sshd;
beforeAll(async () => void (sshd = await startSshd()));
afterAll(() => sshd?.stop());

/** Two agents make load, and the one on `far` is reached through a relay. */
async function startLoad(aboutTime, context) {
  const slapd = await startSlapd();
  const relay = await startRelay(context, sshd.port);
  const hosts = sshd.hosts({ near: {}, far: { port: Number(new URL(relay.url).port) } });
  const cwd = tempFolder({ 'plan.xml': searchPlan('127.0.0.1', slapd.port, ENDLESS) });
  const args = ['--ssh', 'near,far', '--workers', '1', '--on-agent-loss', 'abort', '--json', '-'];
  const run = startCharge(['run', 'plan.xml', ...args], { cwd, env: hosts.env });
  context.onTestFinished(async () => void (await Promise.all([run.kill(), slapd.kill()])));
  await waitFor(() => slapd.logged().operations.length > 20, 'the load to start');
  context.expect(hosts.running()).toHaveLength(2);
  const allGone = async () => {
    const since = performance.now();
    await waitFor(() => hosts.running().length === 0, 'the agents to exit');
    aboutTime(() => context.expect(performance.now() - since).toBeLessThan(GONE_MS));
  };
  return { slapd, relay, run, allGone };
}

describe.concurrent('no agent is left on any host', () => {
  clockTest('after Ctrl-C, and the report is whole', async (aboutTime, context) => {
    const { slapd, run, allGone } = await startLoad(aboutTime, context);
    run.signal('SIGINT');
    await allGone();
    const { code, stdout } = await run.ended;
    const report = JSON.parse(stdout);
    context.expect([code, report.status]).toEqual([130, 'cancelled']);
    context.expect(searchesOf(report)).toBe((await slapd.since()).counts.search);
  });

  clockTest('after kill -9 of the controller', async (aboutTime, context) => {
    const { run, allGone } = await startLoad(aboutTime, context);
    run.signal('SIGKILL');
    await allGone();
  });

  clockTest('after a connection is cut, and the run names the lost agent', async (aboutTime, context) => {
    const { relay, run, allGone } = await startLoad(aboutTime, context);
    relay.set('drop');
    await allGone();
    const { code, stdout } = await run.ended;
    const lost = JSON.parse(stdout).agents.filter(({ state }) => state === 'lost');
    context.expect([code, lost.map(({ name }) => name)]).toEqual([3, ['far']]);
  });
});
