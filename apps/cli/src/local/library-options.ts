// Turns the flags of `run` and `capacity` into the options of the library's functions.
import type { CommandHooks } from '@charge/sdk/commands';
import type { RunOptions as LibraryOptions } from '@charge/sdk';
import { UsageError } from '@charge/util';
import { controllerAccess, listenSettings } from '../options/access-options.ts';
import { runSettings, type RunOptions } from '../options/run-options.ts';
import { createLog } from '../output/log.ts';
import type { RemoteOptions } from '../remote/remote-run.ts';
import type { ClusterOptions } from './cluster-options.ts';

export type AgentFlags = RunOptions & ClusterOptions & RemoteOptions;

export const hasOwnAgents = ({ listen, ssh, agentCommand }: AgentFlags): boolean =>
  (listen ?? ssh ?? agentCommand) !== undefined;

export function libraryOptions(flags: AgentFlags): LibraryOptions {
  const { listen, workers, agents, select, ssh, sshNode, agentCommand, wait } = flags;
  if (!listen && (flags.tlsCert ?? flags.tlsKey)) throw new UsageError('--tls-cert and --tls-key need --listen');
  return {
    ...runSettings(flags),
    ...{ workers, agents, select, ssh, sshNode, agentCommand, wait },
    listen: listen && listenSettings(flags),
    controller: flags.controller === undefined ? undefined : controllerAccess(flags),
  };
}

/** The log warns when an agent on another machine is refused or lost. */
export async function logHook(flags: AgentFlags): Promise<CommandHooks> {
  return { log: await createLog(hasOwnAgents(flags) ? 'warn' : 'silent', { amongProgress: true }) };
}
