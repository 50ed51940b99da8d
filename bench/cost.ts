// Client CPU per operation. The server counts the operations, and the kernel the time.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Child } from '../test/harness/child.ts';
import type { Slapd } from '../test/harness/slapd.ts';
import { BUILDS, NOISE, OTHER_BUILD } from './builds.ts';
import { CONTESTANTS } from './contestants.ts';
import { cpuMicroseconds, median, printRow, verdict, withSpread } from './figures.ts';
import type { Workload } from './workloads.ts';

const WARMUP_MS = 3000;
const WINDOW_MS = 2000;
const SPARE_MS = 3000;

interface Sample {
  microseconds: number;
  perSecond: number;
}

async function sample(slapd: Slapd, { counter, entries = 0 }: Workload, child: Child): Promise<Sample> {
  const read = async () => {
    const { [counter]: count, entriesSent } = await slapd.counters();
    if (!child.isRunning) throw new Error(`a contestant ended early:\n${child.stdout}${child.stderr}`);
    return { count, entriesSent, cpu: cpuMicroseconds(child.pid), at: performance.now() };
  };
  await sleep(WARMUP_MS);
  const before = await read();
  await sleep(WINDOW_MS);
  const after = await read();
  const count = after.count - before.count;
  const isFinding = after.entriesSent - before.entriesSent >= 0.9 * entries * count;
  if (!isFinding) throw new Error("a contestant's searches do not find their entries");
  return { microseconds: (after.cpu - before.cpu) / count, perSecond: (1000 * count) / (after.at - before.at) };
}

/** A contestant whose operations fail would be timed on other work than the rest. */
async function stopAndCheck(name: string, child: Child): Promise<void> {
  const { stdout, stderr } = await child.kill('SIGINT');
  const failed = BUILDS.has(name) ? JSON.parse(stdout).totals.failed > 0 : /error=|Cannot /.test(stdout + stderr);
  if (failed) throw new Error(`operations of ${name} failed:\n${stdout.slice(0, 2000)}${stderr}`);
}

export async function compareCost(slapd: Slapd, workload: Workload, rounds: number): Promise<void> {
  const samples = new Map<string, Sample[]>();
  for (let round = 0; round < rounds; round++) {
    for (const [name, start] of Object.entries(CONTESTANTS)) {
      const child = await start(slapd, workload, (WARMUP_MS + WINDOW_MS + SPARE_MS) / 1000);
      if (!child) continue;
      samples.set(name, [...(samples.get(name) ?? []), await sample(slapd, workload, child)]);
      await stopAndCheck(name, child);
    }
  }

  const costs = (name: string): number[] => samples.get(name)!.map(({ microseconds }) => microseconds);
  console.log(`\n${workload.name}: ${workload.connections} connections, pipeline ${workload.pipeline}`);
  printRow('', 'µs of CPU an operation', 'operations a second', 'Charge ÷ this');
  for (const [name, own] of samples) {
    const ratio = median(costs('charge')) / median(costs(name));
    const target = name === OTHER_BUILD ? NOISE : workload.targets[name as keyof Workload['targets']];
    const judged = target === undefined ? '' : verdict(ratio <= target, `at most ${target}`);
    const rates = own.map(({ perSecond }) => perSecond);
    printRow(
      name,
      withSpread(costs(name)),
      withSpread(rates),
      name === 'charge' ? '' : `${ratio.toFixed(2)}  ${judged}`,
    );
  }
}
