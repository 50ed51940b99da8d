// What kind of Redis answers, as its INFO says.
import { Redis, type RedisOptions } from 'ioredis';

const OTHER_MODES: Record<string, string> = {
  cluster: 'it is a node of a Redis Cluster, which Charge does not support. Give the URL of a single Redis server',
  sentinel: 'it is a Sentinel, which stores nothing. Give the URL of the Redis server that is the primary',
};

const fieldOf = (info: string, name: string): string => new RegExp(`^${name}:(\\S*)`, 'm').exec(info)?.[1] ?? '';

/** Throws if the server cannot be a store. Returns a warning for each setting with which it may lose data. */
export async function checkServer(redis: Redis): Promise<string[]> {
  const info = await redis.info('default');
  // Valkey calls it server_mode.
  const refusal = OTHER_MODES[fieldOf(info, '(?:redis|server)_mode')];
  if (refusal) throw new Error(refusal);
  if (fieldOf(info, 'role') === 'slave' && fieldOf(info, 'slave_read_only') === '1')
    throw new Error('it is a read-only replica. Give the URL of the primary');
  const policy = fieldOf(info, 'maxmemory_policy');
  if (['', 'noeviction'].includes(policy)) return [];
  return [`has the maxmemory-policy ${policy}, so it may delete Charge's data when it is full. Set it to noeviction`];
}

/**
 * BullMQ reads the eviction policy from a bare INFO, and prints a line to the console for each of its connections. This
 * client shows it only the server's version. Its option `skipVersionCheck` would also make timers up to a second late.
 */
export class QuietRedis extends Redis {
  override info(...args: unknown[]): Promise<string> {
    return Reflect.apply(super.info, this, args.length > 0 ? args : ['server']);
  }

  override duplicate(override?: Partial<RedisOptions>): never {
    return new QuietRedis({ ...this.options, ...override, replyMapping: 'legacy' }) as never;
  }
}
