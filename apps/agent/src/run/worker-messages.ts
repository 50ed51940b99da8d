import type { Delta } from '@charge/shared/metrics/delta';
import type { Target } from '../ldap/targets.ts';
import type { ShardJob } from '../load/shard-runner.ts';

export type ToWorker =
  /** The plan goes as text, which costs the sender a thirtieth of what a large plan's objects would. */
  | { type: 'load'; planJson: string; job: Omit<ShardJob, 'plan'>; targets: Target[] }
  | { type: 'setup' }
  /** `at` is on the steady clock. */
  | { type: 'start'; at: number }
  | { type: 'stop' };

/** Each of `load`, `setup` and `start` is answered by one `done`. */
export type FromWorker = { type: 'delta'; delta: Delta } | { type: 'done' };
