// Which stores a controller takes, and when it says that it is ready.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'vitest';
import { startCharge } from '../harness/charge.ts';
import { Child, runProgram } from '../harness/child.ts';
import { ROOT, tempFolder } from '../harness/folders.ts';
import { freePort } from '../harness/ports.ts';
import { startRedis } from '../harness/redis.ts';
import { waitFor } from '../harness/wait.ts';
import { startCluster } from './cluster.ts';

const CONTROLLER = ['controller', '--listen', '127.0.0.1:0'];

async function redisFor({ onTestFinished }, args = []) {
  const redis = await startRedis(args);
  onTestFinished(() => redis.stop());
  return { ...redis, cli: (line) => runProgram('redis-cli', ['-p', String(redis.port), ...line.split(' ')]) };
}

async function controllerFor({ onTestFinished }, args) {
  const child = startCharge([...CONTROLLER, ...args]);
  onTestFinished(() => child.kill());
  const [, url] = await child.waitForOutput(/listening on (http:[^"]+)/);
  const answers = (status) =>
    waitFor(async () => (await fetch(`${url}/readyz`)).status === status, `${status}`, 20_000);
  return { child, answers };
}

describe.concurrent('an idle controller is not ready', () => {
  test('while its folder takes no run', async (context) => {
    const data = tempFolder();
    const { child, answers } = await controllerFor(context, ['--data', data]);
    const limit = (bytes) => runProgram('prlimit', [`--pid=${child.pid}`, `--fsize=${bytes}:`]);
    await limit(100);
    await answers(503);
    await child.waitForOutput(/the limit on file size/);
    await limit('unlimited');
    await answers(200);
    context.expect(['queue', 'reports'].flatMap((name) => readdirSync(join(data, name)))).toEqual([]);
  });

  test.for([
    ['config set maxmemory 1', 'config set maxmemory 0'],
    ['acl setuser default -hset', 'acl setuser default +hset'],
  ])('after %s in Redis', async ([fail, mend], context) => {
    const { url, cli } = await redisFor(context);
    const { answers } = await controllerFor(context, ['--redis', url]);
    await cli(fail);
    await answers(503);
    await cli(mend);
    await answers(200);
    context.expect(await cli('exists charge:reports charge:queue:wait')).toBe('0\n');
  });
});

describe.concurrent('Redis', () => {
  async function expectRefusal({ expect, onTestFinished }, url, reason) {
    const child = startCharge([...CONTROLLER, '--redis', url]);
    onTestFinished(() => child.kill());
    await child.waitForOutput(/listening on|error/);
    expect(child.stderr).toMatch(new RegExp(`^error: cannot use Redis at [\\d.:]+: ${reason}.*\n$`));
    expect((await child.ended).code).toBe(3);
  }

  test('a Cluster is refused', async (context) => {
    const { url, cli } = await redisFor(context, ['--cluster-enabled', 'yes', '--cluster-port', `${await freePort()}`]);
    await cli('cluster addslotsrange 0 16383');
    await expectRefusal(context, url, 'it is a node of a Redis Cluster');
  });

  test('a Sentinel is refused', async (context) => {
    const port = await freePort();
    const cwd = tempFolder({ 'sentinel.conf': `port ${port}\nbind 127.0.0.1\n` });
    const sentinel = new Child('redis-server', ['sentinel.conf', '--sentinel'], { cwd });
    context.onTestFinished(() => sentinel.kill());
    await sentinel.waitForOutput(/Sentinel ID/);
    await expectRefusal(context, `redis://127.0.0.1:${port}`, 'it is a Sentinel');
  });

  test('a replica is refused', async (context) => {
    const primary = await redisFor(context);
    const { url } = await redisFor(context, ['--replicaof', '127.0.0.1', `${primary.port}`]);
    await expectRefusal(context, url, 'it is a read-only replica');
  });

  test('the documented rights are enough, and an eviction policy is one warning in the log', async (context) => {
    const { expect } = context;
    const { port, cli } = await redisFor(context, ['--maxmemory-policy', 'allkeys-lru']);
    await cli(/^ACL SETUSER .*/m.exec(readFileSync(join(ROOT, 'docs/how-to/use-several-hosts.md'), 'utf8'))[0]);
    const args = ['--redis', `redis://charge:PASSWORD@127.0.0.1:${port}/1`];
    const cluster = await startCluster(context, { agents: 1, args });
    const source = { name: 'plan.xml', text: cluster.plan('it="1"') };
    await cluster.post('schedules', { source, at: '+1h' });
    await cluster.post('schedules', { source, every: '* * * * * *', settings: { name: 'often' } });
    const { id } = await waitFor(async () => (await cluster.get('schedules/often')).lastRun);
    expect((await cluster.reportOf(id)).status).toBe('passed');
    for (const path of ['schedules/often', `runs/${id}`])
      expect((await cluster.fetch(path, { method: 'DELETE' })).status).toBe(204);
    expect((await cluster.fetch('/readyz')).status).toBe(200);
    const { code, stderr } = await cluster.controller.kill('SIGTERM');
    await cluster.startController();
    expect([code, await cli('acl log')]).toEqual([0, '\n']);

    const warnings = stderr.split('\n').filter((line) => /evict/i.test(line));
    expect(warnings).toEqual([expect.stringMatching(/^\{"level":40,.*maxmemory-policy allkeys-lru/)]);
  });
});
