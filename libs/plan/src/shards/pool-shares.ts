import { counted } from '@charge/util';
import { opsOf, type Plan } from '../model/plan.ts';
import type { Warning } from '../model/warning.ts';
import type { Shard } from './partition.ts';

type PoolsAndSeqs = Pick<Plan, 'pools' | 'seqs'>;

function usersOf(pool: string, { seqs }: PoolsAndSeqs, shards: Shard[]): Shard[] {
  const isUsedBy = seqs.map((seq) => opsOf(seq).some(({ via }) => via === pool));
  return shards.filter((shard) => shard.some(({ seq }) => isUsedBy[seq]));
}

/** The pools with the number of connections that `sharePools` gives them. */
export function poolsAsShared(plan: PoolsAndSeqs, shards: Shard[]): Plan['pools'] {
  return plan.pools.map((pool) => ({ ...pool, size: Math.max(pool.size, usersOf(pool.name, plan, shards).length) }));
}

/**
 * Deals each pool's connections out to the shards that use it, and notes them in each shard's first slice.
 * Workers cannot share a connection, so each gets at least one. The result warns of the pools that this made larger.
 */
export function sharePools(plan: PoolsAndSeqs, shards: Shard[]): Warning[] {
  return poolsAsShared(plan, shards).flatMap(({ name, size: total }, pool) => {
    const { size } = plan.pools[pool];
    const users = usersOf(name, plan, shards);
    let first = 0;
    users.forEach(([slice], index) => {
      const count = Math.floor(total / users.length) + Number(index < total % users.length);
      (slice.pools ??= []).push({ name, first, count });
      first += count;
    });
    if (total === size) return [];
    const message =
      `Pool "${name}" has ${total} connections in place of ${size}, because ${total} workers use it and each needs ` +
      `one of its own. Run with at most ${counted(size, 'worker')} to keep its size.`;
    return [{ code: 'poolRaised', message }];
  });
}
