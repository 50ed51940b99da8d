import { MAX_WORKERS } from '@charge/shared/messages/link';
import { Option } from 'commander';
import { listenSettings, type ListenOptions } from '../options/access-options.ts';
import { UsageError } from '@charge/util/errors';
import { wholeNumber } from '../options/option-values.ts';
import type { RunOptions } from '../options/run-options.ts';
import type { ClusterShape } from '@charge/sdk/local-cluster';

export interface ClusterOptions extends ListenOptions, Pick<RunOptions, 'wait'> {
  agents?: number;
  workers?: number;
}

export function workersOption(): Option {
  return new Option('--workers <n>', 'worker threads that make load (default: the cores that may be used)').argParser(
    wholeNumber(1, MAX_WORKERS),
  );
}

/** Either this process makes the load, or it listens for agents that do. */
export function clusterShape(options: ClusterOptions): ClusterShape {
  const { listen, agents, workers, tlsCert, tlsKey, wait } = options;
  if (!listen) {
    if (agents !== undefined) throw new UsageError('--agents needs --listen HOST:PORT, for the agents to connect to');
    if (tlsCert ?? tlsKey) throw new UsageError('--tls-cert and --tls-key need --listen');
    return { ownAgent: { workers }, agents: 1, waitMs: 60_000 };
  }
  if (workers !== undefined)
    throw new UsageError('with --listen this process makes no load: give --workers to each agent');
  return { listen: listenSettings(options), agents: agents ?? 1, waitMs: wait };
}
