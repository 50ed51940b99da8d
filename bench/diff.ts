// The time and the memory that `charge diff` takes: for many requests, and for large answers.
import { setValue } from '../test/diff/changers.ts';
import { between, readOf, recording, runDiff, search, SSSD } from '../test/diff/sources.ts';
import { startCompany389, startCompanySlapd } from '../test/harness/company.ts';
import { personDn, SUFFIX } from '../test/harness/people.ts';
import { startSlapd, type Slapd } from '../test/harness/slapd.ts';
import { median, printRow, verdict, withSpread } from './figures.ts';

const PEOPLE = { company: 10_000, large: 100_000 };
const MOST_SECONDS = 60;
const GROUP = `cn=all,${SUFFIX}`;
const REPORT_USAGE = "process.on('exit', () => console.error(JSON.stringify(process.resourceUsage())));";

const upTo = (count: number): number[] => Array.from({ length: count }, (_, at) => at + 1);

/** Ten for each person, and each finds that person. */
const lookupsOf = (number: number): object[] =>
  [[], ['uid', 'cn', 'uidNumber', 'homeDirectory']].flatMap((attributes) => [
    search(`(uid=user${number})`, { attributes }),
    search(`(mail=user${number}@example.com)`, { attributes }),
    search(`(cn=User ${number})`, { attributes }),
    search(`(&(objectClass=posixAccount)(uid=user${number}))`, { attributes }),
    readOf(personDn(number), attributes),
  ]);

const groupLdif = (members: number[]): string =>
  `dn: ${GROUP}\nobjectClass: groupOfNames\ncn: all\n${members.map((one) => `member: ${personDn(one)}\n`).join('')}\n`;

/** Gives the median of the seconds. */
async function measure(
  name: string,
  account: string,
  requests: object[],
  servers: string[],
  rounds: number,
): Promise<number> {
  const files = { source: recording({ [account]: requests }), 'usage.cjs': REPORT_USAGE };
  const [seconds, cpu, megabytes]: number[][] = [[], [], []];
  for (let round = 0; round < rounds; round++) {
    const startedAt = performance.now();
    const { diff, stdout, stderr } = await runDiff(files, servers, { env: { NODE_OPTIONS: '--require ./usage.cjs' } });
    seconds.push((performance.now() - startedAt) / 1000);
    if (diff?.same + diff?.equivalent !== requests.length) throw new Error(`the diff failed:\n${stdout}${stderr}`);
    const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(stderr.trim().split('\n').at(-1)!);
    cpu.push((userCPUTime + systemCPUTime) / 1e6);
    megabytes.push((maxRSS * 1024) / 1e6);
  }
  printRow(name, ...[seconds, cpu, megabytes].map(withSpread));
  return median(seconds);
}

export async function measureDiff(_: Slapd, rounds: number): Promise<void> {
  console.log('\ncharge diff --rate max, with both servers on this machine');
  printRow('', 'seconds', 'CPU seconds', 'peak MB');
  const company = await Promise.all([
    startCompanySlapd({ people: PEOPLE.company, log: false }),
    startCompany389({ people: PEOPLE.company }),
  ]);
  // That is its default. The tests turn it off, and it then waits for the disk after each line.
  await company[1].asAdmin((client) => setValue(client, 'cn=config', 'nsslapd-accesslog-logbuffering', 'on'));
  const seconds = await measure(
    '100,000 searches',
    SSSD,
    upTo(PEOPLE.company).flatMap(lookupsOf),
    between(...company),
    rounds,
  );
  await Promise.all(company.map((server) => server.stop()));

  // 389 DS takes minutes to import this many.
  const start = (members: number[]): Promise<Slapd> =>
    startSlapd({ people: PEOPLE.large, ldif: groupLdif(members), log: false });
  const large = await Promise.all([start(upTo(PEOPLE.large)), start(upTo(PEOPLE.large).reverse())]);
  await measure(
    '100,000 entries',
    '',
    [search('(objectClass=inetOrgPerson)', { attributes: [] })],
    between(...large),
    rounds,
  );
  await measure('100,000 members', '', [readOf(GROUP, [])], between(...large), rounds);
  await Promise.all(large.map((server) => server.stop()));
  console.log(verdict(seconds < MOST_SECONDS, `100,000 distinct requests in under ${MOST_SECONDS} s`));
}
