// The CPU and the memory that one command takes.
import { Child } from '../test/harness/child.ts';
import { CLIENT_CORE } from './figures.ts';

export interface Usage {
  seconds: number;
  megabytes: number;
}

/** Node has no way to ask for a child's usage. */
const REPORT_USAGE = `import os, sys
_, status, use = os.wait4(os.spawnvp(os.P_NOWAIT, sys.argv[1], sys.argv[1:]), 0)
print(use.ru_utime + use.ru_stime, use.ru_maxrss, file=sys.stderr)
sys.exit(status != 0)`;

/** It runs on one core. */
export async function usageOf(command: string[], cwd: string): Promise<Usage> {
  const pinned = ['taskset', '-c', String(CLIENT_CORE), ...command];
  const { code, stderr } = await new Child('python3', ['-c', REPORT_USAGE, ...pinned], { cwd }).ended;
  if (code !== 0) throw new Error(`${command.join(' ')} failed:\n${stderr}`);
  const [seconds, kibibytes] = stderr.trim().split('\n').at(-1)!.split(' ').map(Number);
  return { seconds, megabytes: (kibibytes * 1024) / 1e6 };
}
