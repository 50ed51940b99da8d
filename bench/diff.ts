// The time and the memory that `charge diff` takes between OpenLDAP and 389 DS: for many requests, and for large answers.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { between, readOf, recording, search } from '../test/diff/sources.ts';
import { Child } from '../test/harness/child.ts';
import { start389 } from '../test/harness/ds389.ts';
import { tempFolder } from '../test/harness/folders.ts';
import { ADMIN, personDn, SUFFIX } from '../test/harness/people.ts';
import { startSlapd, type Slapd } from '../test/harness/slapd.ts';
import { BUILDS } from './builds.ts';
import { median, printRow, verdict, withSpread } from './figures.ts';

const PEOPLE = 100_000;
const MOST_SECONDS = 60;
const GROUP = `cn=all,${SUFFIX}`;
const REPORT_USAGE = "process.on('exit', () => console.error(JSON.stringify(process.resourceUsage())));";

const numbers = Array.from({ length: PEOPLE }, (_, at) => at + 1);
const SOURCES = {
  '100,000 distinct searches': numbers.map((number) => search(`(uid=user${number})`, { attributes: [] })),
  'one answer of 100,000 entries': [search('(objectClass=inetOrgPerson)', { attributes: [] })],
  'one group of 100,000 members': [readOf(GROUP, [])],
};

const groupLdif = (members: number[]): string =>
  `dn: ${GROUP}\nobjectClass: groupOfNames\ncn: all\n${members.map((one) => `member: ${personDn(one)}\n`).join('')}\n`;

export async function measureDiff(_: Slapd, rounds: number): Promise<void> {
  console.log('\ncharge diff --rate max, from OpenLDAP to 389 DS on this machine');
  const old = await startSlapd({ people: PEOPLE, ldif: groupLdif(numbers), log: false });
  const other = await start389({ people: PEOPLE, ldif: groupLdif(numbers.toReversed()) });
  printRow('', 'seconds', 'CPU seconds', 'peak MB');
  const medians: number[] = [];
  for (const [name, requests] of Object.entries(SOURCES)) {
    const cwd = tempFolder({ source: recording({ [ADMIN.dn]: requests }), 'usage.cjs': REPORT_USAGE });
    // 389 DS hashes the passwords that it imports.
    const flags = [
      ...between(old, other),
      '--rate',
      'max',
      '--ignore',
      'userPassword',
      '--quiet',
      '--json',
      'diff.json',
    ];
    const args = ['--require', './usage.cjs', [...BUILDS.values()][0], 'diff', 'source', ...flags];
    const [seconds, cpu, megabytes]: number[][] = [[], [], []];
    for (let round = 0; round < rounds; round++) {
      const startedAt = performance.now();
      const { code, stdout, stderr } = await new Child(process.execPath, args, {
        cwd,
        env: { CHARGE_USER_PASSWORD: ADMIN.password },
      }).ended;
      seconds.push((performance.now() - startedAt) / 1000);
      const diff = code === 0 && JSON.parse(readFileSync(join(cwd, 'diff.json'), 'utf8'));
      if (diff.same + diff.equivalent !== requests.length) throw new Error(`the diff failed:\n${stdout}${stderr}`);
      const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(stderr.trim().split('\n').at(-1)!);
      cpu.push((userCPUTime + systemCPUTime) / 1e6);
      megabytes.push((maxRSS * 1024) / 1e6);
    }
    printRow(name, ...[seconds, cpu, megabytes].map(withSpread));
    medians.push(median(seconds));
  }
  console.log(verdict(medians[0] < MOST_SECONDS, `100,000 distinct requests in under ${MOST_SECONDS} s`));
  await Promise.all([old.stop(), other.stop()]);
}
