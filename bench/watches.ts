// How many changes one worker takes from a scripted server, and what idle watchers cost in memory.
import { setTimeout as sleep } from 'node:timers/promises';
import { int, message, text, tlv } from '../test/harness/ber.ts';
import { startPlan } from '../test/harness/charge.ts';
import { PEOPLE } from '../test/harness/people.ts';
import { plan, row, seq, server } from '../test/harness/plans.ts';
import { REQUEST, startScriptedServer, type Request } from '../test/harness/scripted-server.ts';
import type { Slapd } from '../test/harness/slapd.ts';
import { waitFor } from '../test/harness/wait.ts';
import { CLIENT_CORE, median, megabytes, printRow, verdict, withSpread } from './figures.ts';

const SECONDS = 3;
const BUSY_WATCHERS = 10;
const IDLE_WATCHERS = 5000;
const ENTRIES_A_BATCH = 500;
const TARGET = { changes: 50_000, megabytes: 200 };

const WATCH = `<op type="watch" mode="syncrepl" base="${PEOPLE}" stamp="description"/>`;
const REFRESH_DONE = tlv(0x79, [tlv(0x80, '1.3.6.1.4.1.4203.1.9.1.4'), tlv(0x81, tlv(0xa1, text('cookie')))]);
const NO_STAMP = '0'.repeat(16);

let changesSent = 0;

function change(id: number, person: number): Buffer {
  const attribute = (name: string, value: string): Buffer => tlv(0x30, [text(name), tlv(0x31, text(value))]);
  const attributes = [
    attribute('cn', `User ${person}`),
    attribute('mail', `user${person}@example.com`),
    attribute('description', NO_STAMP),
  ];
  const state = tlv(0x30, [
    int(2, 0x0a),
    text(Buffer.alloc(16, 1)),
    text('rid=000,csn=20260101000000.000001Z#000000#000#000000'),
  ]);
  const control = tlv(0x30, [text('1.3.6.1.4.1.4203.1.9.1.2'), text(state)]);
  return message(id, tlv(0x64, [text(`uid=user${person},${PEOPLE}`), tlv(0x30, attributes)]), control);
}

/** Sends changes as fast as the watcher reads them, each with a fresh stamp. */
function flood({ id, socket }: Request): void {
  const batch = Buffer.concat(Array.from({ length: ENTRIES_A_BATCH }, (_, person) => change(id, person)));
  const places = [...batch.toString('latin1').matchAll(new RegExp(NO_STAMP, 'g'))].map(({ index }) => index);
  const send = (error?: Error | null): void => {
    if (error || socket.destroyed) return;
    const stamp = String(Math.round(1000 * (performance.timeOrigin + performance.now())));
    for (const place of places) batch.write(stamp, place, 'latin1');
    changesSent += ENTRIES_A_BATCH;
    socket.write(batch, (failure) => setImmediate(send, failure));
  };
  send();
}

async function startWatchers(watchers: number, duration: string, then?: (request: Request) => void) {
  const scripted = await startScriptedServer((request) => {
    if (request.operation.tag !== REQUEST.search) return;
    request.socket.write(message(request.id, REFRESH_DONE));
    then?.(request);
  });
  const xml = plan(server(scripted.port), seq(`nb="${watchers}" duration="${duration}"`, WATCH));
  return { scripted, ...(await startPlan(xml, { prefix: ['taskset', '-c', String(CLIENT_CORE)] })) };
}

async function changesASecond(): Promise<{ perSecond: number; peak: number }> {
  changesSent = 0;
  const { scripted, run, finished } = await startWatchers(BUSY_WATCHERS, `${SECONDS}s`, flood);
  let peak = 0;
  for (; run.isRunning; await sleep(200)) peak = megabytes(run.pid, 'VmHWM') || peak;
  const { report } = await finished;
  await scripted.close();
  // Only changes that were also timed count.
  const { count } = row(report, 'watch-delivery');
  if (count > changesSent) throw new Error(`${count} changes were counted, and only ${changesSent} sent`);
  return { perSecond: count / SECONDS, peak };
}

async function idleMegabytes(): Promise<number> {
  const { scripted, run, finished } = await startWatchers(IDLE_WATCHERS, '1m');
  await waitFor(() => !run.isRunning || scripted.requests.length >= IDLE_WATCHERS, 'every watcher to subscribe');
  await sleep(1000);
  const peak = megabytes(run.pid, 'VmHWM');
  run.signal('SIGINT');
  const { ok } = row((await finished).report, 'watch');
  await scripted.close();
  if (ok !== IDLE_WATCHERS) throw new Error(`only ${ok} watchers held`);
  return peak;
}

export async function measureWatches(_: Slapd, rounds: number): Promise<void> {
  const [rates, busy, idle]: number[][] = [[], [], []];
  for (let round = 0; round < rounds; round++) {
    const { perSecond, peak } = await changesASecond();
    rates.push(perSecond);
    busy.push(peak);
    idle.push(await idleMegabytes());
  }
  console.log('\nwatches: one worker, syncrepl with delivery times');
  printRow(
    'changes a second',
    withSpread(rates),
    verdict(median(rates) >= TARGET.changes, `at least ${TARGET.changes}`),
  );
  printRow('MB meanwhile', withSpread(busy));
  printRow(
    `MB for ${IDLE_WATCHERS} idle`,
    withSpread(idle),
    verdict(median(idle) <= TARGET.megabytes, `at most ${TARGET.megabytes}`),
  );
}
