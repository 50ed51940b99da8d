import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/** A program's full path. The sbin folders are searched too, since a user's PATH often lacks them. */
export function findProgram(name: string): string | undefined {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin', '/sbin'];
  return folders.map((folder) => join(folder, name)).find((path) => existsSync(path));
}

function hasScramPlugin(): boolean {
  const libraries = ['', ...readdirSync('/usr/lib')].map((architecture) => join('/usr/lib', architecture));
  return libraries.some((folder) => existsSync(join(folder, 'sasl2/libscram.so')));
}

const hasProgram = (name: string) => (): boolean => findProgram(name) !== undefined;

/** Debian's packages, and how to tell that each is there, whoever installed it. */
const IS_INSTALLED = {
  slapd: hasProgram('slapd'),
  'ldap-utils': hasProgram('ldapsearch'),
  'libsasl2-modules': hasScramPlugin,
  openssl: hasProgram('openssl'),
  'redis-server': hasProgram('redis-server'),
  '389-ds-base': hasProgram('ns-slapd'),
  'libnss3-tools': hasProgram('pk12util'),
  chromium: hasProgram('chromium'),
  iproute2: hasProgram('ip'),
  nftables: hasProgram('nft'),
  git: hasProgram('git'),
  gcc: hasProgram('gcc'),
  'libc6-dev': () => existsSync('/usr/include/stdio.h'),
};

export type PackageName = keyof typeof IS_INSTALLED;

// Debian's packages start their services unless policy-rc.d exits with 101. An existing policy is left alone.
const INSTALL_SCRIPT = `
set -e
export DEBIAN_FRONTEND=noninteractive
policy=/usr/sbin/policy-rc.d
if [ ! -e $policy ]; then
  trap 'rm -f $policy' EXIT
  trap 'exit 130' INT TERM
  printf '#!/bin/sh\\nexit 101\\n' > $policy
  chmod +x $policy
fi
apt-get update -qq || true
apt-get install -y -qq --no-install-recommends -o DPkg::Lock::Timeout=120 "$@"
`;

/** What to put before a command to run it as root without a prompt; undefined where that cannot be done. */
export function asRoot(): string[] | undefined {
  if (process.getuid?.() === 0) return [];
  return spawnSync('sudo', ['-n', 'true']).status === 0 ? ['sudo', '-n'] : undefined;
}

/** Installs those of these packages that are missing, or throws with the command that would. */
export function ensurePackages(names: PackageName[]): void {
  const findMissing = (): string[] => names.filter((name) => !IS_INSTALLED[name]());
  const missing = findMissing();
  if (missing.length === 0) return;

  const prefix = findProgram('apt-get') ? asRoot() : undefined;
  if (prefix) {
    console.error(`Installing ${missing.join(', ')}`);
    const [command, ...args] = [...prefix, 'sh', '-c', INSTALL_SCRIPT, 'install', ...missing];
    spawnSync(command, args, { stdio: ['ignore', 2, 2] });
  }
  const stillMissing = findMissing();
  if (stillMissing.length === 0) return;
  throw new Error(
    `${prefix ? 'Installing failed' : 'Installing needs apt-get, and root or sudo without a password'}. ` +
      `On Debian or Ubuntu, run:\n\n  sudo apt-get install --no-install-recommends ${stillMissing.join(' ')}\n`,
  );
}
