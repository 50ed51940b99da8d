// Connections go beneath Node's streams where they can, and through them elsewhere. Both must behave alike.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { runPlan } from '../harness/charge.ts';
import { tempFolder } from '../harness/folders.ts';
import { items, plan, results, searchPeople, seq, server } from '../harness/plans.ts';
import { startScriptedServer } from '../harness/scripted-server.ts';

const NOTE_EACH_STREAM = `const { prototype } = require('node:net').Socket;
const { connect } = prototype;
prototype.connect = function (...args) {
  require('node:fs').appendFileSync(__dirname + '/streams.log', args.flat()[0].port + ' ');
  return connect.apply(this, args);
};`;

describe.each([
  ['beneath streams', {}],
  ['through streams', { CHARGE_NODE_STREAMS: '1' }],
])('%s', (_, env) => {
  test.runIf(process.platform === 'linux')('is the way that sockets really go', async () => {
    const scripted = await startScriptedServer();
    onTestFinished(() => scripted.close());
    const folder = tempFolder({ 'note.cjs': NOTE_EACH_STREAM, 'streams.log': '' });
    const { code } = await runPlan(plan(server(scripted.port), seq('nb="3"', searchPeople('a=b'))), {
      env: { ...env, NODE_OPTIONS: `--require ${join(folder, 'note.cjs')}` },
    });
    // The check before the run makes one more connection.
    const streams = readFileSync(join(folder, 'streams.log'), 'utf8')
      .split(' ')
      .filter((port) => port === String(scripted.port)).length;
    expect([code, streams]).toEqual([0, 'CHARGE_NODE_STREAMS' in env ? 4 : 0]);
  });

  test('requests that must wait for room in the socket arrive unharmed', async () => {
    const scripted = await startScriptedServer();
    onTestFinished(() => scripted.close());
    const values = ['cn=a', 'description', `${'x'.repeat(2 ** 20)}@`];
    const modify = `<op type="modify" pick="sequential">${items(values, 'var="@" from="10" to="25"')}</op>`;
    const { report } = await runPlan(plan(server(scripted.port), seq('nb="2" pipeline="8" it="8"', modify)), { env });
    const endings = scripted.requests.map(({ body }) =>
      body
        .toString('latin1')
        .slice(-(2 ** 20) - 2)
        .replace(/^x*/, ''),
    );
    expect(results(report)).toEqual({ modify: { success: 16 } });
    expect(endings.sort()).toEqual(Array.from({ length: 16 }, (_, index) => String(10 + index)));
  });

  test('a close and a reset are told apart, and an unbind is sent before its close', async () => {
    const scripted = await startScriptedServer(({ connection, socket, answer }) =>
      connection === 0 ? socket.end() : connection === 1 ? socket.resetAndDestroy() : answer(),
    );
    onTestFinished(() => scripted.close());
    const steps = [searchPeople('a=b'), '<op type="unbind"/>'];
    const { report } = await runPlan(plan(server(scripted.port), seq('it="3"', ...steps)), { env });
    expect(report.errors.map(({ message }) => message)).toEqual([
      'the server closed the connection',
      'the connection broke (ECONNRESET)',
    ]);
    await expect.poll(() => scripted.requests.length).toBe(4);
  });

  test('a source address that this machine lacks is named as the cause', async () => {
    const { code, report } = await runPlan(plan(server(1, 'source="192.0.2.1"'), seq('', searchPeople('a=b'))), {
      env,
    });
    expect([code, report.reason]).toEqual([3, expect.stringContaining('`source` address')]);
  });
});
