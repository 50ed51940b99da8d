import type { Plan } from '@charge/plan';
import { steadyClock } from '@charge/shared/link';
import { SystemClock, type Clock } from '@charge/util/clock';
import { Worker } from 'node:worker_threads';
import { checkServers, type AllowList } from '@charge/drivers';
import { defaultWorkers, descriptorLimit } from './machine.ts';
import type { WorkerPort } from './worker-thread.ts';

/** All that an agent's run takes from its machine. */
export interface AgentSurroundings {
  /** The clock on which the controller names the start. */
  clock: Clock;
  spawnWorker(): WorkerPort;
  checkServers(plan: Plan, allowed: AllowList): ReturnType<typeof checkServers>;
  /** The CPU time that the process has used. */
  cpuMs(): number;
  descriptorLimit(): number;
  /** How many jobs Node's thread pool can work on at once. */
  helperThreads: number;
}

const NODE_POOL_THREADS = 4;

export function thisMachine(): AgentSurroundings {
  return {
    clock: new SystemClock({ now: steadyClock }),
    spawnWorker: () => new Worker(new URL('./worker.cjs', import.meta.url)),
    checkServers,
    cpuMs() {
      const { user, system } = process.cpuUsage();
      return (user + system) / 1000;
    },
    descriptorLimit,
    helperThreads: Math.min(Number(process.env.UV_THREADPOOL_SIZE) || NODE_POOL_THREADS, defaultWorkers()),
  };
}
