import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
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
  // Test processes may be ended without their exit handlers, so their folders all go under one that is removed here.
  const folder = mkdtempSync(join(tmpdir(), 'charge-'));
  process.env.CHARGE_TEST_FOLDER = folder;
  return () => rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
}
