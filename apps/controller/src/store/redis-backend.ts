import { Queue } from 'bullmq';
import type { Redis } from 'ioredis';
import { isIP } from 'node:net';
import { bullmqTimers, REPEAT_SETTINGS } from './bullmq-timers.ts';
import { StoreError, type Backend, type Guard, type Membership, type KeyValueStore } from './backend.ts';
import { checkServer, QuietRedis } from './redis-server.ts';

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
  [/\bOOM\b/, 'it is full (OOM). Raise its maxmemory, or free some with `charge delete` or --keep-runs'],
];

export async function openRedisBackend(url: string): Promise<Backend> {
  const { host, hostname, protocol } = new URL(url);
  const place = `Redis at ${host}`;
  const common = {
    connectTimeout: SILENCE_MS,
    retryStrategy: () => RECONNECT_MS,
    // After a failover the old primary is read-only, and only a new connection finds the new one.
    reconnectOnError: ({ message }: Error) => message.startsWith('READONLY'),
    // Hosted services choose the database by the server name, which ioredis sends only if it is told to.
    ...(protocol === 'rediss:' && !isIP(hostname.replace(/^\[|\]$/g, '')) && { tls: { servername: hostname } }),
  };
  // A command fails as soon as Redis is away, and is never sent later: the caller decides what is tried again.
  const redis = new QuietRedis(url, {
    ...common,
    lazyConnect: true,
    enableOfflineQueue: false,
    autoResendUnfulfilledCommands: false,
    maxRetriesPerRequest: 0,
    socketTimeout: SILENCE_MS,
  });
  const connect = (): Redis => new QuietRedis(url, { ...common, maxRetriesPerRequest: null }).on('error', () => {});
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
    const risks = await guard(() => checkServer(redis));
    // ioredis stays in database 0 if it cannot have the one in the URL.
    const { db } = redis.options;
    if (db) await guard(() => redis.select(db));
    const queues = ['queue', 'timers'].map((name) =>
      // A queue repeats the connection's errors, which are noted above.
      new Queue<string>(name, { connection: redis, prefix: PREFIX, settings: REPEAT_SETTINGS }).on('error', () => {}),
    );
    await guard(() => Promise.all(queues.map((one) => one.waitUntilReady())));
    const [queue, timers] = queues;
    return {
      place,
      warnings: risks.map((risk) => `${place} ${risk}`),
      queue: jobStore(queue, guard),
      runs: hashStore(redis, `${PREFIX}:runs`, guard),
      reports: hashStore(redis, `${PREFIX}:reports`, guard),
      schedules: hashStore(redis, `${PREFIX}:schedules`, guard),
      scheduleRequests: hashStore(redis, `${PREFIX}:schedule-requests`, guard),
      openTimers: (onDue) => bullmqTimers({ queue: timers, connect, guard }, onDue),
      membership: redisMembership(redis, `${PREFIX}:controllers`, guard),
      close: async () => void (await Promise.all(queues.map((one) => one.close())).finally(() => redis.disconnect())),
    };
  } catch (error) {
    redis.disconnect();
    throw error;
  }
}

/**
 * A queued run is a waiting job, which the dispatcher removes when the run starts. This queue has no Worker, since
 * one takes jobs in order, whether or not their agents are free.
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
