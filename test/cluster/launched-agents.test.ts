// Agents that `charge run` starts itself, by a command or through a real sshd.
import { appendFileSync, readdirSync, readFileSync, readlinkSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { CHARGE, runCharge, startCharge } from '../harness/charge.ts';
import { tempFolder } from '../harness/folders.ts';
import { freePort } from '../harness/ports.ts';
import { startSlapd } from '../harness/slapd.ts';
import { isAlive, startSshd, type Sshd } from '../harness/sshd.ts';
import { waitFor } from '../harness/wait.ts';
import { ENDLESS, searchesOf, searchPlan } from './cluster.ts';

const AGENT = `exec "${process.execPath}" "${CHARGE}" agent --stdio --workers 1`;

let sshd: Sshd;
beforeAll(async () => void (sshd = await startSshd()));
afterAll(() => sshd?.stop());

async function directoryFor({ onTestFinished }, seq = 'nb="6" it="50"') {
  const slapd = await startSlapd();
  onTestFinished(() => slapd.kill());
  const cwd = tempFolder({
    'plan.xml': searchPlan('127.0.0.1', slapd.port, seq),
    hosts: '# load\none\n\ntwo, three\n',
  });
  const start = (args, env = {}) => startCharge(['run', 'plan.xml', '--json', '-', ...args], { cwd, env });
  const run = async (args, env = {}) => {
    const { code, stdout, stderr } = await start(args, env).ended;
    return { code, stderr, report: JSON.parse(stdout || 'null') };
  };
  return { slapd, cwd, start, run };
}

describe.concurrent('--ssh', () => {
  test('runs a plan on three hosts without Charge, and mends a cached build that was changed', async (context) => {
    const { expect } = context;
    const { slapd, run } = await directoryFor(context);
    const banner = { login: `echo 'Welcome {"to": "two"}'; echo 'Mind the gap' >&2; printf 'no newline'` };
    const hosts = sshd.hosts({ one: {}, two: banner, three: {} });
    const { code, stderr, report } = await run(['--ssh', '@hosts', '--workers', '1'], hosts.env);
    expect(code, stderr).toBe(0);
    expect(report.agents.map(({ name, count }) => `${name} ${count}`)).toEqual(['one 102', 'two 102', 'three 102']);
    const { counts } = await slapd.since();
    expect([searchesOf(report), counts.search, counts.bind]).toEqual([300, 300, 6]);
    expect(hosts.running()).toEqual([]);

    const cache = hosts.cacheOf('one');
    const [build] = readdirSync(cache).map((hash) => join(cache, hash));
    expect([cache, build].map((folder) => statSync(folder).mode & 0o777)).toEqual([0o700, 0o700]);
    appendFileSync(join(build, 'charge.js'), 'process.exit(9);');
    const untouched = () => statSync(join(hosts.cacheOf('two'), readdirSync(cache)[0], 'charge.js')).ino;
    const before = untouched();
    expect((await run(['--ssh', 'one,two', '--workers', '1'], hosts.env)).code).toBe(0);
    expect([readFileSync(join(build, 'charge.js')).equals(readFileSync(CHARGE)), untouched()]).toEqual([true, before]);
  });

  test('names each host that cannot work, with its own error, and sends nothing', async (context) => {
    const { expect } = context;
    const { slapd, run } = await directoryFor(context);
    const oldNode = tempFolder({ 'old.cjs': "Object.defineProperty(process.versions, 'node', { value: '18.19.0' });" });
    const hosts = sshd.hosts({
      good: {},
      closed: { port: await freePort() },
      stranger: { isUnknown: true },
      bare: { login: 'PATH=/nowhere' },
      old: { login: `export NODE_OPTIONS='--require ${oldNode}/old.cjs'` },
    });
    const { code, report } = await run(['--ssh', 'good,closed,stranger,bare,old', '--workers', '1'], hosts.env);
    expect([code, report.status]).toEqual([3, 'incomplete']);
    expect(report.reason.split('No agent on ').slice(1)).toEqual([
      expect.stringMatching(/^closed: .*Connection refused/),
      expect.stringMatching(/^stranger: .*Host key verification failed.*Connect once with ssh/),
      expect.stringMatching(/^bare: .*node: not found.*--ssh-node/),
      expect.stringMatching(/^old: .*its Node is 18\.19\.0, and Charge needs 20\.20.*No load was sent/),
    ]);
    expect(slapd.logged().operations.filter(({ filter }) => filter?.includes('uid'))).toEqual([]);
    await waitFor(() => hosts.running().length === 0, 'the agent of the good host to exit');
  });
});

test.each(['-oProxyCommand=true', 'one;true', 'one two', '$(true)', 'a@-b', '-a@b', 'one,,two', 'one:0'])(
  '"%s" is not taken for a host',
  async (host) => {
    const { clusterShape } = await import('../../apps/sdk/src/cluster-shape.ts');
    expect(() => clusterShape({ ssh: host.split(',') })).toThrow(/is not a host/);
  },
);

describe.concurrent('--agent-command', () => {
  test('starts the command once for each agent, and ends only after they have', async (context) => {
    const { expect } = context;
    const { slapd, cwd, run } = await directoryFor(context);
    const command = `(${AGENT} --name load$CHARGE_AGENT_INDEX); sleep 1; touch ended$CHARGE_AGENT_INDEX`;
    const { code, stderr, report } = await run(['--agents', '2', '--agent-command', command]);
    expect(code, stderr).toBe(0);
    expect(report.agents.map(({ name }) => name)).toEqual(['load0', 'load1']);
    expect([searchesOf(report), (await slapd.since()).counts.search]).toEqual([300, 300]);
    expect(readdirSync(cwd)).toEqual(expect.arrayContaining(['ended0', 'ended1']));
  });

  test('opens no socket, and an agent that is killed marks the run', async (context) => {
    const { expect } = context;
    const { slapd, cwd, start } = await directoryFor(context, ENDLESS);
    const command = `echo $$ > pid$CHARGE_AGENT_INDEX; ${AGENT} --name load$CHARGE_AGENT_INDEX`;
    const run = start(['--agents', '2', '--agent-command', command, '--on-agent-loss', 'abort']);
    await waitFor(() => slapd.logged().operations.length > 20, 'the load to start');
    const links = readdirSync(`/proc/${run.pid}/fd`).map((fd) => readlinkSync(`/proc/${run.pid}/fd/${fd}`));
    const tcp = readFileSync('/proc/net/tcp', 'utf8').trim().split('\n');
    expect(tcp.filter((line) => links.includes(`socket:[${line.trim().split(/\s+/)[9]}]`))).toEqual([]);

    const pids = [0, 1].map((index) => Number(readFileSync(join(cwd, `pid${index}`), 'utf8')));
    process.kill(pids[1], 'SIGKILL');
    const { code, stdout } = await run.ended;
    const { agents } = JSON.parse(stdout);
    expect([code, agents.map(({ state }) => state), pids.filter(isAlive)]).toEqual([3, ['finished', 'lost'], []]);
  });

  test('serves every trial of a capacity search with the same agents', async (context) => {
    const { cwd } = await directoryFor(context, 'nb="8" rate="10" duration="1s"');
    const agents = ['--agents', '2', '--agent-command', `echo $CHARGE_AGENT_INDEX >> started; ${AGENT}`];
    const { stdout } = await runCharge(
      ['capacity', 'plan.xml', ...agents, '--step', '1s', '--max-rate', '20', '--json', '-'],
      { cwd },
    );
    context.expect(JSON.parse(stdout).trials.length).toBeGreaterThan(1);
    context.expect(readFileSync(join(cwd, 'started'), 'utf8').split('\n').sort()).toEqual(['', '0', '1']);
  });

  test('quotes a command that fails', async (context) => {
    const cwd = tempFolder({ 'plan.xml': searchPlan('127.0.0.1', await freePort(), 'nb="1"') });
    const args = ['run', 'plan.xml', '--agent-command', 'echo no such image >&2; exit 125'];
    const { code, stdout } = await runCharge(args, { cwd });
    context
      .expect([code, stdout.replace(/\s+/g, ' ')])
      .toEqual([3, expect.stringContaining('CHARGE_AGENT_INDEX=0: "no such image" (it exited with 125)')]);
  });
});
