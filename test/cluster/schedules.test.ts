// One suite for schedules in both stores. scheduler.test.ts has the rules, on a virtual clock.
import { Queue } from 'bullmq';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, test } from 'vitest';
import { runProgram } from '../harness/child.ts';
import { tempFolder } from '../harness/folders.ts';
import { PASSWORD } from '../harness/people.ts';
import { startRedis } from '../harness/redis.ts';
import { startSlapd } from '../harness/slapd.ts';
import { waitFor } from '../harness/wait.ts';
import { ENDLESS, startCluster } from './cluster.ts';

const SHORT = 'nb="2" it="5"';
const EVERY_2S = '*/2 * * * * *';

let slapd;
beforeAll(async () => void (slapd = await startSlapd()));
afterAll(() => slapd.kill());

const STORES = {
  files: async () => ({
    args: [],
    secretsKept: async ({ folder }) => readdirSync(join(folder, 'charge-data/schedule-requests')).length,
  }),
  Redis: async ({ onTestFinished }) => {
    const redis = await startRedis();
    onTestFinished(() => redis.stop());
    const count = ['-p', String(redis.port), 'hlen', 'charge:schedule-requests'];
    return {
      redis,
      args: ['--redis', redis.url],
      secretsKept: async () => Number(await runProgram('redis-cli', count)),
    };
  },
};

/** Makes a process believe that it is an hour before `time`, and at SIGUSR2 that it is `time`. */
function clockThatJumpsTo(time: string) {
  const shim = `const RealDate = Date; let shift = RealDate.parse('${time}') - 3600e3 - RealDate.now();
    process.on('SIGUSR2', () => { shift = RealDate.parse('${time}') - RealDate.now(); });
    globalThis.Date = class extends RealDate {
      constructor(...given) { given.length ? super(...given) : super(RealDate.now() + shift); }
      static now() { return RealDate.now() + shift; }
    };`;
  return { env: { NODE_OPTIONS: `--require ${join(tempFolder({ 'clock.cjs': shim }), 'clock.cjs')}` } };
}

const add = async (cluster, seq, timing, name?) => {
  const source = { name: 'plan.xml', text: cluster.plan(seq) };
  const { status, body } = await cluster.post('schedules', { source, ...timing, settings: { name } });
  if (status !== 201) throw new Error(body.message);
  return body;
};
const runsOf = async (cluster) => (await cluster.get('runs?limit=1000')).runs;
const passedSince = (cluster, time) =>
  waitFor(
    async () => (await runsOf(cluster)).find(({ status, dueAt }) => status === 'passed' && Date.parse(dueAt) > time),
    () => `a scheduled run to pass:\n${cluster.controller.stderr}`,
  );

describe.concurrent.each(Object.entries(STORES))('schedules on %s', (_, makeStore) => {
  test('survive kill -9: each time is run once or recorded as missed, and none is run late', async (context) => {
    const { expect } = context;
    const { args, redis, secretsKept } = await makeStore(context);
    const cluster = await startCluster(context, { agents: 1, args });
    const plan = join(tempFolder({ 'plan.xml': cluster.plan(SHORT) }), 'plan.xml');
    const added = await cluster.charge('submit', plan, '--every', EVERY_2S, '--name', 'often', '--tz', 'Asia/Tokyo');
    expect(added.stdout, added.stderr).toMatch(/in Asia\/Tokyo\. Next:\n( {2}\w{3} [\d :-]{19} {2}\(.*Z\)\n){3}$/);
    await passedSince(cluster, 0);

    const once = await add(cluster, SHORT, { at: '+3s' });
    await Promise.all([cluster.controller.kill(), redis?.stop()]);
    const killedAt = Date.now();
    await waitFor(() => Date.now() > Math.max(Date.parse(once.at), killedAt + 2000));
    await redis?.start();
    const restartedAt = Date.now();
    await cluster.startController();
    await passedSince(cluster, restartedAt);
    if (redis) {
      await redis.stop();
      await redis.start();
      await passedSince(cluster, Date.now());
    }

    const listed = await cluster.charge('schedules');
    expect(listed.stdout).toMatch(/Latest missed times[^]*The controller was not running/);
    const { schedules } = await cluster.get('schedules');
    expect(JSON.stringify(schedules) + cluster.controller.stderr).not.toContain(PASSWORD);
    expect(schedules[1]).toMatchObject({
      next: [],
      missed: [{ at: once.at, reason: 'The controller was not running.' }],
    });
    expect(await secretsKept(cluster)).toBe(1);
    expect((await cluster.charge('schedules', '--remove', 'often')).code).toBe(0);
    expect(await secretsKept(cluster)).toBe(0);

    const runs = await waitFor(async () => {
      const found = await runsOf(cluster);
      return found.every(({ endedAt }) => endedAt) && found;
    });
    const times = runs.map(({ dueAt }) => Date.parse(dueAt));
    expect(times.filter((time) => time > killedAt && time < restartedAt)).toEqual([]);
    const { missed, missedCount, createdAt, next } = schedules[0];
    const handled = times.filter((time) => time < Date.parse(next[0]));
    const expected = Date.parse(next[0]) / 2000 - Math.floor(Date.parse(createdAt) / 2000) - 1;
    expect(handled.length + missedCount).toBe(expected);
    expect(new Set([...times, ...missed.map(({ at }) => Date.parse(at))]).size).toBe(times.length + missed.length);
    const passed = runs.filter(({ status }) => status === 'passed').length;
    expect(cluster.searches()).toBeGreaterThanOrEqual(10 * passed);
    expect(cluster.searches()).toBeLessThanOrEqual(10 * runs.length);
  });

  test('run a single time once, and miss a time whose last run is still going', async (context) => {
    const { expect } = context;
    const { args, secretsKept } = await makeStore(context);
    const cluster = await startCluster(context, { slapd, agents: 1, args });
    const once = await add(cluster, SHORT, { at: '+1s' });
    expect(await passedSince(cluster, 0)).toMatchObject({ schedule: once.id, dueAt: once.at });
    expect([(await cluster.get('schedules')).schedules, await secretsKept(cluster)]).toEqual([[], 0]);

    await add(cluster, ENDLESS, { every: '* * * * * *' }, 'long');
    const reason = /^The run before it, \w+, was still running\.$/;
    await waitFor(async () => reason.test((await cluster.get('schedules/long')).missed[0]?.reason));
    expect((await runsOf(cluster)).map(({ status }) => status)).toEqual(['running', 'passed']);
    expect((await cluster.controller.kill('SIGTERM')).code).toBe(0);
  });

  test('run on the night on which the clocks skip their time', async (context) => {
    const { args } = await makeStore(context);
    const cluster = await startCluster(context, { slapd, args, process: clockThatJumpsTo('2031-03-30T00:59:59Z') });
    const { next } = await add(cluster, SHORT, { every: '0 2 * * *', tz: 'Europe/Paris' }, 'nightly');
    context.expect(next).toEqual(['2031-03-30T01:00:00.000Z', '2031-03-31T00:00:00.000Z', '2031-04-01T00:00:00.000Z']);
    cluster.controller.signal('SIGUSR2');
    const { lastRun, missed } = await waitFor(async () => {
      const schedule = await cluster.get('schedules/nightly');
      return schedule.next[0] === next[1] && schedule;
    });
    context.expect([lastRun?.at, missed]).toEqual([next[0], []]);
  });
});

test.concurrent(
  'in Redis they are job schedulers and delayed jobs of BullMQ, which a Worker takes',
  async (context) => {
    const { expect } = context;
    const { args, redis } = await STORES.Redis(context);
    const cluster = await startCluster(context, { slapd, args });
    const queue = new Queue('timers', { prefix: 'charge', connection: { host: '127.0.0.1', port: redis.port } });
    const nightly = await add(cluster, SHORT, { every: '0 2 * * *', tz: 'Europe/Paris' }, 'nightly');
    const later = await add(cluster, SHORT, { at: '+1d' });
    expect(await queue.getJobSchedulers()).toMatchObject([{ pattern: '0 2 * * *', next: Date.parse(nightly.next[0]) }]);
    expect((await queue.getDelayed()).map(({ data }) => data).sort()).toEqual([nightly.id, later.id].sort());
    for (const { id } of [nightly, later]) await cluster.fetch(`schedules/${id}`, { method: 'DELETE' });
    expect([await queue.getJobSchedulers(), await queue.getDelayed()]).toEqual([[], []]);

    await add(cluster, SHORT, { every: '* * * * * *' }, 'often');
    await waitFor(async () => (await queue.getJobSchedulers())[0]?.iterationCount > 2, 'the Worker to take jobs');
    await queue.close();
    await redis.stop();
    expect((await cluster.controller.kill('SIGTERM')).signal).toBeNull();
  },
);

test.concurrent('a controller with schedules stops although its Redis is frozen', async (context) => {
  const { args, redis } = await STORES.Redis(context);
  const cluster = await startCluster(context, { slapd, args });
  await add(cluster, SHORT, { every: '@yearly' }, 'yearly');
  const info = await runProgram('redis-cli', ['-p', String(redis.port), 'info', 'server']);
  process.kill(Number(/process_id:(\d+)/.exec(info)[1]), 'SIGSTOP');
  cluster.controller.signal('SIGTERM');
  await waitFor(() => !cluster.controller.isRunning, 'the controller to exit');
});

test.concurrent('a wrong schedule is refused with an example', async (context) => {
  const { expect } = context;
  const cluster = await startCluster(context, { slapd });
  const source = { name: 'plan.xml', text: cluster.plan(SHORT) };
  const plan = join(tempFolder({ 'plan.xml': source.text }), 'plan.xml');
  expect(await cluster.charge('submit', plan, '--every', '0 25 * * *', '--name', 'a')).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/not a cron expression: .*25.*'0 2 \* \* \*'/),
  });
  const refusal = async (timing, settings = { name: 'a' }) => {
    const { status, body } = await cluster.post('schedules', { source, settings, ...timing });
    return `${status} ${body.message}`;
  };
  expect(await refusal({ every: '@daily', tz: 'Paris' })).toMatch(/^400 "Paris" is not a time zone.*Europe\/Paris/);
  expect(await refusal({ every: '@daily' }, {})).toMatch(/^400 .*needs a name/);
  await add(cluster, SHORT, { every: '@yearly' }, 'a');
  expect(await refusal({ every: '@daily' })).toMatch(/^409 .*already runs a at '@yearly'/);
  expect((await cluster.post('runs', { source, every: '@daily' })).status).toBe(400);
});
