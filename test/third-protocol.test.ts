// Adds the protocol of CONTRIBUTING.md to a copy of the source, builds that, and runs it.
import { once } from 'node:events';
import {
  appendFileSync,
  cpSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { dirname, join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { blocksOf } from './docs/pages.ts';
import { Child, runProgram } from './harness/child.ts';
import { ROOT, tempFolder } from './harness/folders.ts';
import { row } from './harness/plans.ts';
import { freePort, isListening } from './harness/ports.ts';
import { waitFor } from './harness/wait.ts';

const REGISTRY = 'libs/drivers/src/protocols.ts';
const blocks = blocksOf('CONTRIBUTING.md').filter(({ file }) => file);
const checkout = tempFolder();
const charge = (...args: string[]) => new Child(process.execPath, ['dist/charge.js', ...args], { cwd: checkout });

const received: string[] = [];
const server = createServer((socket) =>
  socket
    .on('error', () => {})
    .on('data', (line) => {
      received.push(String(line));
      socket.end(String(line) === 'GET key:nothing\n' ? 'missing\n' : 'success four\n');
    }),
);

function copySource(): void {
  for (const name of ['apps', 'libs', 'scripts', 'package.json', 'package-lock.json', 'tsconfig.json']) {
    cpSync(join(ROOT, name), join(checkout, name), { recursive: true, verbatimSymlinks: true });
  }
  // The links to the workspaces are relative, so in the copy they lead to the copy.
  mkdirSync(join(checkout, 'node_modules/@charge'), { recursive: true });
  for (const name of readdirSync(join(ROOT, 'node_modules/@charge'))) {
    symlinkSync(readlinkSync(join(ROOT, 'node_modules/@charge', name)), join(checkout, 'node_modules/@charge', name));
  }
  for (const name of readdirSync(join(ROOT, 'node_modules')).filter((one) => one !== '@charge')) {
    symlinkSync(join(ROOT, 'node_modules', name), join(checkout, 'node_modules', name));
  }
}

beforeAll(async () => {
  copySource();
  for (const { file, text } of blocks) {
    mkdirSync(dirname(join(checkout, file)), { recursive: true });
    appendFileSync(join(checkout, file), text);
  }
  writeFileSync(join(checkout, 'keys.csv'), 'name\nplain\ntwo words\nnothing\n');
  await runProgram(process.execPath, ['scripts/build.js'], { cwd: checkout });
  await once(server.listen(0, '127.0.0.1'), 'listening');
});
afterAll(() => void server.close());

const atServer = () => ['plan.xml', '--server', `default=toy://127.0.0.1:${(server.address() as AddressInfo).port}`];

test('it takes one new folder and one line, and its types are sound', async () => {
  const outside = blocks.filter(({ file }) => !file.startsWith('libs/drivers/src/toy/') && file !== 'plan.xml');
  expect(outside.map(({ file, text }) => [file, text.trim().split('\n').length])).toEqual([[REGISTRY, 1]]);
  const { code, stdout } = await new Child(join(ROOT, 'node_modules/.bin/tsc'), [], { cwd: checkout }).ended;
  expect({ code, stdout }).toEqual({ code: 0, stdout: '' });
});

test('it runs over two agents, to a report with thresholds', async () => {
  received.length = 0;
  const port = await freePort();
  const run = charge('run', ...atServer(), '--listen', `127.0.0.1:${port}`, '--agents', '2', '--json', 'report.json');
  await waitFor(async () => !run.isRunning || (await isListening(port)), 'the run to listen');
  const agents = ['a', 'b'].map((name) =>
    charge('agent', '--controller', `http://127.0.0.1:${port}`, '--name', name, '--workers', '1', '--once'),
  );
  const { code, stdout, stderr } = await run.ended;
  await Promise.all(agents.map((agent) => agent.kill()));
  expect(code, stdout + stderr).toBe(1);

  const report = JSON.parse(readFileSync(join(checkout, 'report.json'), 'utf8'));
  expect(received.toSorted()).toEqual(
    ['nothing', 'plain', 'two%20words'].flatMap((key) => Array(20).fill(`GET key:${key}\n`)),
  );
  expect(row(report, 'get')).toMatchObject({ count: 60, results: { success: 40, missing: 20 }, valueBytes: 160 });
  expect(report.agents.map(({ count }) => count)).toEqual([30, 30]);
  expect(report.thresholds).toMatchObject([
    { expression: 'get.p99<=10s', passed: true },
    { expression: 'errors<=1%', passed: false, actual: expect.closeTo(100 / 3) },
  ]);
  expect(report.errors).toMatchObject([{ result: 'missing', count: 20, hint: 'Store that key first.' }]);
  expect(stdout).toMatch(/bytes read[^]*get +160/);
  expect((await charge('report', 'report.json').ended).stdout).toMatch(/bytes read[^]*get +160/);
});

test('check and trace know it', async () => {
  expect((await charge('check', ...atServer(), '--sample', '2').ended).stdout).toContain('get key="key:two%20words"');
  expect((await charge('trace', ...atServer()).ended).stdout).toMatch(/#1 > GET key:plain\n.*#1 < success four, \d/);
});
