// The CPU and the memory that `charge import` takes, for a log and for one four times as long.
import { appendFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { tempFolder } from '../test/harness/folders.ts';
import { PEOPLE } from '../test/harness/people.ts';
import type { Slapd } from '../test/harness/slapd.ts';
import { BUILDS, NOISE, OTHER_BUILD } from './builds.ts';
import { median, printRow, verdict, withSpread } from './figures.ts';
import { usageOf, type Usage } from './usage.ts';

/** On a log much shorter than these, the heap has not yet reached the size at which V8 keeps it. */
const LOGINS = { short: 60_000, long: 240_000 };
const MOST_GROWTH = 1.25;

/** A login, and a lookup on one of eight connections that stay open, as slapd logs them. */
function linesOf(login: number): string {
  const [own, kept, op] = [`conn=${1000 + login}`, `conn=${login % 8}`, login >> 3];
  const user = `user${(login * 7919) % 100_000}`;
  const search = (head: string, filter: string): string[] => [
    `${head} SRCH base="${PEOPLE}" scope=2 deref=0 filter="${filter}"`,
    `${head} SRCH attr=cn mail`,
    `${head} SEARCH RESULT tag=101 err=0 qtime=0.000011 etime=0.000130 nentries=1 text=`,
  ];
  const lines = [
    `${own} fd=12 ACCEPT from IP=192.0.2.1:4000 (IP=0.0.0.0:389)`,
    `${own} op=0 BIND dn="uid=${user},${PEOPLE}" method=128`,
    `${own} op=0 BIND dn="uid=${user},${PEOPLE}" mech=SIMPLE bind_ssf=0 ssf=0`,
    `${own} op=0 RESULT tag=97 err=0 qtime=0.000011 etime=0.000130 text=`,
    ...search(`${own} op=1`, `(uid=${user})`),
    ...search(`${kept} op=${op}`, `(&(objectClass=person)(mail=${user}@example.com))`),
    `${own} op=2 UNBIND`,
    `${own} fd=12 closed`,
  ];
  const second = (1_770_000_000 + Math.floor(login / 100)).toString(16);
  const stamp = (at: number): string => `${second}.${((login % 100) * 1e7 + at).toString(16).padStart(8, '0')}`;
  return lines.map((line, at) => `${stamp(at)} 0x7f32821fe6c0 ${line}\n`).join('');
}

function writeLog(path: string, logins: number): void {
  for (let first = 0; first < logins; first += 1000)
    appendFileSync(path, Array.from({ length: 1000 }, (_, at) => linesOf(first + at)).join(''));
}

const importWith = (build: string, folder: string, log: string): Promise<Usage> =>
  usageOf([process.execPath, build, 'import', log, '--out', 'plan.xml', '--force', '--quiet'], folder);

export async function measureImport(_: Slapd, rounds: number): Promise<void> {
  const folder = tempFolder();
  for (const [log, logins] of Object.entries(LOGINS)) writeLog(join(folder, log), logins);
  const seconds = new Map([...BUILDS.keys()].map((name): [string, number[]] => [name, []]));
  const short: number[] = [];
  for (let round = 0; round < rounds; round++) {
    for (const [name, build] of BUILDS) {
      const usage = await importWith(build, folder, 'short');
      seconds.get(name)!.push(usage.seconds);
      if (name === 'charge') short.push(usage.megabytes);
    }
  }
  const long = (await importWith(BUILDS.get('charge')!, folder, 'long')).megabytes;
  console.log(`\nimport: an OpenLDAP log of ${Math.round(statSync(join(folder, 'short')).size / 1e6)} MB`);
  for (const [name, own] of seconds) {
    const ratio = median(seconds.get('charge')!) / median(own);
    const judged = name === OTHER_BUILD ? `${ratio.toFixed(2)}  ${verdict(ratio <= NOISE, `at most ${NOISE}`)}` : '';
    printRow(`${name}, s of CPU`, withSpread(own), judged);
  }
  const growth = long / median(short);
  printRow('MB', withSpread(short));
  printRow(
    'MB for four times',
    long.toFixed(0),
    `${growth.toFixed(2)}  ${verdict(growth <= MOST_GROWTH, `grows at most ${MOST_GROWTH} times`)}`,
  );
}
