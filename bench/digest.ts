// `charge digest` beside 389 DS's logconv, and its memory for longer logs and for a million shapes.
import { appendFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { CHARGE } from '../test/harness/charge.ts';
import { DEFAULT_PEOPLE, startCompany389 } from '../test/harness/company.ts';
import { tempFolder } from '../test/harness/folders.ts';
import { PEOPLE } from '../test/harness/people.ts';
import { canRunClients, startClients } from '../test/harness/real-clients.ts';
import type { Slapd } from '../test/harness/slapd.ts';
import { median, printRow, verdict, withSpread } from './figures.ts';
import { usageOf, type Usage } from './usage.ts';

const LOG_BYTES = 100e6;
const SHAPES = 1_000_000;
const LEAST_SPEED = 3;
const MOST_GROWTH = 1.25;
const SECONDS_IN_COPY = 60;
const START = Date.UTC(2026, 2, 3) / 1000;

function stampAt(second: number): string {
  const [, day, month, year, time] = new Date(1000 * second).toUTCString().split(' ');
  return `[${day}/${month}/${year}:${time}`;
}

async function dayOfRealClients(): Promise<string> {
  const server = await startCompany389();
  const { log } = await server.record(async () => {
    const clients = await startClients(server.url);
    await clients.day().finally(() => clients.stop());
  });
  await server.stop();
  return log;
}

/** Each copy is later than the last, and has connections and people of its own. */
function writeCopies(path: string, day: string, bytes: number): void {
  const seconds = [...new Set(day.match(/^\[[^.]+/gm))];
  for (let copy = 0; copy * day.length < bytes; copy++) {
    const stamps = new Map(seconds.map((stamp, at) => [stamp, stampAt(START + copy * SECONDS_IN_COPY + at)]));
    const text = day
      .replace(/^\[[^.]+/gm, (stamp) => stamps.get(stamp)!)
      .replace(/(?<= conn=)\d+/g, (number) => String(Number(number) + copy * 1000))
      .replace(/(?<=user)\d+/g, (number) => String(Number(number) + copy * DEFAULT_PEOPLE));
    appendFileSync(path, text);
  }
}

function writeShapes(path: string, count: number): void {
  const linesOf = (op: number): string => {
    const [head, etime] = [`${stampAt(START + op / 1000)}.000000001 +0000] conn=1 op=${op}`, (1 + (op % 97)) / 1000];
    return `${head} SRCH base="${PEOPLE}" scope=2 filter="(&(objectClass=person)(a${op}=x))" attrs="cn mail"
${head} RESULT err=0 tag=101 nentries=1 wtime=0.000100000 optime=${etime} etime=${etime} notes=U\n`;
  };
  for (let first = 0; first < count; first += 1000)
    appendFileSync(path, Array.from({ length: 1000 }, (_, at) => linesOf(first + at)).join(''));
}

export async function compareDigest(_: Slapd, rounds: number): Promise<void> {
  if (!canRunClients()) return console.log('\ndigest: skipped, because the real clients need root and Debian 12');
  const [folder, day] = [tempFolder(), await dayOfRealClients()];
  writeCopies(join(folder, 'short'), day, LOG_BYTES);
  writeCopies(join(folder, 'long'), day, 4 * LOG_BYTES);
  writeShapes(join(folder, 'shapes'), SHAPES / 4);
  writeShapes(join(folder, 'more-shapes'), SHAPES);
  const digest = (log: string): Promise<Usage> => usageOf([process.execPath, CHARGE, 'digest', log, '--quiet'], folder);
  const [own, peer]: Usage[][] = [[], []];
  for (let round = 0; round < rounds; round++) {
    own.push(await digest('short'));
    peer.push(await usageOf(['logconv', 'short'], folder));
  }
  const all = (usages: Usage[], key: keyof Usage): number[] => usages.map((usage) => usage[key]);
  const speed = median(all(peer, 'seconds')) / median(all(own, 'seconds'));
  console.log(`\ndigest: a 389 DS log of ${Math.round(statSync(join(folder, 'short')).size / 1e6)} MB, on one core`);
  printRow('logconv, s of CPU', withSpread(all(peer, 'seconds')));
  const judged = verdict(speed >= LEAST_SPEED, `at least ${LEAST_SPEED} times as fast`);
  printRow('charge, s of CPU', withSpread(all(own, 'seconds')), `${speed.toFixed(2)}  ${judged}`);
  printRow('logconv, MB', withSpread(all(peer, 'megabytes')));
  printRow('charge, MB', withSpread(all(own, 'megabytes')));
  const printGrowth = (title: string, { megabytes, seconds }: Usage, before: number): void => {
    const met = verdict(megabytes <= MOST_GROWTH * before, `grows at most ${MOST_GROWTH} times`);
    printRow(title, `${megabytes.toFixed(0)} in ${seconds.toFixed(1)} s`, `${(megabytes / before).toFixed(2)}  ${met}`);
  };
  const [long, peerLong] = [await digest('long'), await usageOf(['logconv', 'long'], folder)];
  printGrowth('MB for four times', long, median(all(own, 'megabytes')));
  printRow('logconv, four times', `${peerLong.seconds.toFixed(1)} s`, (peerLong.seconds / long.seconds).toFixed(2));
  const { megabytes } = await digest('shapes');
  printRow('MB, 250,000 shapes', megabytes.toFixed(0));
  printGrowth('MB, 1,000,000 shapes', await digest('more-shapes'), megabytes);
}
