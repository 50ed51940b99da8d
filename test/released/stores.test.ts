// A controller opens what a release stored, answers as that did, and runs the run that it left queued.
import { Redis } from 'ioredis';
import { once } from 'node:events';
import { cpSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startCharge } from '../harness/charge.ts';
import { tempFolder } from '../harness/folders.ts';
import { freePort } from '../harness/ports.ts';
import { startRedis } from '../harness/redis.ts';
import { startSlapd } from '../harness/slapd.ts';
import { waitFor } from '../harness/wait.ts';
import { fieldsOf, frozenJson, frozenPath, QUEUED_RUN_SERVER, RELEASES, routesOf } from './observe.ts';

const asJson = (value) => JSON.parse(JSON.stringify(value));

let slapd, forwarder;

beforeAll(async () => {
  slapd = await startSlapd();
  forwarder = createServer((client) => {
    const server = connect(slapd.port, '127.0.0.1').on('error', () => client.destroy());
    client.on('error', () => server.destroy());
    client.pipe(server).pipe(client);
  });
  await once(forwarder.listen(QUEUED_RUN_SERVER), 'listening');
});

afterAll(() => Promise.all([forwarder.close(), slapd.stop()]));

const STORES = {
  'data-folder': async (release, under) => {
    const folder = tempFolder();
    cpSync(frozenPath(release, `${under}data-folder`), folder, { recursive: true });
    return { args: ['--data', folder], stop: () => {} };
  },
  redis: async (release, under) => {
    const { url, stop } = await startRedis();
    const client = new Redis(url);
    for (const [command, ...args] of frozenJson(release, `${under}redis-keys.json`))
      await client.call(command, ...args);
    client.disconnect();
    return { args: [], env: { REDIS_URL: url }, stop };
  },
};

async function controllerOn(store, onTestFinished) {
  const address = `127.0.0.1:${await freePort()}`;
  const children = [startCharge(['controller', '--listen', address, ...store.args], { env: store.env })];
  onTestFinished(() => Promise.all([...children.map((child) => child.kill()), store.stop()]));
  await children[0].waitForOutput(/listening on/);
  return {
    address,
    get: async (path) => (await fetch(`http://${address}/api/v1/${path}`)).json(),
    startAgent: () => children.push(startCharge(['agent', '--controller', `http://${address}`, '--workers', '1'])),
  };
}

const CASES = RELEASES.flatMap((release) => Object.keys(STORES).map((kind) => [kind, release]));

test.for(CASES)('the %s of release %s opens whole', async ([kind, release], { onTestFinished }) => {
  const frozen = (name) => frozenJson(release, name);
  const { address, get, startAgent } = await controllerOn(await STORES[kind](release, ''), onTestFinished);

  const old = frozen(`${kind}-answers.json`);
  const [queued, ended] = old.runs.runs;
  expect([queued.status, ended.status]).toEqual(['queued', 'passed']);
  // These two fields describe the controller that answered, and are not stored.
  const stored = (run) => asJson({ ...run, waitingFor: undefined, canRepeat: undefined });
  expect((await get('runs')).runs).toMatchObject([queued, ended].map(stored));
  expect(await get(`runs/${ended.id}/report`)).toMatchObject(old.report);

  // A client that repeats its submit across the upgrade gets the same run.
  const repeat = await fetch(`http://${address}/api/v1/runs`, {
    method: 'POST',
    headers: { 'content-type': 'application/json', 'idempotency-key': 'first' },
    body: JSON.stringify({ source: { name: 'ended.xml', text: old.report.plan.text }, settings: { seed: 7 } }),
  });
  expect([repeat.status, (await repeat.json()).id]).toEqual([200, ended.id]);

  const { fingerprint } = (await get(`runs/${queued.id}/report`)).plan;
  const { counts } = await slapd.record(async () => {
    startAgent();
    await waitFor(async () => (await get(`runs/${queued.id}`)).endedAt, 'the queued run to end');
  });
  const report = await get(`runs/${queued.id}/report`);
  expect(report).toMatchObject({ status: 'passed', seed: 7, totals: { ok: 30 }, plan: { fingerprint } });
  expect(counts.search).toBe(30);

  const api = frozen('api.json');
  expect(routesOf(await get('openapi.json'))).toEqual(expect.arrayContaining(api.routes));
  expect(fieldsOf(await get('agents'))).toEqual(expect.arrayContaining(api.agentFields));
  const metrics = await (await fetch(`http://${address}/metrics`)).text();
  for (const metric of api.metrics) expect(metrics).toContain(`# TYPE ${metric}`);
});

test.for(Object.keys(STORES))(
  'the schedules in the %s of release 9df32af open and run',
  async (kind, { onTestFinished }) => {
    const { get, startAgent } = await controllerOn(await STORES[kind]('9df32af', 'schedules/'), onTestFinished);
    const old = frozenJson('9df32af', `schedules/${kind}-answers.json`).schedules;
    // Their next and missed times depend on today's date.
    const lasting = ({ id, plan, name, createdAt, every, tz }) => ({ id, plan, name, createdAt, every, tz });
    const { schedules } = await get('schedules');
    expect(schedules.map(lasting)).toEqual(old.map(lasting));
    const [nightly, often] = schedules;
    expect(nightly.next[0]).toMatch(/-02-29T01:00:00/);

    startAgent();
    const hasEnded = (run) => run.schedule === often.id && run.endedAt;
    const run = await waitFor(async () => (await get('runs')).runs.find(hasEnded), 'a scheduled run to end');
    expect(await get(`runs/${run.id}/report`)).toMatchObject({ status: 'passed', seed: 7, totals: { ok: 10 } });
  },
);
