// npm run bench [-- [--rounds N] [--against FILE] PART…]
import { existsSync } from 'node:fs';
import { availableParallelism, cpus, release } from 'node:os';
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { ensurePackages } from '../test/harness/packages.ts';
import type { Slapd } from '../test/harness/slapd.ts';
import { compareArrivals, measureGaps, measureLowRate } from './arrivals.ts';
import { BUILDS, OTHER_BUILD } from './builds.ts';
import { measureCapacity } from './capacity.ts';
import { measureCeiling } from './ceiling.ts';
import { compareCost } from './cost.ts';
import { measureDiff } from './diff.ts';
import { compareDigest } from './digest.ts';
import { compareFlows } from './flows.ts';
import { measureImport } from './import.ts';
import { compareKinit } from './kinit.ts';
import { compareLatency } from './latency.ts';
import { measureManyAgents } from './many-agents.ts';
import { measureMemory } from './memory.ts';
import { measureDataFile, measureLiteralSets } from './plan-size.ts';
import { compareRecord } from './record.ts';
import { compareReplayedWork, measureReplay } from './replay.ts';
import { compareSealed } from './sealed.ts';
import { measureStartUp } from './start-up.ts';
import { StealMeter } from './steal.ts';
import { measureTrend } from './trend.ts';
import { measureWatches } from './watches.ts';
import { startBenchServer, WORKLOADS } from './workloads.ts';

type Part = (slapd: Slapd, rounds: number) => Promise<void>;

const PARTS: Record<string, Part> = {
  ...Object.fromEntries(
    WORKLOADS.map((workload): [string, Part] => [
      workload.name,
      (slapd, rounds) => compareCost(slapd, workload, rounds),
    ]),
  ),
  flows: compareFlows,
  sealed: compareSealed,
  kinit: compareKinit,
  arrivals: compareArrivals,
  gaps: measureGaps,
  'low-rate': measureLowRate,
  ceiling: measureCeiling,
  latency: compareLatency,
  'start-up': measureStartUp,
  memory: measureMemory,
  'data-file': measureDataFile,
  'literal-sets': measureLiteralSets,
  agents: measureManyAgents,
  watches: measureWatches,
  capacity: measureCapacity,
  import: measureImport,
  digest: compareDigest,
  record: compareRecord,
  replay: measureReplay,
  'replayed-work': compareReplayedWork,
  diff: measureDiff,
  trend: measureTrend,
};

function refuse(message: string): never {
  console.error(message);
  process.exit(2);
}

const { values, positionals } = parseArgs({
  allowPositionals: true,
  strict: false,
  options: { rounds: { type: 'string', default: '5' }, against: { type: 'string' } },
});
const { rounds: typedRounds, against, ...unknown } = values;
const rounds = Number(typedRounds);
if (!(rounds >= 1) || Object.keys(unknown).length > 0 || positionals.some((name) => !(name in PARTS))) {
  refuse(
    `usage: npm run bench -- [--rounds N] [--against FILE] [PART…]\nThe parts are: ${Object.keys(PARTS).join(' ')}`,
  );
}
if (against !== undefined) {
  if (!existsSync(String(against))) refuse("--against takes another build's dist/charge.js.");
  BUILDS.set(OTHER_BUILD, resolve(String(against)));
}
if (process.platform !== 'linux' || availableParallelism() < 2) refuse('The benchmark needs Linux and two cores.');

// A container would put the server's CPU and its process id out of reach.
process.env.CHARGE_TEST_SLAPD = 'local';
ensurePackages(['slapd', 'openssl', '389-ds-base', 'gcc', 'libc6-dev']);
console.log(`${cpus()[0].model}, ${availableParallelism()} cores, Linux ${release()}, Node ${process.version}`);
console.log(`Medians of ${rounds} rounds, with the least and the most in brackets.`);
const slapd = await startBenchServer();
for (const name of positionals.length > 0 ? positionals : Object.keys(PARTS)) {
  const steal = new StealMeter();
  await PARTS[name](slapd, rounds);
  steal.print();
}
process.exit(0);
