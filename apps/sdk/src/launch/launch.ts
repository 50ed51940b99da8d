import type { AgentPool } from '@charge/controller';
import type { AgentCommand } from './agent-process.ts';
import { LaunchedAgents } from './launched-agents.ts';
import { SSH_STARTS_AT_ONCE, sshCommands, type SshLaunch } from './ssh-commands.ts';

/** Starts the agents of --agent-command or --ssh. They register with the pool. */
export async function launchAgents(
  launch: { command: string } | SshLaunch,
  count: number,
  pool: AgentPool,
): Promise<LaunchedAgents> {
  if ('hosts' in launch) return new LaunchedAgents(await sshCommands(launch), pool, SSH_STARTS_AT_ONCE);
  const commands = Array.from({ length: count }, (_, index): AgentCommand => ({
    label: `from --agent-command with CHARGE_AGENT_INDEX=${index}`,
    program: launch.command,
    env: { CHARGE_AGENT_INDEX: String(index) },
    advice: (exitCode) =>
      exitCode === 0
        ? 'It must run `charge agent --stdio` with standard input kept open, as by `docker run -i`'
        : undefined,
  }));
  return new LaunchedAgents(commands, pool);
}
