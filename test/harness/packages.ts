import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** A program's full path. The sbin folders are searched too, since a user's PATH often lacks them. */
export function findProgram(name: string): string | undefined {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin', '/sbin'];
  return folders.map((folder) => join(folder, name)).find((path) => existsSync(path));
}

const hasLibrary = (path: string) => (): boolean =>
  ['', ...readdirSync('/usr/lib')].some((architecture) => existsSync(join('/usr/lib', architecture, path)));

const hasProgram = (name: string) => (): boolean => findProgram(name) !== undefined;

/** Debian's packages, and how to tell that each is there, whoever installed it. */
const IS_INSTALLED = {
  slapd: hasProgram('slapd'),
  'ldap-utils': hasProgram('ldapsearch'),
  'libsasl2-modules': hasLibrary('sasl2/libscram.so'),
  openssl: hasProgram('openssl'),
  'redis-server': hasProgram('redis-server'),
  '389-ds-base': hasProgram('ns-slapd'),
  'libnss3-tools': hasProgram('pk12util'),
  chromium: hasProgram('chromium'),
  'firefox-esr': hasProgram('firefox-esr'),
  iproute2: hasProgram('ip'),
  nftables: hasProgram('nft'),
  git: hasProgram('git'),
  'openssh-server': hasProgram('sshd'),
  'openssh-client': hasProgram('ssh'),
  zsh: hasProgram('zsh'),
  fish: hasProgram('fish'),
  samba: hasProgram('samba'),
  'samba-ad-dc': () => existsSync('/usr/share/doc/samba-ad-dc') || findProgram('samba') !== undefined,
  'samba-ad-provision': () => existsSync('/usr/share/samba/setup/ad-schema'),
  'samba-dsdb-modules': hasLibrary('samba/ldb/samba_dsdb.so'),
  'samba-vfs-modules': hasLibrary('samba/vfs/acl_xattr.so'),
  winbind: hasProgram('winbindd'),
  'ldb-tools': hasProgram('ldbsearch'),
  'krb5-user': hasProgram('kinit'),
  'krb5-kdc': hasProgram('krb5kdc'),
  'krb5-admin-server': hasProgram('kadmin.local'),
  'libsasl2-modules-gssapi-mit': hasLibrary('sasl2/libgssapiv2.so'),
  gcc: hasProgram('gcc'),
  'libc6-dev': () => existsSync('/usr/include/stdio.h'),
};

export type PackageName = keyof typeof IS_INSTALLED;

export const ALL_PACKAGES = Object.keys(IS_INSTALLED) as PackageName[];

const INSTALL_SCRIPT = fileURLToPath(new URL('install-packages.sh', import.meta.url));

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
    const [command, ...args] = [...prefix, 'sh', INSTALL_SCRIPT, ...missing];
    spawnSync(command, args, { stdio: ['ignore', 2, 2] });
  }
  const stillMissing = findMissing();
  if (stillMissing.length === 0) return;
  throw new Error(
    `${prefix ? 'Installing failed' : 'Installing needs apt-get, and root or sudo without a password'}. ` +
      `On Debian or Ubuntu, run:\n\n  sudo apt-get install --no-install-recommends ${stillMissing.join(' ')}\n`,
  );
}
