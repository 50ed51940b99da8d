// What Charge spends on one search of a plan that goes on until it is stopped.
import { setTimeout as sleep } from 'node:timers/promises';
import { startPlan } from '../test/harness/charge.ts';
import type { Slapd } from '../test/harness/slapd.ts';
import { waitFor } from '../test/harness/wait.ts';
import { CLIENT_CORE, cpuMicroseconds } from './figures.ts';

const WARMUP_MS = 2000;
const WINDOW_MS = 1500;

export async function microsecondsASearch(slapd: Slapd, xml: string): Promise<number> {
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
