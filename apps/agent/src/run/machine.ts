// What this machine, or this container, lets an agent use.
import { MAX_WORKERS } from '@charge/shared/link';
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';

type Read = (path: string) => string | undefined;

const readIfThere: Read = (path) => {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return undefined;
  }
};

/** The tightest CPU limit of the process's control group and those above it, in cores; Infinity if there is none. */
export function cpuLimit(read: Read = readIfThere): number {
  const own = /^0::(.*)$/m.exec(read('/proc/self/cgroup') ?? '')?.[1].split('/') ?? [''];
  const quotas = own.map((_, depth) => read(`/sys/fs/cgroup${own.slice(0, depth + 1).join('/')}/cpu.max`)?.split(' '));
  quotas.push(['quota', 'period'].map((name) => read(`/sys/fs/cgroup/cpu/cpu.cfs_${name}_us`) ?? ''));
  return Math.min(...quotas.map((pair) => Number(pair?.[0]) / Number(pair?.[1])).filter((cores) => cores > 0));
}

/** Rounded down: a worker that the kernel throttles would add its pauses to the server's times. */
export function defaultWorkers(): number {
  return Math.max(1, Math.min(MAX_WORKERS, availableParallelism(), Math.floor(cpuLimit())));
}

/** How many files this process may have open; Infinity if that is unknown. */
export function descriptorLimit(): number {
  if (process.platform === 'win32') return Infinity;
  const limits = readIfThere('/proc/self/limits');
  try {
    const limit = limits
      ? /^Max open files\s+(\d+)/m.exec(limits)?.[1]
      : execFileSync('sh', ['-c', 'ulimit -n']).toString();
    return Number(limit) || Infinity;
  } catch {
    return Infinity;
  }
}
