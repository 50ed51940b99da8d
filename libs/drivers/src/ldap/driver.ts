import { Network, type NetworkOptions } from '@charge/ldap/wire/network';
import { entryOf } from '@charge/util/collections';
import type { Program, WorkerContext } from '@charge/load/context';
import type { Client, Driver } from '@charge/load/driver';
import { KnownHosts } from '../common/hosts/known-hosts.ts';
import type { OpTracer } from './op-tracer.ts';
import { Operation } from './operation.ts';
import { compileOps } from './ops/compile-ops.ts';
import { Pool } from './pool.ts';
import { SeqContext, type DriverContext } from './seq-context.ts';
import { Session } from './session.ts';
import type { Target } from '../common/hosts/targets.ts';

const doNothing = (): void => {};
const PAUSING_CLIENT: Client = {
  runnerFor: () => ({ perform: doNothing, beginIteration: doNothing, describe: () => '' }),
  close: doNothing,
};

export interface DriverOptions extends NetworkOptions {
  tracer?: OpTracer;
}

/** The LDAP driver of each seq in one worker. */
export function ldapDrivers(
  context: WorkerContext,
  targets: Target[],
  options: DriverOptions = {},
): (program: Program) => Driver {
  const pools = new Map<string, Pool>();
  const driver: DriverContext = {
    context,
    network: new Network(context.clock, options),
    knownHosts: new KnownHosts(context, targets),
    tracer: options.tracer,
    pool: (name) => pools.get(name) ?? entryOf(pools, name, () => newPool(name)),
  };
  const newPool = (name: string): Pool => {
    const pool = new Pool(driver, name);
    context.shared.push(pool);
    return pool;
  };
  return ({ seq, script }) => {
    // A seq of nothing but delays needs no server.
    if (script.ops.every(({ op }) => op.type === 'delay')) return () => PAUSING_CLIENT;
    const seqContext = new SeqContext(driver, seq);
    const ops = compileOps(script, (op) => seqContext.whereOf(op));
    return (thread) => {
      const session = new Session(seqContext, seqContext.hosts, thread);
      return {
        runnerFor: (iteration) => new Operation(iteration, session, ops, options.tracer),
        close() {
          session.close();
          for (const pool of pools.values()) pool.dropClosedUsers();
        },
      };
    };
  };
}
