import { Attribute, Change, type Client } from 'ldapts';
import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { expect } from 'vitest';
import { startPlan } from '../harness/charge.ts';
import { plan, row, seq, server } from '../harness/plans.ts';
import { waitFor } from '../harness/wait.ts';

/** Stands between watchers and their server, and keeps what the server sent to each. */
export async function startWatchRelay(port: number, { host = '127.0.0.1', delayMs = 0 } = {}) {
  const sockets = new Set<Socket>();
  let streams: { text: string }[] = [];
  let isOpen = true;
  // Samba drops connections that come in a burst, and TCP then waits for seconds. So each waits for the last one's answer.
  let turn: Promise<unknown> = Promise.resolve();
  const listener = createServer({ noDelay: true }, (near) => {
    near.on('error', () => {});
    turn = turn.then(() => new Promise((next) => relay(near, next)));
  });
  const relay = (near: Socket, next: (value?: unknown) => void): void => {
    if (!isOpen || near.destroyed) return next(near.destroy());
    const far = connect({ port, host, noDelay: true }).once('data', next).once('close', next);
    // A thread that waits for another's first bind sends nothing yet.
    setTimeout(next, 25);
    const stream = { text: '' };
    streams.push(stream);
    for (const socket of [near, far]) {
      sockets.add(socket.on('error', () => {}));
      socket.on('close', () => [near, far].forEach((one) => one.destroy()));
    }
    const pass = (bytes: Buffer): void => void near.write(bytes, () => (stream.text += bytes.toString('latin1')));
    near.pipe(far);
    far.on('data', (bytes: Buffer) => (delayMs > 0 ? setTimeout(pass, delayMs, bytes) : pass(bytes)));
  };
  await once(listener.listen(0, '127.0.0.1'), 'listening');
  const cut = (): void => {
    isOpen = false;
    sockets.forEach((socket) => socket.destroy());
  };
  return {
    port: (listener.address() as AddressInfo).port,
    /** How many connections have been sent all of these texts. */
    reached: (...texts: string[]) => streams.filter(({ text }) => texts.every((one) => text.includes(one))).length,
    /** How often this text was sent, over all connections. */
    occurrences: (wanted: string) => streams.reduce((sum, { text }) => sum + text.split(wanted).length - 1, 0),
    cut,
    mend() {
      streams = [];
      isOpen = true;
    },
    close() {
      cut();
      listener.close();
    },
  };
}

export interface Directory {
  port: number;
  host?: string;
  bind: string;
  personDn(number: number): string;
  asAdmin<T>(use: (client: Client) => Promise<T>): Promise<T>;
}

let lastStamp = 0;

const describeAs = (client: Client, dn: string, value: string): Promise<void> =>
  client.modify(
    dn,
    new Change({ operation: 'replace', modification: new Attribute({ type: 'description', values: [value] }) }),
  );

/** Starts watchers, and resolves once each of them is known to receive changes. */
export async function startWatchers(directory: Directory, watchers: number, attributes: string) {
  const relay = await startWatchRelay(directory.port, { host: directory.host });
  const watch = `<op type="watch" ${attributes} attributes="cn,sn" stamp="description"/>`;
  const steps = seq(`nb="${watchers}" duration="80s"`, `<setup>${directory.bind}</setup>`, watch);
  const { run, finished } = await startPlan(plan(server(relay.port), steps));
  const until = (what: string, isDone: () => boolean | Promise<boolean>): Promise<unknown> =>
    waitFor(async () => {
      if (!run.isRunning) throw new Error(`the run ended early:\n${run.stdout}${run.stderr}`);
      return isDone();
    }, what);

  const probe = `probe-${relay.port}-`;
  let probes = 0;
  await directory.asAdmin((client) =>
    until('every watcher to subscribe', async () => {
      if (relay.reached('') < watchers) return false;
      await describeAs(client, directory.personDn(1), probe + probes++);
      await new Promise((resolve) => setTimeout(resolve, 200));
      return relay.reached(probe) === watchers;
    }),
  );

  return {
    relay,
    /** Stamps each of these people, and returns the stamps. */
    write: (...people: number[]) =>
      directory.asAdmin(async (client) => {
        const stamps: string[] = [];
        for (const person of people) {
          stamps.push(String((lastStamp = Math.max(lastStamp + 1, Date.now() * 1000))));
          await describeAs(client, directory.personDn(person), stamps.at(-1)!);
        }
        return stamps;
      }),
    received: (stamps: string[]) => until('the changes', () => relay.reached(...stamps) === watchers),
    /** The changes that the probes can have added. */
    probeChanges: () => relay.occurrences(probe),
    async stop() {
      run.signal('SIGINT');
      const { report } = await finished;
      relay.close();
      return { report, watch: row(report, 'watch'), delivery: row(report, 'watch-delivery') };
    },
  };
}

export async function expectEveryWriteReceived(directory: Directory, attributes: string) {
  const watchers = await startWatchers(directory, 200, attributes);
  await watchers.received(await watchers.write(2, 3, 4, 5, 6));
  const probeChanges = watchers.probeChanges();
  const { report, watch, delivery } = await watchers.stop();
  expect(report.errors).toEqual([]);
  expect([watch.count, watch.ok, delivery.count]).toEqual([200, 200, 1000]);
  expect(watch.changes).toBeGreaterThanOrEqual(1000);
  expect(watch.changes).toBeLessThanOrEqual(1000 + probeChanges);
  return watch;
}

/** Three writes are made while the watchers cannot reach the server. */
export async function expectNoneMissed(directory: Directory, attributes: string, restart: () => Promise<void>) {
  const watchers = await startWatchers(directory, 10, attributes);
  await watchers.received(await watchers.write(2, 3));
  watchers.relay.cut();
  await restart();
  const missed = await watchers.write(4, 5, 6);
  watchers.relay.mend();
  await watchers.received(missed);
  await watchers.received(await watchers.write(7));
  const resent = watchers.relay.occurrences(directory.personDn(20));
  const { watch, delivery } = await watchers.stop();
  expect([watch.ok, delivery.count, resent]).toEqual([10, 60, 0]);
  expect(watch.results).toEqual({ success: 10, serverDown: watch.failed });
  expect(watch.failed).toBeGreaterThanOrEqual(10);
}
