// Servers that misbehave in ways that a real one cannot be made to.
import { once } from 'node:events';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { entry, message, result, tlv } from '../harness/ber.ts';
import { runPlan } from '../harness/charge.ts';
import { bindAs, op, plan, results, row, searchPeople, seq, server } from '../harness/plans.ts';
import { REQUEST, startScriptedServer, type Request } from '../harness/scripted-server.ts';

const SEARCH = searchPeople('uid=user1');

async function runAgainst(script: (request: Request) => void, seqXml: string, attributes = '') {
  const scripted = await startScriptedServer(script);
  onTestFinished(() => scripted.close());
  const ended = await runPlan(plan(server(scripted.port, attributes), seqXml));
  return { ...ended, report: ended.report, ...scripted };
}

const tagsOf = (requests: Request[]): number[] => requests.map(({ operation }) => operation.tag);

test('a search that is never answered takes its whole timeout, is abandoned, and leaves its connection open', async () => {
  const { report, requests, code } = await runAgainst(() => {}, seq('it="3"', SEARCH), 'timeout="200ms"');
  expect([code, results(report)]).toEqual([1, { search: { timeout: 3 } }]);
  expect(tagsOf(requests)).toEqual(Array(3).fill([REQUEST.search, REQUEST.abandon]).flat());
  expect(requests[1].operation.content[0]).toBe(requests[0].id);
  expect(row(report, 'search').latencyMs!.min).toBeGreaterThanOrEqual(200);
  expect(row(report, 'connect').count).toBe(1);
});

test('a bind that times out closes its connection, and is not abandoned', async () => {
  const { report, requests } = await runAgainst(() => {}, seq('it="2"', bindAs(1)), 'timeout="200ms"');
  expect(results(report)).toEqual({ bind: { timeout: 2 } });
  expect(requests.map(({ operation, connection }) => [operation.tag, connection])).toEqual([
    [REQUEST.bind, 0],
    [REQUEST.bind, 1],
  ]);
});

test('an answer that comes after its timeout is dropped, not taken for the next one', async () => {
  let first: Request | undefined;
  const script = (request: Request): void => {
    if (!first) return void (first = request);
    first.answer(32);
    request.answer();
  };
  const { report } = await runAgainst(script, seq('', searchPeople('a=b', 'label="late" timeout="200ms"'), SEARCH));
  expect(results(report)).toEqual({ late: { timeout: 1 }, search: { success: 1 } });
});

const NOTICE = result(0x78, 52, 'going down', '', tlv(0x8a, '1.3.6.1.4.1.1466.20036'));

test.each<[string, (request: Request) => void, string, RegExp]>([
  [
    'closes in mid-response',
    ({ socket, id }) => socket.end(message(id, entry('cn=a')).subarray(0, 9)),
    'serverDown',
    /closed/,
  ],
  ['resets', ({ socket }) => socket.resetAndDestroy(), 'serverDown', /ECONNRESET/],
  ['gives notice', ({ socket }) => socket.write(message(0, NOTICE)), 'serverDown', /unavailable: going down/],
  ['speaks HTTP', ({ socket }) => socket.write('HTTP/1.1 400 Bad Request\r\n\r\n'), 'decodingError', /not LDAP/],
  ['answers in the wrong kind', ({ socket, id }) => socket.write(message(id, result(0x67))), 'decodingError', /tag/],
  [
    'answers what was not asked',
    ({ socket }) => socket.write(message(99, result(0x65))),
    'decodingError',
    /never sent/,
  ],
  [
    'announces four gigabytes',
    ({ socket }) => socket.write(Buffer.concat([Buffer.from('3084fffffff0020101658400', 'hex'), Buffer.alloc(50)])),
    'decodingError',
    /limit/,
  ],
])(
  'a server that %s gives a counted failure each time, and no request is sent again',
  async (_, script, name, cause) => {
    const { report, requests, code } = await runAgainst(script, seq('it="3"', SEARCH));
    expect([code, results(report)]).toEqual([1, { search: { [name]: 3 } }]);
    expect(report.errors[0].message).toMatch(cause);
    expect([requests.length, report.reconnects]).toEqual([3, 2]);
  },
);

test('pipelined answers are matched by their ids, in any order', async () => {
  const held: Request[] = [];
  const script = (request: Request): void => {
    if (held.push(request) < 4) return;
    for (const one of held.splice(0).reverse()) one.answer(one.body.includes('missing') ? 32 : 0);
  };
  const mix = `<mix>${searchPeople('cn=missing', 'label="missing"')}${searchPeople('cn=there', 'label="there"')}</mix>`;
  const { report, requests } = await runAgainst(script, seq('it="40" pipeline="4"', mix));
  const missing = requests.filter(({ body }) => body.includes('missing')).length;
  expect(results(report)).toEqual({ missing: { noSuchObject: missing }, there: { success: 40 - missing } });
});

test('after a lost connection the bind is repeated first, and nothing is sent until it is answered', async () => {
  let isBinding = false;
  let sentDuringBind = 0;
  const script = (request: Request): void => {
    if (isBinding) sentDuringBind++;
    if (request.operation.tag !== REQUEST.bind)
      return request.connection === 0 ? void request.socket.destroy() : request.answer();
    isBinding = true;
    setTimeout(() => ((isBinding = false), request.answer()), 50);
  };
  const { report, requests } = await runAgainst(
    script,
    seq('it="12" pipeline="4"', `<setup>${bindAs(1)}</setup>`, SEARCH),
  );
  expect(results(report)).toEqual({
    bind: { success: 1 },
    rebind: { success: 1 },
    search: { serverDown: 4, success: 8 },
  });
  expect(requests.find(({ connection }) => connection === 1)!.body).toEqual(requests[0].body);
  expect(sentDuringBind).toBe(0);
});

test('a thread whose bind cannot be repeated sends nothing anonymously', async () => {
  const script = (request: Request): void => {
    if (request.operation.tag === REQUEST.bind) request.answer(request.connection === 0 ? 0 : 49);
    else request.socket.destroy();
  };
  const { report, requests } = await runAgainst(script, seq('it="3"', `<setup>${bindAs(1)}</setup>`, SEARCH));
  expect(tagsOf(requests.filter(({ connection }) => connection > 0))).toEqual([REQUEST.bind, REQUEST.bind]);
  expect(row(report, 'search')).toMatchObject({ count: 3, failed: 3 });
});

test("Active Directory's reasons are counted by name", async () => {
  const refusal = '80090308: LdapErr: DSID-0C09044E, comment: AcceptSecurityContext error, data 775, v4563\0';
  const { report } = await runAgainst((request) => request.answer(49, refusal), seq('it="2"', bindAs(1)));
  expect(row(report, 'bind').reasons).toEqual({ 'accountLocked (data 775)': 2 });
});

test('a server that stops reading loses its connection, so that unsent requests do not pile up', async () => {
  const sockets: Socket[] = [];
  const deaf = createServer({ pauseOnConnect: true }, (socket) => sockets.push(socket));
  await once(deaf.listen(0, '127.0.0.1').unref(), 'listening');
  const modify = op('modify', ['cn=a', 'description', 'x'.repeat(2 ** 20)]);
  const xml = plan(server((deaf.address() as AddressInfo).port, 'timeout="20ms"'), seq('it="30"', modify));
  const { report } = await runPlan(xml);
  for (const socket of sockets) socket.destroy();
  deaf.close();
  expect(results(report)).toEqual({ modify: { timeout: 30 } });
  expect(report.errors.map(({ message }) => message)).toContain('the server did not read the request within 0.02 s');
  // The kernel's buffers take the first few megabytes of each connection.
  expect(report.reconnects).toBeGreaterThanOrEqual(2);
});
