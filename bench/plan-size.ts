// Large plans: a <data> file of a million rows, and 900,000 sets that are written out.
import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { startPlan } from '../test/harness/charge.ts';
import type { Child } from '../test/harness/child.ts';
import { PEOPLE } from '../test/harness/people.ts';
import { plan, seq, server } from '../test/harness/plans.ts';
import type { Slapd } from '../test/harness/slapd.ts';
import { cpuMicroseconds, median, megabytes, printRow, short, verdict, withSpread } from './figures.ts';

const ROWS = 1_000_000;
const SETS = 900_000;
/** Half of what the first release took for those sets. */
const SETS_TARGET = { seconds: 11, megabytes: 700 };

const lines = (count: number, line: (number: number) => string): string =>
  Array.from({ length: count }, (_, number) => `${line(number)}\n`).join('');

const noise = (bytes: number): string => randomBytes(bytes).toString('base64url');

/** The plan uses the first three columns of each. */
const DATA_FILES: Record<string, (rows: number) => string> = {
  'short rows': (rows) => `uid,password,mail\n${lines(rows, (n) => `user${n},${noise(7)},user${n}@example.com`)}`,
  'random text': (rows) => `uid,password,mail\n${lines(rows, () => `${noise(12)},${noise(12)},${noise(18)}`)}`,
  'wide rows with quotes': (rows) =>
    `uid,password,mail,dn,cn,phone\n${lines(
      rows,
      (n) => `user${n},${noise(7)},user${n}@example.com,"uid=user${n},${PEOPLE}",Person Number ${n},+1 555 ${n}`,
    )}`,
};

async function footprintOf(child: Child): Promise<{ peak: number; cpuSeconds: number }> {
  const footprint = { peak: 0, cpuSeconds: 0 };
  for (; child.isRunning; await sleep(20)) {
    footprint.peak = megabytes(child.pid, 'VmHWM') || footprint.peak;
    try {
      footprint.cpuSeconds = Math.max(footprint.cpuSeconds, cpuMicroseconds(child.pid) / 1e6);
    } catch {
      // It has just ended.
    }
  }
  return footprint;
}

/** The whole command's time, and the footprint of the agent; or of the command, if the run is local. */
async function run(xml: string, options: Parameters<typeof startPlan>[1]) {
  const { run: command, agents, finished } = await startPlan(xml, options);
  const startedAt = performance.now();
  const footprint = await footprintOf(agents[0] ?? command);
  const { report } = await finished;
  if (report.status !== 'passed') throw new Error(report.reason);
  return { ...footprint, seconds: (performance.now() - startedAt) / 1000 };
}

async function repeated<T>(rounds: number, measure: () => Promise<T>): Promise<T[]> {
  const results: T[] = [];
  while (results.length < rounds) results.push(await measure());
  return results;
}

export async function measureDataFile(slapd: Slapd, rounds: number): Promise<void> {
  for (const kind of Object.keys(DATA_FILES)) await measureOneFile(slapd, rounds, kind);
}

async function measureOneFile(slapd: Slapd, rounds: number, kind: string): Promise<void> {
  const search = `<op type="search" base="${PEOPLE}" filter="(|(uid=\${user.uid})(mail=\${user.mail})(sn=\${user.password}))"/>`;
  const xml = plan(server(slapd.port), '<data name="user" file="users.csv"/>', seq('nb="8" it="10"', search));
  const [many, few] = [ROWS, 10].map((rows) => ({ 'users.csv': DATA_FILES[kind](rows) }));
  const size = many['users.csv'].length / 1e6;

  console.log(`\na <data> file of a million rows, ${short(size)} MB: ${kind}`);
  const local = await repeated(rounds, () => run(xml, { files: many }));
  const seconds = local.map((one) => one.seconds);
  printRow(
    'a whole short run',
    `${withSpread(seconds)} s`,
    `${withSpread(local.map((one) => one.cpuSeconds))} s of CPU`,
    verdict(median(seconds) < 5, 'under 5 s'),
  );
  for (const workers of kind === 'short rows' ? [1, 4] : [4]) {
    const [large, small] = [
      await run(xml, { files: many, agents: 1, workers }),
      await run(xml, { files: few, agents: 1, workers }),
    ];
    const added = large.peak - small.peak;
    printRow(
      `an agent, workers: ${workers}`,
      `${short(added)} MB more`,
      `${short(added / size)} x the file`,
      verdict(added <= 3 * size, 'at most 3 x'),
    );
  }
}

export async function measureLiteralSets(slapd: Slapd, rounds: number): Promise<void> {
  const sets = lines(SETS, (number) => `<items><item value="uid=u${number},${PEOPLE}"/></items>`);
  const xml = plan(
    server(slapd.port),
    seq('nb="8" it="2000"', `<op type="delete" expect="strongerAuthRequired">${sets}</op>`),
  );

  console.log(`\n900,000 literal sets, ${short(xml.length / 1e6)} MB: a whole local run`);
  const results = await repeated(rounds, () => run(xml, {}));
  const [seconds, cpu, peaks] = (['seconds', 'cpuSeconds', 'peak'] as const).map((field) =>
    results.map((one) => one[field]),
  );
  printRow(
    'time',
    `${withSpread(seconds)} s`,
    `${withSpread(cpu)} s of CPU`,
    verdict(median(seconds) <= SETS_TARGET.seconds, `at most ${SETS_TARGET.seconds} s`),
  );
  printRow(
    'peak memory',
    `${withSpread(peaks)} MB`,
    '',
    verdict(median(peaks) <= SETS_TARGET.megabytes, `at most ${SETS_TARGET.megabytes} MB`),
  );
}
