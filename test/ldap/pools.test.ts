import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { runPlan, startPlan } from '../harness/charge.ts';
import { PASSWORD, PEOPLE, personDn } from '../harness/people.ts';
import { bindAs, op, plan, results, row, searchPeople, seq, server } from '../harness/plans.ts';
import { REQUEST, startScriptedServer } from '../harness/scripted-server.ts';
import { startSlapd } from '../harness/slapd.ts';
import { waitFor } from '../harness/wait.ts';

const FIND = searchPeople('(uid=user1)', 'via="app" entries="1"');
const ASK = searchPeople('(uid=user1)', 'via="app"');
const pool = (size, ...ops) => `<pool name="app" size="${size}">${ops.join('')}</pool>`;

let slapd;
beforeAll(async () => {
  // A connection that was not bound would find nothing.
  slapd = await startSlapd({ config: `access to dn.children="${PEOPLE}" by users read by anonymous auth` });
});
afterAll(() => slapd.stop());

async function scripted(script) {
  const started = await startScriptedServer(script);
  onTestFinished(() => started.close());
  return started;
}

test.each([[undefined], [3]])('a pool of 8 is 8 connections, each set up once, with %s agents', async (agents) => {
  const xml = plan(
    server(slapd.port),
    pool(8, bindAs(9, 'label="service"'), '<op type="whoami"/>'),
    seq('name="login" nb="30" it="10"', FIND, bindAs(1), '<op type="unbind"/>'),
    seq('name="lookup" nb="6" it="10"', FIND),
  );
  const { result, connections } = await slapd.record(() => runPlan(xml, { agents }));
  const pooled = connections.filter(({ operations }) => operations.some(({ type }) => type === 'search'));
  expect(pooled.map(({ operations }) => operations.slice(0, 3).map(({ type, dn }) => dn ?? type))).toEqual(
    Array(8).fill([personDn(9), 'whoami', PEOPLE]),
  );
  expect(results(result.report, 'pool:app')).toEqual({ service: { success: 8 }, whoami: { success: 8 } });
  expect(row(result.report, 'connect', 'pool:app').count).toBe(8);
  expect(result.report.totals).toEqual({ count: 16 + 900 + 60, ok: 976, failed: 0 });
});

test('a connection carries one op at a time, and the wait for it is in latencyMs and not in serviceMs', async () => {
  let [held, mostHeld] = [0, 0];
  const { port } = await scripted((request) => {
    mostHeld = Math.max(mostHeld, ++held);
    setTimeout(() => (held--, request.answer()), 10);
  });
  const { report } = await runPlan(plan(server(port), pool(2), seq('nb="10" it="4"', ASK)));
  const { latencyMs, serviceMs } = row(report, 'search');
  const [{ waitMs }] = report.pools;
  expect(mostHeld).toBe(2);
  expect(waitMs.mean).toBeGreaterThan(2 * serviceMs.mean);
  expect((serviceMs.mean + waitMs.mean) / latencyMs.mean).toBeCloseTo(1, 1);
});

test("an op waits for a connection no longer than the server's timeout", async () => {
  const silent = await scripted(() => {});
  const holding = searchPeople('(uid=user1)', 'via="app" timeout="1500ms"');
  const { report } = await runPlan(plan(server(silent.port, 'timeout="100ms"'), pool(1), seq('nb="20"', holding)));
  expect(report.errors.map(({ count, message }) => [count, message])).toEqual([
    [19, 'no connection of pool "app" was free within 0.1 s'],
    [1, 'no answer within 1.5 s'],
  ]);
  expect(silent.requests.filter(({ operation }) => operation.tag === REQUEST.search)).toHaveLength(1);
});

test('a connection whose bind is refused during the run carries no op', async () => {
  const { port, requests } = await scripted(({ connection, operation, socket, answer }) =>
    connection > 0 ? answer(49) : operation.tag === REQUEST.search ? socket.destroy() : answer(),
  );
  const { report } = await runPlan(plan(server(port), pool(1, bindAs(1)), seq('it="3"', ASK)));
  expect(row(report, 'search').results).toEqual({ serverDown: 1, invalidCredentials: 2 });
  expect(requests.filter(({ operation }) => operation.tag === REQUEST.search)).toHaveLength(1);
});

test('a lost connection is set up again before it carries another op', async () => {
  const { port, requests } = await scripted((request) =>
    request.connection === 0 && request.operation.tag === REQUEST.search ? request.socket.destroy() : request.answer(),
  );
  const { report } = await runPlan(plan(server(port), pool(1, bindAs(1), '<op type="whoami"/>'), seq('nb="3"', ASK)));
  expect(row(report, 'search').results).toEqual({ serverDown: 1, success: 2 });
  const tags = requests.filter(({ connection }) => connection === 1).map(({ operation }) => operation.tag);
  expect([tags, report.reconnects]).toEqual([[REQUEST.bind, 0x77, REQUEST.search, REQUEST.search], 1]);
});

test('a wrong password in a pool is sent once, and stops the run before any op', async () => {
  const xml = plan(server(slapd.port), pool(8, op('bind', [personDn(2), `${PASSWORD}?`])), seq('nb="4" it="9"', FIND));
  const { result, counts } = await slapd.record(() => runPlan(xml));
  expect(counts).toEqual({ bind: 1 });
  expect([result.code, result.report.reason]).toEqual([1, expect.stringContaining('invalidCredentials')]);
});

test('ops fail with the cause while the server is away, and a cancelled run waits for no pool', async () => {
  const away = await startScriptedServer(() => void away.close().catch(() => {}));
  const { report } = await runPlan(plan(server(away.port), pool(1), seq('nb="3"', ASK)));
  expect(row(report, 'search').results).toEqual({ serverDown: 1, connectError: 2 });

  const silent = await scripted(() => {});
  const { run, finished } = await startPlan(plan(server(silent.port, 'timeout="1h"'), pool(2), seq('nb="5"', ASK)));
  await waitFor(() => silent.requests.length === 2);
  run.signal('SIGINT');
  expect((await finished).report.status).toBe('cancelled');
  expect(silent.requests).toHaveLength(2);
});
