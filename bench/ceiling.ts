// The most that one core can send, pipelined, to a server that costs almost nothing.
import type { Child } from '../test/harness/child.ts';
import type { Slapd } from '../test/harness/slapd.ts';
import { startC, startNullServer } from './c-programs.ts';
import { CLIENT_CORE, median, printRow, verdict, withSpread } from './figures.ts';
import { overWindow, requestArguments, startCharge } from './fixed-search.ts';

const CONNECTIONS = 4;
const PIPELINE = 16;
const SECONDS = 10;
const WINDOW = { warmupMs: 1500, windowMs: 1500 };
/** More than any core can send, so that what is measured is the most that it can. */
const OFFERED_RATE = 5_000_000;

export async function measureCeiling(_slapd: Slapd, rounds: number): Promise<void> {
  const { port, counters, stop } = await startNullServer();
  const shape = `nb="${CONNECTIONS}" pipeline="${PIPELINE}" duration="${SECONDS}s"`;
  const floorArguments = [port, CONNECTIONS, PIPELINE, SECONDS, '', ...(await requestArguments(port))];
  const contestants: { name: string; least?: number; start(): Child | Promise<Child>; rates: number[] }[] = [
    { name: 'floor', start: () => startC('floor', floorArguments, CLIENT_CORE), rates: [] },
    { name: 'charge', least: 0.85, start: () => startCharge(port, shape), rates: [] },
    {
      name: 'on a schedule',
      least: 0.75,
      start: () => startCharge(port, `${shape} rate="${OFFERED_RATE}"`),
      rates: [],
    },
  ];
  for (let round = 0; round < rounds; round++) {
    for (const { start, rates } of contestants) {
      const client = await start();
      const { requests, ms } = await overWindow(client, counters, WINDOW);
      rates.push(requests / ms);
      await client.kill();
    }
  }
  await stop();
  console.log(`\nceiling: thousands of searches a second, on ${CONNECTIONS} connections with pipeline ${PIPELINE}`);
  for (const { name, least, rates } of contestants) {
    const ratio = median(rates) / median(contestants[0].rates);
    const judged = least === undefined ? '' : `${ratio.toFixed(2)}  ${verdict(ratio >= least, `at least ${least}`)}`;
    printRow(name, withSpread(rates), judged);
  }
}
