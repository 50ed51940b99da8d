// A real sshd on loopback, with throwaway keys. Neither it nor its clients read the user's own ssh files.
import { chmodSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { Child, runProgram } from './child.ts';
import { tempFolder } from './folders.ts';
import { findProgram } from './packages.ts';
import { freePort } from './ports.ts';

export interface SshHostSpec {
  /** Shell lines that run at each login, before the command. */
  login?: string;
  /** Where ssh connects, if not straight to the server. */
  port?: number;
  isUnknown?: boolean;
}

export type Sshd = Awaited<ReturnType<typeof startSshd>>;

export async function startSshd() {
  const folder = tempFolder();
  const path = (name: string): string => join(folder, name);
  const port = await freePort();
  for (const key of ['host-key', 'user-key']) {
    await runProgram('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-f', path(key)]);
  }
  writeFileSync(path('known-hosts'), `sshd ${readFileSync(path('host-key.pub'), 'utf8')}`);
  // The client says which of the hosts it means, and each has a folder of its own.
  writeFileSync(
    path('login.sh'),
    `export XDG_CACHE_HOME="$TEST_HOST/cache" PATH="${dirname(process.execPath)}:/usr/bin:/bin"
cd "$TEST_HOST" && echo $$ >> pids && . ./login
eval "exec $SSH_ORIGINAL_COMMAND"\n`,
  );
  writeFileSync(
    path('sshd.conf'),
    `ListenAddress 127.0.0.1:${port}
HostKey ${path('host-key')}
AuthorizedKeysFile ${path('user-key.pub')}
PidFile none
StrictModes no
UsePAM no
PasswordAuthentication no
KbdInteractiveAuthentication no
PermitUserRC no
DisableForwarding yes
MaxStartups 100
AcceptEnv TEST_HOST
ForceCommand exec /bin/sh ${path('login.sh')}\n`,
  );
  // As root, sshd needs this empty folder, which its service would otherwise make.
  if (process.getuid?.() === 0) mkdirSync('/run/sshd', { recursive: true, mode: 0o755 });
  const server = new Child(findProgram('sshd')!, ['-D', '-e', '-f', path('sshd.conf')]);
  await server.waitForOutput(/Server listening/);

  /** Gives the environment in which `ssh NAME` reaches each of these hosts. Any other name is refused. */
  function hosts(specs: Record<string, SshHostSpec>) {
    const home = tempFolder(
      Object.fromEntries(Object.entries(specs).map(([name, { login = '' }]) => [`${name}/login`, login])),
    );
    const sections = Object.entries(specs).map(
      ([name, spec]) => `Host ${name}
  Port ${spec.port ?? port}
  HostKeyAlias ${spec.isUnknown ? name : 'sshd'}
  SetEnv TEST_HOST=${join(home, name)}\n`,
    );
    writeFileSync(
      join(home, 'config'),
      `${sections.join('')}Host *
  HostName 127.0.0.1
  Port ${port}
  User ${userInfo().username}
  IdentityFile ${path('user-key')}
  IdentitiesOnly yes
  IdentityAgent none
  UserKnownHostsFile ${path('known-hosts')}
  GlobalKnownHostsFile /dev/null\n`,
    );
    writeFileSync(join(home, 'ssh'), `#!/bin/sh\nexec ${findProgram('ssh')} -F ${join(home, 'config')} "$@"\n`);
    chmodSync(join(home, 'ssh'), 0o755);
    const pidsOn = (name: string): number[] => {
      const file = join(home, name, 'pids');
      return existsSync(file) ? readFileSync(file, 'utf8').trim().split('\n').map(Number) : [];
    };
    return {
      env: { PATH: `${home}${delimiter}${process.env.PATH}` },
      cacheOf: (name: string): string => join(home, name, 'cache/charge'),
      /** The commands that were started on these hosts, and have not ended. */
      running: (): number[] => Object.keys(specs).flatMap(pidsOn).filter(isAlive),
    };
  }
  return { port, hosts, stop: async () => void (await server.kill()) };
}

/** An orphan that has exited stays a zombie where nothing reaps it, as in some containers. */
export function isAlive(pid: number): boolean {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}
