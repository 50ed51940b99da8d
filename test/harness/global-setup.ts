import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { removeFolder } from './folders.ts';
import { ensurePackages } from './packages.ts';
import { slapdLauncher } from './slapd-launch.ts';

export default function setup(): () => void {
  ensurePackages([
    'slapd',
    'ldap-utils',
    'libsasl2-modules',
    'openssl',
    'redis-server',
    '389-ds-base',
    'libnss3-tools',
    'chromium',
    'iproute2',
    'nftables',
    'git',
  ]);
  // Asks Docker once; the test processes inherit the answer.
  slapdLauncher();
  // Test processes and what they start may be ended without their exit handlers, so all their temporary files go
  // under one folder. An interrupted run exits without the teardown.
  const folder = (process.env.TMPDIR = mkdtempSync(join(tmpdir(), 'charge-')));
  const remove = (): void => removeFolder(folder);
  process.on('exit', remove);
  return remove;
}
