import { expect, test } from 'vitest';
import { cpuLimit } from './machine.ts';

test.each<[string, Record<string, string>, number]>([
  ['no control groups', {}, Infinity],
  ['version 2, unlimited', { '/proc/self/cgroup': '0::/\n', '/sys/fs/cgroup/cpu.max': 'max 100000\n' }, Infinity],
  ['version 2, in a container', { '/proc/self/cgroup': '0::/\n', '/sys/fs/cgroup/cpu.max': '250000 100000\n' }, 2.5],
  [
    'version 2, limited by a parent',
    {
      '/proc/self/cgroup': '0::/a/b\n',
      '/sys/fs/cgroup/a/cpu.max': '100000 100000\n',
      '/sys/fs/cgroup/a/b/cpu.max': '400000 100000\n',
    },
    1,
  ],
  [
    'version 1',
    { '/sys/fs/cgroup/cpu/cpu.cfs_quota_us': '300000\n', '/sys/fs/cgroup/cpu/cpu.cfs_period_us': '100000\n' },
    3,
  ],
  [
    'version 1, unlimited',
    { '/sys/fs/cgroup/cpu/cpu.cfs_quota_us': '-1\n', '/sys/fs/cgroup/cpu/cpu.cfs_period_us': '100000\n' },
    Infinity,
  ],
])('the CPU limit with %s', (_, files, cores) => expect(cpuLimit((path) => files[path])).toBe(cores));
