// Whether a schedule's requests leave on time, and what that costs.
import type { Child } from '../test/harness/child.ts';
import type { Slapd } from '../test/harness/slapd.ts';
import { BUILDS, OTHER_BUILD } from './builds.ts';
import { startC, startNullServer } from './c-programs.ts';
import { CLIENT_CORE, median, printRow, verdict, withSpread } from './figures.ts';
import { overWindow, requestArguments, startCharge } from './fixed-search.ts';
import { StealMeter } from './steal.ts';

const CONNECTIONS = 32;
const WARMUP_S = 2;
/** A p99 needs a long run: in one of a few seconds, a single pause for compiling or collecting garbage decides it. */
const SECONDS = { times: 22, gaps: 4 };

/** It ends before the client does. */
const windowIn = (seconds: number) => ({ warmupMs: 1000 * WARMUP_S, windowMs: 1000 * (seconds - WARMUP_S) - 400 });

const schedule = (rate: number, threads = CONNECTIONS, seconds = SECONDS.times): string =>
  `nb="${threads}" rate="${rate}" warmup="${WARMUP_S}s" duration="${seconds}s"`;

async function startPunctual(port: number, rate: number): Promise<Child> {
  return startC(
    'punctual',
    [port, CONNECTIONS, rate, WARMUP_S, SECONDS.times, ...(await requestArguments(port))],
    CLIENT_CORE,
  );
}

const searchesOf = (slapd: Slapd) => async () => ({ requests: (await slapd.counters()).search });

function printRatio(steal: StealMeter, name: string, own: number[], punctual: number[], most?: number): void {
  const ratio = median(own) / median(punctual);
  const judged = most === undefined ? '' : steal.verdict(ratio <= most, `at most ${most}`);
  printRow(name, withSpread(own), withSpread(punctual), `${ratio.toFixed(2)}  ${judged}`);
}

/** Times and CPU beside a punctual client in C, against slapd. */
export async function compareArrivals(slapd: Slapd, rounds: number, rates = [1000, 5000, 10_000]): Promise<void> {
  for (const rate of rates) {
    const [charge, punctual]: { p50: number; p99: number; cpu: number }[][] = [[], []];
    const lags: number[] = [];
    const steal = new StealMeter();
    const cpuOf = async (client: Child): Promise<number> => {
      const { cpuUs, requests } = await overWindow(client, searchesOf(slapd), windowIn(SECONDS.times));
      return cpuUs / requests;
    };
    for (let round = 0; round < rounds; round++) {
      const c = await startPunctual(slapd.port, rate);
      const cpuOfC = await cpuOf(c);
      const [p50, p99] = (await c.ended).stdout.split(' ').map(Number);
      punctual.push({ p50, p99, cpu: cpuOfC });

      const own = startCharge(slapd.port, schedule(rate));
      const cpu = await cpuOf(own);
      const { overall, agents } = JSON.parse((await own.ended).stdout);
      charge.push({ p50: 1000 * overall.latencyMs.p50, p99: 1000 * overall.latencyMs.p99, cpu });
      lags.push(1000 * agents[0].scheduleLagMs.p99);
    }
    const both = (figure: 'p50' | 'p99' | 'cpu') =>
      [charge, punctual].map((samples) => samples.map((sample) => sample[figure])) as [number[], number[]];
    console.log(`\narrivals: ${rate} searches a second on ${CONNECTIONS} connections, in µs`);
    printRow('', 'charge', 'punctual C client', 'Charge ÷ this');
    printRatio(steal, 'median', ...both('p50'), 1.3);
    printRatio(steal, 'p99', ...both('p99'), 2);
    printRow('p99 of lag', withSpread(lags));
    printRatio(steal, 'CPU for a search', ...both('cpu'), rate === 10_000 ? 1.3 : undefined);
  }
}

/** How evenly the requests come, as the server sees them. */
export async function measureGaps(_slapd: Slapd, rounds: number): Promise<void> {
  console.log('\ngaps: at 10,000 a second from one core, the percentage of gaps that are 50 to 150 µs long');
  const cases = [
    { name: 'answered at once', delayMs: 0, workers: 1 },
    { name: 'answered in 20 ms', delayMs: 20, workers: 1 },
    { name: 'two workers', delayMs: 0, workers: 2 },
    { name: 'two agents', delayMs: 0, workers: 1, agents: 2 },
  ];
  for (const { name, delayMs, ...options } of cases) {
    const server = await startNullServer(delayMs);
    const shares: number[] = [];
    const steal = new StealMeter();
    for (let round = 0; round < rounds; round++) {
      const client = startCharge(server.port, schedule(10_000, 400, SECONDS.gaps), options);
      const { requests, evenGaps } = await overWindow(client, server.counters, windowIn(SECONDS.gaps));
      shares.push((100 * evenGaps) / requests);
      await client.kill();
    }
    await server.stop();
    printRow(name, withSpread(shares), steal.verdict(median(shares) >= 80, 'at least 80'));
  }
}

/** A gentle load must leave the machine to others. At this rate V8 takes long to optimise, so a later window is shown too. */
export async function measureLowRate(slapd: Slapd, rounds: number): Promise<void> {
  const shares = new Map([...BUILDS.keys()].map((build) => [build, { early: [] as number[], late: [] as number[] }]));
  for (let round = 0; round < rounds; round++) {
    for (const [build, { early, late }] of shares) {
      const client = startCharge(slapd.port, schedule(200, CONNECTIONS, 60), { build, workers: 2 });
      const shareAfter = async (warmupMs: number): Promise<number> => {
        const { cpuUs, ms } = await overWindow(client, searchesOf(slapd), { warmupMs, windowMs: 5000 });
        return cpuUs / ms / 10;
      };
      early.push(await shareAfter(1000));
      late.push(await shareAfter(24_000));
      await client.kill();
    }
  }
  const own = median(shares.get('charge')!.early);
  console.log('\nlow-rate: the whole command with two workers at 200 searches a second, in percent of a core');
  printRow('', 'from 1 to 6 s', 'from 30 to 35 s');
  for (const [build, { early, late }] of shares) {
    const judged =
      build === OTHER_BUILD ? verdict(own <= median(early), 'Charge uses no more') : verdict(own <= 5, 'at most 5');
    printRow(build, withSpread(early), withSpread(late), judged);
  }
}
