// One contract for both places in which a controller keeps its queue and history.
import { openFileBackend } from '../../apps/controller/src/store/file-backend.ts';
import { openRedisBackend } from '../../apps/controller/src/store/redis-backend.ts';
import { RunStore } from '../../apps/controller/src/store/run-store.ts';
import { Queue } from 'bullmq';
import { once } from 'node:events';
import { readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createServer } from 'node:tls';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { createAuthority } from '../harness/certificates.ts';
import { runProgram } from '../harness/child.ts';
import { tempFolder } from '../harness/folders.ts';
import { startRedis } from '../harness/redis.ts';

let redis;
let databases = 0;
beforeAll(async () => void (redis = await startRedis()));
afterAll(() => redis.stop());

/** Each makes an empty place, and gives a function that connects to it. */
const PLACES = {
  files: () => openFileBackend.bind(null, tempFolder()),
  Redis: () => openRedisBackend.bind(null, `${redis.url}/${databases++}`),
};

const record = (id, status, second = 0) => ({
  summary: {
    id,
    status,
    plan: 'plan.xml',
    agents: [],
    submittedAt: new Date(second * 1000).toISOString(),
    ...(!['queued', 'running'].includes(status) && { endedAt: new Date(0).toISOString() }),
  },
  demand: { select: {}, waitMs: 1 },
});
const undamaged = (message) => expect.unreachable(message);

describe.concurrent.each(Object.entries(PLACES))('a store in %s', (_, makePlace) => {
  const open = async ({ onTestFinished }, connect = makePlace()) => {
    const backend = await connect();
    const store = await RunStore.open(backend);
    onTestFinished(() => store.close());
    return { backend, store, connect };
  };

  test('gives the next controller the runs in their order, with reports and requests', async (context) => {
    const connect = makePlace();
    const first = await RunStore.open(await connect());
    await first.enqueue(record('123', 'queued', 2), { id: '123' }, '{"text":"é\\n"}');
    await first.enqueue(record('b', 'queued', 1), { id: 'b' }, 'request');
    await first.save(record('b', 'passed', 1), { id: 'b', status: 'passed' });
    await first.close();

    const { store } = await open(context, connect);
    expect(await store.load(undamaged)).toEqual([record('b', 'passed', 1), record('123', 'queued', 2)]);
    expect(await store.request('123')).toBe('{"text":"é\\n"}');
    expect(await store.report('b')).toEqual({ id: 'b', status: 'passed' });
  });

  test('forgets a request when its run ends, and everything when it is removed', async (context) => {
    const { store, backend } = await open(context);
    await store.enqueue(record('a', 'queued'), {}, 'password');
    await store.save(record('a', 'cancelled'), {});
    expect(await store.request('a')).toBeUndefined();
    await store.remove('a');
    await store.remove('a');
    expect(await Promise.all([backend.queue.ids(), backend.runs.ids(), backend.reports.ids()])).toEqual([[], [], []]);
  });

  test('clears what a crash left behind', async (context) => {
    const { store, backend } = await open(context);
    await store.enqueue(record('started', 'queued'), {}, 'password');
    await store.save(record('started', 'running'), {});
    await backend.queue.put('unrecorded', 'password');
    await backend.reports.put('unrecorded', '{}');
    expect(await store.load(undamaged)).toEqual([record('started', 'running')]);
    expect([await backend.queue.ids(), await backend.reports.ids()]).toEqual([[], ['started']]);
  });

  test('reads format 1, passes over damage, and refuses a later format', async (context) => {
    const { store, backend } = await open(context);
    await backend.runs.put('old', JSON.stringify({ formatVersion: 1, record: record('old', 'passed') }));
    await backend.runs.put('cut', '{"formatVersion":1,"rec');
    const damage = [];
    expect(await store.load((message) => damage.push(message))).toEqual([record('old', 'passed')]);
    expect(damage).toEqual([expect.stringMatching(/record of run cut .* is damaged/)]);

    await store.save(record('new', 'passed'), {});
    expect(JSON.parse(await backend.runs.get('new')).formatVersion).toBe(1);
    await backend.runs.put('new', '{"formatVersion":2}');
    await expect(store.load(() => {})).rejects.toThrow(/holds format 2, and this Charge reads up to 1/);
  });

  test('refuses a second controller while the first lives', async (context) => {
    const { store, connect } = await open(context);
    const pulse = setInterval(() => void store.renew(), 100);
    await expect(RunStore.open(await connect())).rejects.toThrow(`another controller (process ${process.pid} on`);
    clearInterval(pulse);
    await store.save(record('a', 'passed'), {});
    expect(await store.load(undamaged)).toHaveLength(1);
  });

  test('passes from a silent controller to the next, and takes no more writes from the first', async (context) => {
    const { store: silent, connect } = await open(context);
    const { store } = await open(context, connect);
    await expect(silent.save(record('a', 'running'), {})).rejects.toThrow('in use by another controller');
    expect(await store.load(undamaged)).toEqual([]);
  });
});

test('files are for their owner alone, and half-written ones are swept away', async () => {
  const folder = tempFolder();
  const store = await RunStore.open(await openFileBackend(folder));
  writeFileSync(join(folder, 'queue/cut.partial'), 'password');
  await store.load(undamaged);
  await store.enqueue(record('a', 'queued'), {}, 'password');
  expect(readdirSync(join(folder, 'queue'))).toEqual(['a.json']);
  expect(['queue', 'queue/a.json'].map((path) => statSync(join(folder, path)).mode & 0o777)).toEqual([0o700, 0o600]);
  await store.close();
});

test('in Redis, a queued run is a waiting BullMQ job', async () => {
  const db = databases++;
  const store = await RunStore.open(await openRedisBackend(`${redis.url}/${db}`));
  const queue = new Queue('queue', { prefix: 'charge', connection: { host: '127.0.0.1', port: redis.port, db } });
  await store.enqueue(record('a', 'queued'), {}, 'request');
  expect((await queue.getWaiting()).map(({ id }) => id)).toEqual(['run-a']);
  await Promise.all([queue.close(), store.close()]);
});

test('a database that Redis does not have is refused, and not taken for database 0', async () => {
  await expect(openRedisBackend(`${redis.url}/99`)).rejects.toThrow(/cannot use Redis at .*DB index is out of range/);
});

test('rediss:// sends the name of the server, and checks its certificate', async ({ onTestFinished }) => {
  const names = [];
  const { cert, key } = await (await createAuthority()).issueServer();
  const server = createServer({ cert, key, SNICallback: (name, done) => done(void names.push(name)) });
  await once(server.listen(0, 'localhost'), 'listening');
  onTestFinished(() => void server.close());
  await expect(openRedisBackend(`rediss://localhost:${server.address().port}`)).rejects.toThrow(/certificate/);
  expect(names[0]).toBe('localhost');
});

test('a full Redis refuses new runs, and still lets old ones be deleted', async ({ onTestFinished }) => {
  const full = await startRedis();
  onTestFinished(() => full.stop());
  const first = await RunStore.open(await openRedisBackend(full.url));
  await first.enqueue(record('a', 'queued'), {}, 'request');
  await first.close();
  await runProgram('redis-cli', ['-p', String(full.port), 'config', 'set', 'maxmemory', '1']);

  const store = await RunStore.open(await openRedisBackend(full.url));
  await expect(store.enqueue(record('b', 'queued'), {}, 'request')).rejects.toThrow(/cannot use Redis at .*maxmemory/);
  await store.remove('a');
  expect([await store.request('a'), await store.load(undamaged)]).toEqual([undefined, []]);
  await store.close();
});
