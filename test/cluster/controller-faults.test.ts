import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'vitest';
import { runProgram } from '../harness/child.ts';
import { tempFolder } from '../harness/folders.ts';
import { startRedis } from '../harness/redis.ts';
import { waitFor } from '../harness/wait.ts';
import { ENDLESS, searchesOf, startCluster } from './cluster.ts';
import { canUnshare } from './networks.ts';

const SHORT = 'nb="2" it="5"';

async function redisFor({ onTestFinished }) {
  const redis = await startRedis(['--requirepass', 'redis-password']);
  onTestFinished(() => redis.stop());
  const url = `redis://:redis-password@127.0.0.1:${redis.port}`;
  return {
    redis,
    args: ['--redis', url],
    cli: (...args) => runProgram('redis-cli', ['-p', String(redis.port), '-a', 'redis-password', ...args]),
  };
}

/** Each gives the controller's arguments, and a way to read a stored report behind its back. */
const STORES = {
  files: async () => ({
    args: [],
    stored: async (cluster, id) => readFileSync(join(cluster.folder, `charge-data/reports/${id}.json`), 'utf8'),
  }),
  Redis: async (context) => {
    const { args, cli } = await redisFor(context);
    return { args, stored: (_, id) => cli('hget', 'charge:reports', id) };
  },
};

describe.concurrent.each(Object.entries(STORES))('a controller on %s', (name, makeStore) => {
  test('killed in mid-run: that run is incomplete and not repeated, and the queue goes on', async (context) => {
    const { expect } = context;
    const { args, stored } = await makeStore(context);
    const cluster = await startCluster(context, { agents: 1, args });
    const earlier = await cluster.reportOf(await cluster.queue(SHORT));
    const interrupted = await cluster.submit(ENDLESS);
    const queued = await cluster.submit(SHORT);
    const checkpointed = await waitFor(async () =>
      searchesOf(JSON.parse(await stored(cluster, interrupted.id)).report),
    );
    await cluster.controller.kill();
    const sentBefore = cluster.searches();

    await waitFor(async () => (await cluster.slapd.counters()).openConnections === 0, 'the agent to stop its load');
    const sent = (await cluster.slapd.since()).counts.search;

    await cluster.startController();
    const { code, report } = await interrupted.result();
    expect([code, report.status]).toEqual([3, 'incomplete']);
    expect(report.reason).toContain('controller was lost');
    expect(searchesOf(report)).toBeGreaterThanOrEqual(checkpointed);
    expect(searchesOf(report)).toBeLessThanOrEqual(sentBefore - 10);
    expect((await queued.result()).code).toBe(0);
    expect((await cluster.slapd.since()).counts.search).toBe(sent + 10);
    expect((await cluster.get('runs')).runs.map(({ id, status }) => [id, status])).toEqual([
      [queued.id, 'passed'],
      [interrupted.id, 'incomplete'],
      [earlier.id, 'passed'],
    ]);
    expect(await cluster.get(`runs/${earlier.id}/report`)).toEqual(earlier);
    expect(readdirSync(cluster.folder)).toEqual(name === 'files' ? ['charge-data'] : []);
  });

  test('keeps a second off its store, and on SIGTERM stops the load and stores the report', async (context) => {
    const { expect } = context;
    const { args } = await makeStore(context);
    const cluster = await startCluster(context, { agents: 1, args });
    const run = await cluster.submit(ENDLESS);
    const queued = await cluster.queue(SHORT);
    const second = await cluster.start(['controller', '--listen', '127.0.0.1:0', ...args], { cwd: cluster.folder })
      .ended;
    expect(second.code).toBe(3);
    expect(second.stderr).toContain(`in use by another controller (process ${cluster.controller.pid} on`);

    await cluster.waitForLoad(run.id);
    expect((await cluster.controller.kill('SIGTERM')).code).toBe(0);
    const { code, report } = await run.result();
    expect([code, report.status]).toEqual([130, 'cancelled']);
    expect(searchesOf(report)).toBe((await cluster.slapd.since()).counts.search);

    await cluster.startController();
    expect(await cluster.get(`runs/${run.id}/report`)).toEqual(report);
    expect((await cluster.reportOf(queued)).status).toBe('passed');
  });
});

describe.concurrent('a store that fails', () => {
  /** Submits are refused with the cause, a running run ends well, and all is stored and goes on afterwards. */
  async function expectOutage({ expect }, cluster, { fail, mend, cause, storedRun }) {
    const run = await cluster.submit(ENDLESS);
    const queued = await cluster.queue(SHORT);
    await cluster.waitForLoad(run.id);
    await fail();

    const cwd = tempFolder({ 'charge.conf': cluster.plan(SHORT) });
    const refused = await cluster.start(['submit'], { cwd }).ended;
    expect([refused.code, refused.stderr]).toEqual([3, expect.stringMatching(cause)]);
    run.child.signal('SIGINT');
    const { report } = await run.result();
    expect(searchesOf(report)).toBe((await cluster.slapd.since()).counts.search);
    await waitFor(
      async () => cause.test((await cluster.get(`runs/${queued}`)).waitingFor),
      'the queue to name the cause',
    );
    await waitFor(async () => (await cluster.fetch('/readyz')).status === 503);
    expect((await cluster.fetch('/healthz')).status).toBe(200);

    await mend();
    expect((await cluster.reportOf(queued)).status).toBe('passed');
    await waitFor(async () => (await cluster.fetch('/readyz')).ok);
    expect(JSON.parse(await storedRun(run.id)).report).toEqual(report);
    expect((await cluster.get('runs')).runs.map(({ id }) => id)).toEqual([queued, run.id]);
    expect(cluster.controller.stderr + refused.stderr).not.toContain('redis-password');
  }

  test.for(['killed', 'frozen'])('Redis is %s', async (fault, context) => {
    const { redis, args, cli } = await redisFor(context);
    const pid = Number(/process_id:(\d+)/.exec(await cli('info', 'server'))[1]);
    await expectOutage(context, await startCluster(context, { agents: 1, args }), {
      fail: fault === 'killed' ? redis.stop : () => process.kill(pid, 'SIGSTOP'),
      mend: fault === 'killed' ? redis.start : () => process.kill(pid, 'SIGCONT'),
      cause: /cannot use Redis at 127\.0\.0\.1:\d+: \w+/,
      storedRun: (id) => cli('hget', 'charge:reports', id),
    });
  });

  test('a controller that is stopped with a report unstored names the run', async (context) => {
    const { redis, args } = await redisFor(context);
    const cluster = await startCluster(context, { agents: 1, args });
    const run = await cluster.submit(ENDLESS);
    await cluster.waitForLoad(run.id);
    await redis.stop();
    const { code, stderr } = await cluster.controller.kill('SIGTERM');
    context.expect([code, stderr]).toEqual([3, context.expect.stringContaining(`not stored: run ${run.id}`)]);
    context.expect(searchesOf((await run.result()).report)).toBe((await cluster.slapd.since()).counts.search);
  });

  test('the disk is full', async (context) => {
    // A small disk that only the controller sees. Without the right to mount one, a limit on its files' size.
    const mounts = await canUnshare('--mount');
    const data = tempFolder();
    const prefix = ['unshare', '--mount', 'sh', '-c', 'mount -t tmpfs -o size=1m tmpfs "$0" && exec "$@"', data];
    const cluster = await startCluster(context, {
      agents: 1,
      args: ['--data', data],
      process: mounts ? { prefix } : {},
    });
    const { pid } = cluster.controller;
    const disk = `/proc/${pid}/root${data}`;
    const limit = (bytes) => runProgram('prlimit', [`--pid=${pid}`, `--fsize=${bytes}:`]);
    let filling;
    const fill = () => {
      try {
        writeFileSync(join(disk, 'filler'), Buffer.alloc(2 ** 20), { flag: 'a' });
      } catch (error) {
        if (error.code !== 'ENOSPC') throw error;
      }
    };
    context.onTestFinished(() => clearInterval(filling));
    await expectOutage(context, cluster, {
      // It is filled again and again, since the controller frees a little now and then.
      fail: mounts ? () => (fill(), (filling = setInterval(fill, 5))) : () => limit(0),
      mend: mounts ? () => (clearInterval(filling), rmSync(join(disk, 'filler'))) : () => limit('unlimited'),
      cause: mounts ? /the disk is full/ : /the limit on file size/,
      storedRun: async (id) => readFileSync(join(disk, `reports/${id}.json`), 'utf8'),
    });
  });
});
