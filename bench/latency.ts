// How much Charge adds to the times that it reports.
import type { Slapd } from '../test/harness/slapd.ts';
import { CONTESTANTS } from './contestants.ts';
import { median, printRow, short, withSpread } from './figures.ts';
import { StealMeter } from './steal.ts';
import { SEARCH } from './workloads.ts';

const SECONDS = 2;

export async function compareLatency(slapd: Slapd, rounds: number): Promise<void> {
  const workload = { ...SEARCH, name: 'latency', connections: 1, pipeline: 1, targets: {} };
  const outputOf = async (name: 'floor' | 'charge'): Promise<string> =>
    (await (await CONTESTANTS[name](slapd, workload, SECONDS))!.ended).stdout;
  const [floor, charge]: number[][] = [[], []];
  const steal = new StealMeter();
  for (let round = 0; round < rounds; round++) {
    floor.push(parseInt(await outputOf('floor')));
    charge.push(1000 * JSON.parse(await outputOf('charge')).overall.latencyMs.p50);
  }
  const added = median(charge) - median(floor);
  console.log('\nlatency: the median search on one connection, in µs');
  printRow('floor', withSpread(floor));
  printRow('charge', withSpread(charge), `${short(added)} more`, steal.verdict(added <= 30, 'at most 30 more'));
}
