// How long `charge capacity` takes with its defaults, at a real server that costly binds or scans hold back.
import { execFileSync } from 'node:child_process';
import type { CapacityReport } from '@charge/report';
import { runCharge } from '../test/harness/charge.ts';
import { tempFolder } from '../test/harness/folders.ts';
import { PASSWORD, PEOPLE } from '../test/harness/people.ts';
import { op, plan, searchPeople, seq, server } from '../test/harness/plans.ts';
import { startSlapd, type Slapd } from '../test/harness/slapd.ts';
import { CLIENT_CORE, printRow, SERVER_CORE, verdict, withSpread } from './figures.ts';

const TARGET_SECONDS = 100;
const HASHED = `cn=hashed,${PEOPLE}`;
const COSTLY = {
  bind: op('bind', [HASHED, PASSWORD], 'label="costly"'),
  // No index holds this attribute.
  scan: searchPeople('(employeeNumber=7)', 'label="costly"'),
};

async function search({ port }: Slapd, costly: string): Promise<CapacityReport> {
  const cwd = tempFolder({
    'plan.xml': plan(server(port), seq('nb="50" rate="20" duration="1m"', searchPeople('(uid=user7)'), costly)),
  });
  const prefix = ['taskset', '-c', String(CLIENT_CORE)];
  return JSON.parse((await runCharge(['capacity', 'plan.xml', '--json', '-'], { cwd, prefix })).stdout);
}

export async function measureCapacity(_: Slapd, rounds: number): Promise<void> {
  const hash = String(execFileSync('openssl', ['passwd', '-6', '-salt', 'rounds=10000$bench', PASSWORD])).trim();
  const ldif = `dn: ${HASHED}\nobjectClass: person\ncn: hashed\nsn: hashed\nuserPassword: {CRYPT}${hash}\n\n`;
  const slapd = await startSlapd({ people: 10_000, ldif, log: false, cpu: SERVER_CORE });
  console.log('\ncapacity: with its defaults, from 20 iterations a second');
  printRow('', 'seconds', 'capacity', 'server and row named', 'unsteady');
  for (const [name, costly] of Object.entries(COSTLY)) {
    const [seconds, found]: [number[], CapacityReport[]] = [[], []];
    for (let round = 0; round < rounds; round++) {
      const startedAt = performance.now();
      found.push(await search(slapd, costly));
      seconds.push((performance.now() - startedAt) / 1000);
    }
    const named = found.filter(({ limitedBy, rows }) => limitedBy === 'server' && rows?.[0].name === 'costly');
    printRow(
      name,
      withSpread(seconds),
      withSpread(found.map(({ capacity }) => capacity)),
      `${named.length} of ${rounds}`,
      `${found.filter(({ unsteady }) => unsteady).length} of ${rounds}`,
      verdict(Math.max(...seconds) <= TARGET_SECONDS, `at most ${TARGET_SECONDS} s`),
    );
  }
  await slapd.stop();
}
