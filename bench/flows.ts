// What a search costs with named parameters, through a pool, and when it saves an attribute.
import { setTimeout as sleep } from 'node:timers/promises';
import { startPlan } from '../test/harness/charge.ts';
import { PEOPLE } from '../test/harness/people.ts';
import { plan, seq, server } from '../test/harness/plans.ts';
import type { Slapd } from '../test/harness/slapd.ts';
import { waitFor } from '../test/harness/wait.ts';
import { NOISE } from './builds.ts';
import { CLIENT_CORE, cpuMicroseconds, median, printRow, verdict, withSpread } from './figures.ts';
import { SEARCH, USERS } from './workloads.ts';

const CONNECTIONS = 32;
const WARMUP_MS = 1500;
const WINDOW_MS = 1500;

const DATA = `<data name="user" from="${USERS.from}" to="${USERS.to}"/>`;
const named = (more = ''): string =>
  `<op type="search" base="${PEOPLE}" filter="(uid=user\${user})" attributes="cn,mail" entries="1" ${more}/>`;
// Only what a later op uses is saved. This op would use it, but repeats for an attribute that nobody has.
const USE_SAVED = '<op type="compare" each="found.seeAlso" dn="${each}" attribute="mail" value="${found.mail}"/>';

const VARIANTS: Record<string, { head?: string; steps: string; target?: number }> = {
  classic: { steps: SEARCH.charge },
  named: { head: DATA, steps: named(), target: NOISE },
  pooled: { head: `${DATA}<pool name="app" size="${CONNECTIONS}"/>`, steps: named('via="app"'), target: 1.15 },
  saving: { head: DATA, steps: named('save="found"') + USE_SAVED, target: 1.3 },
};

async function microsecondsASearch(slapd: Slapd, head: string, steps: string): Promise<number> {
  const xml = plan(server(slapd.port), head, seq(`nb="${CONNECTIONS}" duration="1m"`, steps));
  const idle = (await slapd.counters()).search;
  const { run, finished } = await startPlan(xml, { prefix: ['taskset', '-c', String(CLIENT_CORE)] });
  const read = async (): Promise<[number, number]> => [(await slapd.counters()).search, cpuMicroseconds(run.pid)];
  await waitFor(async () => !run.isRunning || (await read())[0] > idle + 1000, 'the load to start');
  if (!run.isRunning) throw new Error(`the run ended early:\n${run.stdout}${run.stderr}`);
  await sleep(WARMUP_MS);
  const before = await read();
  await sleep(WINDOW_MS);
  const after = await read();
  run.signal('SIGINT');
  const { errors } = (await finished).report;
  if (errors.length > 0) throw new Error(`searches failed: ${JSON.stringify(errors)}`);
  return (after[1] - before[1]) / (after[0] - before[0]);
}

export async function compareFlows(slapd: Slapd, rounds: number): Promise<void> {
  const costs = new Map(Object.keys(VARIANTS).map((name): [string, number[]] => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const [name, { head = '', steps }] of Object.entries(VARIANTS))
      costs.get(name)!.push(await microsecondsASearch(slapd, head, steps));
  }
  console.log(`\nflows: ${CONNECTIONS} connections`);
  printRow('', 'µs of CPU a search', '÷ classic');
  for (const [name, { target }] of Object.entries(VARIANTS)) {
    const ratio = median(costs.get(name)!) / median(costs.get('classic')!);
    const judged = target === undefined ? '' : `${ratio.toFixed(2)}  ${verdict(ratio <= target, `at most ${target}`)}`;
    printRow(name, withSpread(costs.get(name)!), judged);
  }
}
