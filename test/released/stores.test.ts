// A controller opens what the first release stored, answers as that did, and runs the run that it left queued.
import { Redis } from 'ioredis';
import { once } from 'node:events';
import { cpSync, readFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startCharge } from '../harness/charge.ts';
import { tempFolder } from '../harness/folders.ts';
import { freePort } from '../harness/ports.ts';
import { startRedis } from '../harness/redis.ts';
import { startSlapd } from '../harness/slapd.ts';
import { waitFor } from '../harness/wait.ts';
import { fieldsOf, FROZEN, QUEUED_RUN_SERVER, routesOf } from './observe.ts';

const frozen = (name) => JSON.parse(readFileSync(join(FROZEN, name), 'utf8'));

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
  'data-folder': async () => {
    const folder = tempFolder();
    cpSync(join(FROZEN, 'data-folder'), folder, { recursive: true });
    return { args: ['--data', folder], stop: () => {} };
  },
  redis: async () => {
    const { url, stop } = await startRedis();
    const client = new Redis(url);
    for (const [command, ...args] of frozen('redis-keys.json')) await client.call(command, ...args);
    client.disconnect();
    return { args: [], env: { REDIS_URL: url }, stop };
  },
};

test.for(Object.keys(STORES))('the frozen %s opens whole', async (kind, { onTestFinished }) => {
  const store = await STORES[kind]();
  const address = `127.0.0.1:${await freePort()}`;
  const children = [startCharge(['controller', '--listen', address, ...store.args], { env: store.env })];
  onTestFinished(() => Promise.all([...children.map((child) => child.kill()), store.stop()]));
  await children[0].waitForOutput(/listening on/);
  const get = async (path) => (await fetch(`http://${address}/api/v1/${path}`)).json();

  const old = frozen(`${kind}-answers.json`);
  const [queued, ended] = old.runs.runs;
  expect([queued.status, ended.status]).toEqual(['queued', 'passed']);
  expect((await get('runs')).runs).toMatchObject([{ ...queued, waitingFor: undefined }, ended].map(asJson));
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
    children.push(startCharge(['agent', '--controller', `http://${address}`, '--workers', '1']));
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
