// Two ways to run slapd on a folder that holds its slapd.conf and initial.ldif. Either way it logs to slapd.log there.
import { spawnSync } from 'node:child_process';
import { copyFileSync, existsSync, readFileSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { Child, runProgram } from './child.ts';
import { tempFolder } from './folders.ts';
import { findProgram } from './packages.ts';

export interface Launch {
  folder: string;
  urls: string[];
  debugLevel: string;
  cpu?: number;
  env?: Record<string, string>;
}

export interface SlapdProcess {
  readonly pid: number;
  readonly isRunning: boolean;
  signal(name: NodeJS.Signals): void;
  kill(name?: NodeJS.Signals): Promise<unknown>;
}

const LOAD = '-T add -q -w -f slapd.conf -l initial.ldif'.split(' ');
const serveArguments = ({ urls, debugLevel }: Launch): string[] => [
  '-f',
  'slapd.conf',
  '-h',
  urls.join(' '),
  '-d',
  debugLevel,
];
const needsLoading = ({ folder }: Launch): boolean =>
  !existsSync(join(folder, 'data.mdb')) && readFileSync(join(folder, 'initial.ldif')).length > 0;

async function launchLocally(launch: Launch): Promise<SlapdProcess> {
  const { folder, cpu, env } = launch;
  let program = findProgram('slapd') ?? 'slapd';
  // Ubuntu's AppArmor profile is for the system's service, and holds /usr/sbin/slapd to that service's folders.
  if (existsSync('/etc/apparmor.d/usr.sbin.slapd')) copyFileSync(program, (program = join(folder, 'slapd')));
  if (needsLoading(launch)) await runProgram(program, LOAD, { cwd: folder });
  return new Child(program, serveArguments(launch), { cwd: folder, cpu, env, stderrFile: join(folder, 'slapd.log') });
}

const DOCKERFILE = `FROM debian:bookworm-slim
RUN apt-get update && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends slapd libsasl2-modules
`;

/** Untested: no Docker engine was at hand. It shares the host's network, so ports and replicas work as they do locally. */
async function launchInContainer(launch: Launch): Promise<SlapdProcess> {
  const { GenericContainer, Wait } = await import('testcontainers');
  const image = await GenericContainer.fromDockerfile(tempFolder({ Dockerfile: DOCKERFILE })).build(
    'charge-test-slapd',
    {
      deleteOnExit: false,
    },
  );
  const load = needsLoading(launch) ? `slapd ${LOAD.join(' ')} 2>>slapd.log && ` : '';
  const container = await image
    .withNetworkMode('host')
    .withUser(`${process.getuid?.()}:${process.getgid?.()}`)
    .withBindMounts([{ source: realpathSync(launch.folder), target: '/slapd' }])
    .withWorkingDir('/slapd')
    .withCommand(['sh', '-c', `${load}echo loaded && exec slapd "$@" 2>>slapd.log`, 'sh', ...serveArguments(launch)])
    .withWaitStrategy(Wait.forLogMessage('loaded'))
    .start();
  const docker = (...args: string[]): string => String(spawnSync('docker', [...args, container.getId()]).stdout).trim();
  if (launch.cpu !== undefined) docker('update', `--cpuset-cpus=${launch.cpu}`);
  return {
    pid: Number(docker('inspect', '--format={{.State.Pid}}')),
    get isRunning() {
      return docker('inspect', '--format={{.State.Running}}') === 'true';
    },
    signal: (name) => void docker('kill', `--signal=${name}`),
    async kill(name = 'SIGKILL') {
      docker('kill', `--signal=${name}`);
      docker('wait');
    },
  };
}

/** CHARGE_TEST_SLAPD=local or =docker overrides the choice. */
export function slapdLauncher(): 'local' | 'docker' {
  process.env.CHARGE_TEST_SLAPD ??=
    spawnSync('docker', ['info'], { timeout: 10_000 }).status === 0 ? 'docker' : 'local';
  return process.env.CHARGE_TEST_SLAPD === 'docker' ? 'docker' : 'local';
}

export function launchSlapd(launch: Launch): Promise<SlapdProcess> {
  return slapdLauncher() === 'docker' ? launchInContainer(launch) : launchLocally(launch);
}
