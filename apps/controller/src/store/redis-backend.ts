import { Queue } from 'bullmq';
import { Redis } from 'ioredis';
import { StoreError, type Backend, type Membership, type KeyValueStore } from './backend.ts';

const PREFIX = 'charge';
const SILENCE_MS = 5000;
const RECONNECT_MS = 500;

// A full Redis refuses ZADD, except from a script that has removed something first. The controller must keep its lease
// then, so that old runs can be deleted.
const PULSE_SCRIPT = `
local pulse = redis.call('ZSCORE', KEYS[1], ARGV[1])
if not pulse and ARGV[2] == 'beat' then return 0 end
redis.call('ZREM', KEYS[1], ARGV[1])
redis.call('ZADD', KEYS[1], (pulse or 0) + 1, ARGV[1])
return 1`;

const PLAIN_CAUSES: [RegExp, string][] = [
  [/ECONNREFUSED/, 'nothing listens there'],
  [/^NOAUTH/, 'it needs a password, as in redis://:PASSWORD@HOST'],
];

type Guard = <T>(work: () => Promise<T>) => Promise<T>;

export async function openRedisBackend(url: string): Promise<Backend> {
  const place = `Redis at ${new URL(url).host}`;
  // A command fails as soon as Redis is away, and is never sent later: the caller decides what is tried again.
  const redis = new Redis(url, {
    lazyConnect: true,
    enableOfflineQueue: false,
    autoResendUnfulfilledCommands: false,
    maxRetriesPerRequest: 0,
    connectTimeout: SILENCE_MS,
    socketTimeout: SILENCE_MS,
    retryStrategy: () => RECONNECT_MS,
    // After a failover the old primary is read-only, and only a new connection finds the new one.
    reconnectOnError: ({ message }) => message.startsWith('READONLY'),
  });
  let linkFault: string | undefined;
  redis.on('error', ({ message, code }: NodeJS.ErrnoException) => (linkFault = message || code));
  redis.on('ready', () => (linkFault = undefined));
  const guard: Guard = (work) =>
    work().catch(({ message }: Error) => {
      // Only the message is kept: ioredis's errors carry the command, and so a plan's secrets.
      const cause = redis.status === 'ready' ? message : (linkFault ?? 'the connection was lost');
      throw new StoreError(`cannot use ${place}: ${PLAIN_CAUSES.find(([sign]) => sign.test(cause))?.[1] ?? cause}`);
    });

  try {
    await guard(() => redis.connect());
    // ioredis stays in database 0 if it cannot have the one in the URL.
    const { db } = redis.options;
    if (db) await guard(() => redis.select(db));
    const queue = new Queue<string>('queue', { connection: redis, prefix: PREFIX });
    // It repeats the connection's errors, which are noted above.
    queue.on('error', () => {});
    await guard(() => queue.waitUntilReady());
    return {
      place,
      queue: jobStore(queue, guard),
      runs: hashStore(redis, `${PREFIX}:runs`, guard),
      reports: hashStore(redis, `${PREFIX}:reports`, guard),
      membership: redisMembership(redis, `${PREFIX}:controllers`, guard),
      close: () => queue.close().finally(() => redis.disconnect()),
    };
  } catch (error) {
    redis.disconnect();
    throw error;
  }
}

/**
 * A queued run is a waiting job, which the dispatcher removes when the run starts. There is no BullMQ Worker: one takes
 * jobs in order, whether or not their agents are free, and runs a job again after a crash.
 */
function jobStore(queue: Queue<string>, guard: Guard): KeyValueStore {
  // BullMQ refuses an id that is all digits.
  const JOB = 'run-';
  return {
    put: (id, text) => guard(async () => void (await queue.add('run', text, { jobId: JOB + id }))),
    get: (id) => guard(async () => (await queue.getJob(JOB + id))?.data),
    remove: (id) => guard(async () => void (await queue.remove(JOB + id))),
    ids: () => guard(async () => (await queue.getRanges(['waiting'], 0, -1)).map((id) => id.slice(JOB.length))),
  };
}

function hashStore(redis: Redis, key: string, guard: Guard): KeyValueStore {
  return {
    put: (id, text) => guard(async () => void (await redis.hset(key, id, text))),
    get: (id) => guard(async () => (await redis.hget(key, id)) ?? undefined),
    remove: (id) => guard(async () => void (await redis.hdel(key, id))),
    ids: () => guard(() => redis.hkeys(key)),
  };
}

function redisMembership(redis: Redis, key: string, guard: Guard): Membership {
  return {
    join: (name) => guard(async () => void (await redis.eval(PULSE_SCRIPT, 1, key, name, 'join'))),
    beat: (name) => guard(async () => (await redis.eval(PULSE_SCRIPT, 1, key, name, 'beat')) === 1),
    leave: (name) => guard(async () => void (await redis.zrem(key, name))),
    pulses: () =>
      guard(async () => {
        const names = await redis.zrange(key, '0', '-1');
        const scores = await Promise.all(names.map((name) => redis.zscore(key, name)));
        return new Map(names.map((name, index) => [name, Number(scores[index])]));
      }),
  };
}
