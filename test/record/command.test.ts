// The file, the disk, and the ways in which `charge record` starts and ends.
import { record } from '@charge/sdk/commands';
import { execFileSync } from 'node:child_process';
import { chmodSync, constants, existsSync, openSync, readFileSync, statSync } from 'node:fs';
import { Socket } from 'node:net';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { runCharge } from '../harness/charge.ts';
import { tempFolder } from '../harness/folders.ts';
import { freePort } from '../harness/ports.ts';
import { startScriptedServer } from '../harness/scripted-server.ts';
import { canRunUnder, smallDisk } from '../harness/small-disk.ts';
import { waitFor } from '../harness/wait.ts';
import { connectTo, deletion, linesOf, requestsIn, startRecorder, watched } from './recorder.ts';

const ANSWER_BYTES = 14;
const UNANSWERED = 'cn=unanswered';

let server, url;
beforeAll(async () => {
  server = await startScriptedServer(({ operation, answer }) => String(operation.content) === UNANSWERED || answer());
  url = `ldap://127.0.0.1:${server.port}`;
});
afterAll(() => server.close());

/** Sends this many requests, at most 127, and waits for all their answers. */
async function ask(client, count, dn?) {
  const goal = client.length + count * ANSWER_BYTES;
  for (let id = 1; id <= count; id++) client.socket.write(deletion(id, dn));
  await waitFor(() => client.length === goal);
}

const ops = (lines) => requestsIn(lines).map(({ op }) => op);

test.for(['SIGINT', 'SIGTERM', 'SIGHUP'])('%s ends it in good order', async (signal) => {
  // Neither a terminal nor a nohup above the tests may count as the command's own.
  const recorder = await startRecorder(url, [], { prefix: ['setsid'], env: { _: undefined } });
  const client = await connectTo(recorder.port);
  client.socket.write(deletion(100, UNANSWERED));
  await ask(client, 1);
  const { code, stderr } = await recorder.stop(signal);
  expect([code, stderr]).toEqual([0, expect.stringContaining('Passed 2 requests on 1 connection.')]);
  expect(recorder.lines()).toMatchObject([{ type: 'open' }, { op: 1, result: 0 }, { op: 0 }, { type: 'close' }]);
  expect(recorder.lines()[2]).not.toHaveProperty('ms');
});

test('lines reach the file while it runs, and kill -9 leaves them whole', async () => {
  const recorder = await startRecorder(url);
  const client = await connectTo(recorder.port);
  await ask(client, 100);
  await waitFor(() => recorder.lines().length === 101);
  await ask(client, 100);
  await recorder.child.kill('SIGKILL');
  const recorded = ops(recorder.lines());
  expect(recorded).toEqual(Array.from({ length: Math.max(100, recorded.length) }, (_, op) => op));
  expect(statSync(recorder.file).mode & 0o777).toBe(0o600);
});

test.for([
  ['a full disk', smallDisk('16k'), 'the disk is full'],
  ["a limit on a file's size", ['prlimit', '--fsize=16384'], 'the largest size'],
])('%s stops the recording, and not the traffic', async ([, prefix, cause], { skip }) => {
  skip(!canRunUnder(prefix), `${prefix[0]} cannot run here`);
  const recorder = await startRecorder(url, [], { prefix });
  const client = await connectTo(recorder.port);
  await ask(client, 100, 'x'.repeat(200));
  await recorder.child.waitForOutput(/recording has stopped/);
  await ask(await connectTo(recorder.port), 50);
  const read = () => readFileSync(`/proc/${recorder.child.pid}/cwd/out.jsonl`, 'utf8');
  const recorded = ops(linesOf(await waitFor(() => read().endsWith('\n') && read())));
  expect(recorded.length).toBeGreaterThan(40);
  expect(recorded).toEqual(recorded.map((_, op) => op));
  expect(await recorder.stop()).toMatchObject({
    code: 3,
    warnings: [expect.stringContaining(cause)],
    counts: { requests: 150, stopped: true, reason: expect.stringContaining(cause) },
  });
});

test('a disk that takes nothing stops the recording, and not the traffic', async () => {
  const cwd = tempFolder();
  execFileSync('mkfifo', ['out.jsonl'], { cwd });
  const fd = openSync(join(cwd, 'out.jsonl'), constants.O_RDONLY | constants.O_NONBLOCK);
  const recorder = await startRecorder(url, ['--force'], { cwd });
  const client = await connectTo(recorder.port);
  // JSON needs six bytes for each of these characters.
  await ask(client, 60, '\x01'.repeat(100_000));
  await recorder.child.waitForOutput(/too slow/);
  await ask(client, 10);
  const disk = watched(new Socket({ fd, writable: false }));
  expect(await recorder.stop()).toMatchObject({
    code: 3,
    warnings: [expect.stringContaining('the disk is too slow')],
    counts: { requests: 70, stopped: true },
  });
  await waitFor(() => disk.ending);
  const recorded = ops(linesOf(String(disk.received())));
  expect(recorded.length).toBeGreaterThan(50);
  expect(recorded).toEqual(recorded.map((_, op) => op));
});

test('--force replaces a file and makes it private, and --duration ends it', async () => {
  const cwd = tempFolder({ 'out.jsonl': 'old\n'.repeat(100) });
  chmodSync(join(cwd, 'out.jsonl'), 0o666);
  const flags = ['--force', '--duration', '1ms', '--quiet', '--json', 'counts.json'];
  const ended = await runCharge(['record', '--listen', ':0', '--to', url, '--out', 'out.jsonl', ...flags], { cwd });
  expect(ended).toMatchObject({ code: 0, stdout: '', stderr: '' });
  expect(JSON.parse(readFileSync(join(cwd, 'out.jsonl'), 'utf8'))).toMatchObject({ kind: 'recording' });
  expect(statSync(join(cwd, 'out.jsonl')).mode & 0o777).toBe(0o600);
  expect(JSON.parse(readFileSync(join(cwd, 'counts.json'), 'utf8'))).toMatchObject({ formatVersion: 1, requests: 0 });
});

test.for([
  ['a file that exists', () => ['--out', 'old.jsonl'], /--out old.jsonl: it exists. Give --force/],
  ['a missing folder', () => ['--out', 'no/out.jsonl'], /its folder does not exist/],
  ['one file for both outputs', () => ['--json', 'new.jsonl'], /--out goes there too/],
  ['its own address', (port) => ['--listen', `:${port}`, '--to', `ldap://localhost:${port}`], /own address/],
  ['a port in use', () => ['--listen', `${server.port}`, '--out', 'old.jsonl', '--force'], /port is in use/],
  ['a URL of another kind', () => ['--to', 'http://127.0.0.1'], /ldap:\/\/HOST:PORT/],
  ['a password in the URL', () => ['--to', 'ldap://a:b@127.0.0.1'], /no user or password/],
  ['--ca without TLS', () => ['--ca', 'old.jsonl'], /--ca needs an ldaps/],
  ['half a key pair', () => ['--tls-cert', 'old.jsonl'], /both --tls-cert and --tls-key/],
])('it refuses %s, and touches no file', async ([, args, message]) => {
  const cwd = tempFolder({ 'old.jsonl': 'old' });
  const usual = ['record', '--listen', '0', '--to', url, '--out', 'new.jsonl'];
  const { code, stderr } = await runCharge([...usual, ...args(await freePort())], { cwd });
  expect([code, stderr]).toEqual([2, expect.stringMatching(message)]);
  expect([existsSync(join(cwd, 'new.jsonl')), readFileSync(join(cwd, 'old.jsonl'), 'utf8')]).toEqual([false, 'old']);
});

test('the library gives the counts while it runs and when it is closed', async () => {
  const out = join(tempFolder(), 'out.jsonl');
  const recorder = await record({ listen: { port: 0 }, to: url, out });
  const client = await connectTo(Number(new URL(recorder.url).port));
  await ask(client, 3);
  expect(recorder.counts()).toMatchObject({ connections: 1, requests: 3 });
  expect(await recorder.close()).toMatchObject({ connections: 1, requests: 3, stopped: false });
  expect(ops(linesOf(readFileSync(out, 'utf8')))).toEqual([0, 1, 2]);
  expect(await waitFor(() => client.ending)).toBe('end');
});
