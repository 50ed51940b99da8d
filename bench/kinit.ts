// Client CPU for a kinit, beside MIT's kinit in a shell's loop. The KDC's log counts the tickets.
import { readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Child } from '../test/harness/child.ts';
import { tempFolder } from '../test/harness/folders.ts';
import { MIT_REALM, startMitKdc, type MitKdc } from '../test/harness/mit-kdc.ts';
import { ensurePackages } from '../test/harness/packages.ts';
import { PASSWORD } from '../test/harness/people.ts';
import { plan, seq } from '../test/harness/plans.ts';
import type { Slapd } from '../test/harness/slapd.ts';
import { BUILDS } from './builds.ts';
import { CLIENT_CORE, cpuMicroseconds, median, printRow, SERVER_CORE, withSpread } from './figures.ts';

const THREADS = 8;
const WARMUP_MS = 5000;
const WINDOW_MS = 3000;
const MICROSECONDS_A_TICK = 10_000;

interface Contestant {
  start(kdc: MitKdc): Child;
  cpu(pid: number): number;
}

/** The time of a process's children that have ended: cutime and cstime in proc(5). */
function endedChildrenMicroseconds(pid: number): number {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(' ');
  return (Number(fields[15]) + Number(fields[16])) * MICROSECONDS_A_TICK;
}

const charge = (credentials: string): Contestant => ({
  start(kdc) {
    const server = `<server url="kerberos://${kdc.address}" realm="${kdc.realm}"/>`;
    const xml = plan(server, seq(`nb="${THREADS}" duration="1m"`, `<op type="kinit" user="user1" ${credentials}/>`));
    const cwd = tempFolder({ 'plan.xml': xml, 'user.keytab': readFileSync(join(kdc.folder, 'user.keytab')) });
    return new Child(process.execPath, [BUILDS.get('charge')!, 'run', 'plan.xml', '--quiet'], {
      cwd,
      cpu: CLIENT_CORE,
    });
  },
  cpu: cpuMicroseconds,
});

// The ticket stays in memory, so that no file's cost is counted.
const mit = (command: string): Contestant => ({
  start: ({ folder, confFile }) =>
    new Child('sh', ['-c', `while ${command} >/dev/null; do :; done`], {
      cwd: folder,
      env: { KRB5_CONFIG: `${join(folder, 'tcp.conf')}:${confFile}`, KRB5CCNAME: 'MEMORY:bench' },
      cpu: CLIENT_CORE,
    }),
  cpu: endedChildrenMicroseconds,
});

const CONTESTANTS: Record<string, Contestant> = {
  'charge, password': charge(`password="${PASSWORD}"`),
  'charge, keytab': charge('keytab="user.keytab"'),
  'MIT kinit, keytab': mit('kinit -k -t user.keytab user1'),
  'MIT kinit, password': mit('kinit user1 <password'),
};

async function sample(kdc: MitKdc, { start, cpu }: Contestant): Promise<{ microseconds: number; perSecond: number }> {
  const child = start(kdc);
  await sleep(WARMUP_MS);
  truncateSync(join(kdc.folder, 'kdc.log'));
  const [before, from] = [cpu(child.pid), performance.now()];
  await sleep(WINDOW_MS);
  if (!child.isRunning) throw new Error(`a contestant ended early:\n${child.stdout}${child.stderr}`);
  const [used, ms, log] = [cpu(child.pid) - before, performance.now() - from, kdc.logText()];
  await child.kill();
  const [requests, tickets] = [/AS_REQ/g, /ISSUE/g].map((pattern) => log.match(pattern)?.length ?? 0);
  // Each contestant must do the same work: two requests for a ticket.
  if (Math.abs(requests - 2 * tickets) > 2 * THREADS) throw new Error(`${requests} requests got ${tickets} tickets`);
  return { microseconds: used / tickets, perSecond: (1000 * tickets) / ms };
}

export async function compareKinit(_: Slapd, rounds: number): Promise<void> {
  ensurePackages(['krb5-kdc', 'krb5-admin-server', 'krb5-user']);
  const kdc = await startMitKdc(MIT_REALM, SERVER_CORE);
  await kdc.admin('ktadd -k user.keytab -norandkey user1');
  writeFileSync(join(kdc.folder, 'tcp.conf'), '[libdefaults]\n udp_preference_limit = 1\n');
  writeFileSync(join(kdc.folder, 'password'), `${PASSWORD}\n`);
  const samples = new Map(Object.keys(CONTESTANTS).map((name) => [name, [] as Awaited<ReturnType<typeof sample>>[]]));
  for (let round = 0; round < rounds; round++) {
    for (const [name, contestant] of Object.entries(CONTESTANTS))
      samples.get(name)!.push(await sample(kdc, contestant));
  }
  await kdc.kill();

  const costs = (name: string): number[] => samples.get(name)!.map(({ microseconds }) => microseconds);
  console.log(`\nkinit: MIT's KDC over TCP, AES-256. Charge has ${THREADS} threads`);
  printRow('', 'µs of CPU a kinit', 'kinits a second', 'Charge ÷ this');
  for (const [name, own] of samples) {
    const ratio = median(costs('charge, password')) / median(costs(name));
    printRow(name, withSpread(costs(name)), withSpread(own.map(({ perSecond }) => perSecond)), ratio.toFixed(2));
  }
}
