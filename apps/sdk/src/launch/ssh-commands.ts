import type { AgentCommand } from './agent-process.ts';
import { readOwnBuild } from './own-build.ts';
import { BOOTSTRAP, LOADER_FAILED, loaderLine, NEEDS_BUILD } from './remote-loader.ts';
import type { SshHost } from './ssh-hosts.ts';

/** sshd's MaxStartups refuses some logins when more than ten are under way, as they would be on a jump host. */
export const SSH_STARTS_AT_ONCE = 8;

const COMMAND_NOT_FOUND = 127;
const SSH_OPTIONS = [
  // Several ssh processes cannot share the terminal to ask their questions.
  'BatchMode=yes',
  'ConnectTimeout=20',
  // These end ssh when its connection is cut after the controller has been killed.
  'ServerAliveInterval=3',
  'ServerAliveCountMax=3',
  // What the user's configuration sets up for a login at the keyboard.
  'ClearAllForwardings=yes',
  'RemoteCommand=none',
];

export interface SshLaunch {
  hosts: SshHost[];
  /** The path of Node on the hosts. */
  node: string;
  workers?: number;
}

export async function sshCommands({ hosts, node, workers }: SshLaunch): Promise<AgentCommand[]> {
  const build = await readOwnBuild();
  return hosts.map(({ user, host, port }) => ({
    label: `on ${user ? `${user}@` : ''}${host}${port ? ` port ${port}` : ''}`,
    program: 'ssh',
    args: [
      '-T',
      ...SSH_OPTIONS.flatMap((option) => ['-o', option]),
      ...(user ? ['-l', user] : []),
      ...(port ? ['-p', String(port)] : []),
      '--',
      host,
      `${node} -e "${BOOTSTRAP}"`,
    ],
    prepare(process) {
      const args = [
        'agent',
        '--stdio',
        '--name',
        host.slice(0, 100),
        ...(workers ? ['--workers', String(workers)] : []),
      ];
      process.write(loaderLine(build, args));
      return (message) => {
        if (message !== NEEDS_BUILD) return false;
        process.write(`${build.archive().length}\n`);
        process.write(build.archive());
        return true;
      };
    },
    advice,
  }));
}

function advice(exitCode: number | null, output: string): string | undefined {
  if (exitCode === COMMAND_NOT_FOUND) return 'Install Node there, or give its path with --ssh-node';
  if (/its Node is/.test(output)) return 'Upgrade it, or give the path of a newer one with --ssh-node';
  if (/Host key verification failed/.test(output)) return 'Connect once with ssh yourself, to check its host key';
  if (/Permission denied \(/.test(output)) return 'ssh cannot ask for a password here: load a key with ssh-add';
  if (exitCode === LOADER_FAILED && output === '') {
    return 'What Charge sent did not reach Node there. Check that no login script reads standard input';
  }
  return undefined;
}
