import type { ListenSettings } from '@charge/controller';
import { UsageError } from '@charge/util';
import { parseSshHost, type SshHost } from './launch/ssh-hosts.ts';
import { DEFAULT_WAIT_MS } from './common/limits.ts';

const MOST_LAUNCHED = 1000;
const OWN_AGENT_WAIT_MS = 60_000;

/** As the flags of the same names. `checkOptions` has already checked each one's type and range. */
export interface ClusterOptions {
  workers?: number;
  agents?: number;
  listen?: ListenSettings;
  agentCommand?: string;
  ssh?: string[];
  sshNode?: string;
  waitMs?: number;
}

/** Where the agents of a local run come from. */
export interface ClusterShape {
  /** Without it and without `launch`: any free loopback port, with a token that nobody else knows. */
  listen?: ListenSettings;
  /** An agent in this process. */
  ownAgent?: { workers?: number };
  /** The names of child processes that connect as agents. */
  agentProcesses?: string[];
  /** Agents that this process starts, and reaches through their standard input and output. */
  launch?: { command: string } | { hosts: SshHost[]; node: string; workers?: number };
  agents: number;
  waitMs: number;
}

export function clusterShape(options: ClusterOptions): ClusterShape {
  const { listen, agentCommand, ssh, sshNode, agents, workers, waitMs = DEFAULT_WAIT_MS } = options;
  const sources = Object.entries({ '--listen': listen, '--agent-command': agentCommand, '--ssh': ssh })
    .filter(([, value]) => value !== undefined)
    .map(([flag]) => flag);
  if (sources.length > 1) throw new UsageError(`give only one of ${sources.join(' and ')}`);
  if (sshNode !== undefined && !ssh) throw new UsageError('--ssh-node needs --ssh');
  if (!listen && agents !== undefined && agents > MOST_LAUNCHED) {
    throw new UsageError(`--agents must be a whole number from 1 to ${MOST_LAUNCHED}`);
  }
  if (ssh) return { ...sshShape(ssh, options), waitMs };
  if (sources.length === 0) {
    if (agents === undefined) return { ownAgent: { workers }, agents: 1, waitMs: OWN_AGENT_WAIT_MS };
    throw new UsageError(
      '--agents needs --listen HOST:PORT for agents to connect to, or --agent-command to start them',
    );
  }
  if (workers !== undefined) {
    throw new UsageError(`with ${sources[0]} this process makes no load: give --workers to each agent`);
  }
  if (agentCommand === undefined) return { listen, agents: agents ?? 1, waitMs };
  if (agentCommand.trim() === '' || agentCommand.includes('\0')) {
    throw new UsageError("give --agent-command a command, such as 'docker run -i --rm charge agent --stdio'");
  }
  return { launch: { command: agentCommand }, agents: agents ?? 1, waitMs };
}

function sshShape(ssh: string[], { agents, workers, sshNode = 'node' }: ClusterOptions): Omit<ClusterShape, 'waitMs'> {
  if (ssh.length === 0 || ssh.length > MOST_LAUNCHED) {
    throw new UsageError(`--ssh needs 1 to ${MOST_LAUNCHED} hosts`);
  }
  if (agents !== undefined && agents !== ssh.length) {
    throw new UsageError('--ssh starts one agent for each host, so leave --agents out. Name a host twice to get two');
  }
  // The host's shell reads it.
  if (!/^[\w/.~][\w/.+@-]*$/.test(sshNode)) {
    throw new UsageError('--ssh-node must be a path without spaces or special characters, such as /opt/node/bin/node');
  }
  return { launch: { hosts: ssh.map(parseSshHost), node: sshNode, workers }, agents: ssh.length };
}
