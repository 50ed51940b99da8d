import { ACTION, sizeAt, stepAt } from '@charge/plan';
import { parsePlan } from '@charge/plan/parser';
import fc from 'fast-check';
import { inflateRawSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { EXPORTS, sampleEvent } from '../../../test/harness/event-1644.ts';
import { packSources } from './index.ts';

/** Each file is a list of lines. */
async function pack(files, attributes = '', options = {}) {
  const sources = files.map((_, at) => `<source file="${at}"/>`).join('');
  const text = `<charge><server url="ldap://h"/><replay ${attributes}>${sources}</replay></charge>`;
  const plan = parsePlan({ name: 'plan.xml', text, files: Object.fromEntries(files.map((_, at) => [at, ''])) });
  const locate = (name) => ({ name, bytes: Buffer.from(files[name].join('\n')) });
  const [{ summary, blocks }] = Object.values(await packSources(plan, { locate, ...options }));
  const steps = blocks.flatMap((block) => {
    const [bytes, all] = [inflateRawSync(Buffer.from(block, 'base64')), []];
    for (let at = 0; at < bytes.length; at += sizeAt(bytes, at)) all.push(stepAt(bytes, at));
    return all;
  });
  const requests = steps
    .filter(({ action }) => action === ACTION.request)
    .map((step) => ({
      ...step,
      ...summary.kinds[step.kind],
      as: JSON.parse(step.login).dn,
      text: Buffer.from(step.request).toString('latin1'),
    }));
  return { summary, steps, requests };
}

const APP = 'cn=app,o=x';
const at = (time, conn, lines) => lines.map((line) => `[03/Mar/2026:${time} +0200] conn=${conn} ${line}`);
const OPEN = 'fd=9 slot=9 connection from 192.0.2.1 to 192.0.2.9';
const answered = (op, request, result = 'err=0 nentries=1') => [`op=${op} ${request}`, `op=${op} RESULT ${result}`];
const bind = (op, dn, code = 0) => answered(op, `BIND dn="${dn}" method=128`, `err=${code}`);
const search = (op, uid = 'bob', result?) =>
  answered(op, `SRCH base="o=x" scope=2 filter="(uid=${uid})" attrs=ALL`, result);
const fields = (requests, ...names) => requests.map((request) => names.map((name) => request[name]).join(' '));

test("each request has its account and its row, and people's binds count towards the service on their connection", async () => {
  const lines = [
    ...at('10:00:00', 1, [
      OPEN,
      ...search(0),
      ...bind(1, APP),
      ...search(2),
      ...bind(3, 'uid=bob,o=x'),
      ...bind(4, 'uid=eve,o=x', 49),
      ...search(5),
    ]),
    ...at('10:00:01', 2, [OPEN, ...bind(0, 'uid=ann,o=x'), ...search(1, 'ann')]),
  ];
  const { requests, summary } = await pack([lines]);
  expect(fields(requests, 'label', 'as', 'result')).toEqual([
    'anonymous/by-uid  0',
    'app/bind cn=app,o=x 0',
    'app/by-uid cn=app,o=x 0',
    'app/user-bind uid=bob,o=x 0',
    'app/failed-bind uid=charge-nobody,o=x 49',
    'anonymous/by-uid  0',
    'people/bind uid=ann,o=x 0',
    'people/by-uid uid=ann,o=x 0',
  ]);
  expect([summary.services, summary.peopleBinds]).toEqual([[{ dn: APP }], 2]);
});

test('a connection that is older than the source is left out until it binds, unless `as` names its account', async () => {
  const lines = at('10:00:00', 1, [...search(7), ...search(8), ...bind(9, APP), ...search(10)]);
  const { summary } = await pack([lines]);
  expect([summary.operations, summary.missing, Object.keys(summary.leftOut)]).toEqual([
    2,
    2,
    [expect.stringContaining('--as')],
  ]);
  expect(fields((await pack([lines], 'as="cn=old,o=x"')).requests, 'as')).toEqual([
    'cn=old,o=x',
    'cn=old,o=x',
    APP,
    APP,
  ]);
});

test.each([
  ['from="10:30" until="11:30"'],
  ['from="2026-03-03 10:30" until="2026-03-03T09:30Z"'],
  ['from="30m" until="1h30m"'],
])("%s is read on the log's own clock, and a bind before it still counts", async (period) => {
  const lines = [
    ...at('10:00:00', 1, [OPEN, ...bind(0, APP), ...search(1, 'a')]),
    ...at('11:00:00', 1, search(2, 'b')),
    ...at('12:00:00', 1, search(3, 'c')),
  ];
  const { requests, steps, summary } = await pack([lines], period);
  expect([fields(requests, 'op', 'as'), steps.length, summary.period.from]).toEqual([
    [`2 ${APP}`],
    2,
    '2026-03-03 11:00:00',
  ]);
});

test('a period without requests, a time that is none, and a source past the limit are refused', async () => {
  const lines = at('10:00:00', 1, Array.from({ length: 5000 }, (_, op) => search(op)).flat());
  await expect(pack([lines], 'from="10:01"')).rejects.toThrow(/source runs from 2026-03-03 10:00:00 to/);
  await expect(pack([lines], 'from="noon"')).rejects.toThrow(/"noon" is not a time/);
  await expect(pack([lines], '', { mostRequests: 4999 })).rejects.toThrow(/at most 4,999\. .*--from and --until/);
  let reads = 0;
  const early = pack([lines], '', { mostRequests: 2000, onProgress: () => reads++ });
  await expect(early).rejects.toThrow(/about 5,\d00 requests/);
  expect(reads).toBeLessThan(4);
});

test("whole seconds are spread in the order of their lines, and several servers' files are merged by time", async () => {
  const first = [...at('10:00:00', 1, [...search(0), ...search(1)]), ...at('10:00:09', 1, search(2))];
  const { requests } = await pack([first, at('10:00:05', 1, search(0))]);
  expect(requests.map(({ connection, op, timeMs }) => [connection, op, Math.round(timeMs)])).toEqual([
    [0, 0, 333],
    [0, 1, 667],
    [1, 0, 5500],
    [0, 2, 9000],
  ]);
  const precise = await pack([[...at('10:00:00.000', 1, search(0)), ...at('10:00:00.000', 2, search(0))]]);
  expect(fields(precise.requests, 'timeMs')).toEqual(['0', '0']);
});

test('a log that runs newest first gives the same steps, and a note', async () => {
  const lines = [0, 1, 2].flatMap((conn) =>
    at(`10:00:0${conn}`, conn, [OPEN, ...bind(0, APP), ...search(1), 'op=2 UNBIND', 'op=2 fd=9 closed - U1']),
  );
  const [forwards, backwards] = [await pack([lines]), await pack([lines.toReversed()])];
  expect(backwards.steps).toEqual(forwards.steps);
  expect([forwards.summary.notes, backwards.summary.notes]).toEqual([
    [],
    [expect.stringContaining('newest line first')],
  ]);
});

test('--until before --from is refused, unless the source goes on past midnight', async () => {
  const lines = ['10:00:00', '10:30:00', '11:00:00'].flatMap((time, conn) => at(time, conn, search(0)));
  const period = 'from="10:20" until="10:10"';
  await expect(pack([lines], period)).rejects.toThrow(/--until is not after --from/);
  const nextDay = at('01:00:00', 3, search(0)).map((line) => line.replace('03/Mar', '04/Mar'));
  expect((await pack([[...lines, ...nextDay]], period)).requests).toHaveLength(3);
});

test('searches that may be pages which the log hides are counted as changed', async () => {
  const searches = (uid, entries, from) =>
    [0, 1, 2].flatMap((op) => search(from + op, uid, `err=0 nentries=${entries}`));
  const { summary } = await pack([at('10:00:00', 1, [...searches('*', 50, 0), ...searches('bob', 1, 3)])]);
  expect(Object.entries(summary.changed)).toEqual([[expect.stringContaining('pages'), 2]]);
});

test('a silence that is most of the source gets a note', async () => {
  const notesUntil = async (time) =>
    (await pack([[...at('10:00:00', 1, search(0)), ...at('10:20:00', 2, search(0)), ...at(time, 3, search(0))]]))
      .summary.notes;
  expect(await notesUntil('10:40:00')).toEqual([]);
  expect(await notesUntil('19:20:00')).toEqual([
    expect.stringContaining('no request for 9h after 2026-03-03 10:20:00'),
  ]);
});

test('a first line without a time goes with the next, and a time that is years away is refused', async () => {
  const lines = [...at('10:00:00.1', 1, search(0)), ...at('10:00:01.1', 2, search(0))];
  const withFirst = (change) => pack([lines.with(0, change(lines[0]))]);
  expect(fields((await withFirst((line) => line.slice(9))).requests, 'timeMs')).toEqual(['0', '0']);
  await expect(withFirst((line) => line.replace('2026', '2006'))).rejects.toThrow(/2006-03-03 .* at most 366 days/);
});

test("a connection keeps the client's order, although the server logged it otherwise", async () => {
  const [[one, oneDone], [two, twoDone]] = [search(1), search(2)];
  const lines = [OPEN, ...bind(0, APP), two, twoDone, 'op=4 UNBIND', one, 'op=3 ABANDON msg=3', oneDone];
  const { steps } = await pack([lines.flatMap((line, nth) => at(`10:00:00.${nth + 1}`, 1, [line]))]);
  expect(fields(steps, 'op')).toEqual(['-1', '0', '1', '2', '3', '4']);
});

test("replicas' binds and searches are left out, and are not missed", async () => {
  const lines = [
    ...at('10:00:00', 1, [
      OPEN,
      ...bind(0, 'cn=supplier,cn=config'),
      ...answered(1, 'EXT oid="2.16.840.1.113730.3.5.12"'),
      ...answered(2, 'MOD dn="uid=a,o=x"'),
    ]),
    ...at('10:00:00', 2, [
      OPEN,
      ...bind(0, 'cn=replica,o=x'),
      'op=1 SRCH base="o=x" scope=2 deref=0 filter="(objectClass=*)"',
      'op=1 SRCH attr=* +',
    ]),
    ...at('10:00:01', 3, search(0)),
  ];
  const { summary } = await pack([lines], 'writes="true"');
  expect(summary).toMatchObject({
    operations: 1,
    connections: 1,
    services: [],
    leftOut: { 'replication traffic': 5 },
    missing: 0,
  });
});

test('a compare from a log gets a value of its syntax, and either answer is right', async () => {
  const compare = (op, attribute, code) => answered(op, `CMP dn="cn=g,o=x" attr="${attribute}"`, `err=${code}`);
  const { requests } = await pack([
    at('10:00:00', 1, [...compare(0, 'member', 6), ...compare(1, 'uidNumber', 16), ...compare(2, 'userPassword', 6)]),
  ]);
  expect(fields(requests, 'result', 'otherResult')).toEqual(['6 5', '16 -1']);
  expect(requests.map(({ text }) => /(uid=charge-nobody,o=x|0)$/.exec(text)?.[0])).toEqual([
    'uid=charge-nobody,o=x',
    '0',
  ]);
});

test('any damage to a source leaves steps that are in order, or a clear refusal', async () => {
  const recorded = [
    { type: 'open' },
    { op: 0, type: 'bind', dn: APP, result: 0, ms: 1 },
    {
      op: 1,
      type: 'search',
      dn: 'o=x',
      scope: 'sub',
      filter: '(a=b*)',
      attributes: ['cn'],
      page: { size: 5 },
      controls: [{ oid: '1.2.840.113556.1.4.319' }],
      result: 0,
      entries: 5,
      hasMorePages: true,
    },
    {
      op: 2,
      type: 'modify',
      dn: APP,
      changes: [{ mode: 'add', attribute: 'cn', values: ['x', { base64: '/w==' }] }],
      result: 0,
    },
    { op: 3, type: 'abandon', target: 2 },
    { type: 'close' },
  ].map((line, nth) => JSON.stringify({ time: 1772524800 + nth / 10, conn: 5, ...line }));
  const logged = at('10:00:00', 1, [
    OPEN,
    ...bind(0, APP),
    ...search(1),
    'op=1 SORT -sn cn;2.5.13.3 (5)',
    'op=1 VLV 0:5:ab 10:53 (0)',
    'op=2 ADD dn="uid=a,o=x"',
    'op=3 UNBIND',
  ]);
  const line = fc.constantFrom(...recorded, ...logged);
  const put = fc.constantFrom('', '"', '-', '9999999999', '1e99', '\\', '(', 'é', 'null', '[', '\0');
  const damaged = fc
    .tuple(line, fc.nat(200), fc.nat(3), put)
    .map(([text, place, lost, more]) => text.slice(0, place) + more + text.slice(place + lost));
  await fc.assert(
    fc.asyncProperty(fc.array(fc.oneof(line, damaged), { maxLength: 25, size: 'max' }), async (lines) => {
      const packed = await pack([lines], 'writes="true" as="anonymous"').catch(
        (error) => void expect(error.name).toBe('UsageError'),
      );
      const times = packed?.steps.map(({ timeMs }) => timeMs) ?? [];
      expect(times).toEqual(times.toSorted((a, b) => a - b));
      expect(packed?.requests.length).toBe(packed?.summary.operations);
    }),
  );
});

test('event 1644 gives searches with their users and controls, no binds, and connections that end when they fall idle', async () => {
  const events = [
    sampleEvent({ controls: 'SDflags:0x7;', ms: 0 }),
    sampleEvent({ time: '2026-03-04T15:00:09.000Z', client: '192.0.2.1:50002', user: 'EXAMPLE\\user2', ms: 0 }),
  ];
  const { steps, requests } = await pack([[EXPORTS['XML on one line'](events)]]);
  expect(steps.map(({ action, timeMs }) => [action, timeMs])).toEqual([
    [ACTION.request, 0],
    [ACTION.end, 0],
    [ACTION.request, 9000],
    [ACTION.end, 9000],
  ]);
  expect(fields(requests, 'as')).toEqual(['EXAMPLE\\user1', 'EXAMPLE\\user2']);
  expect(Buffer.from(requests[0].controls).toString('latin1')).toContain(
    '1.2.840.113556.1.4.801\x04\x05\x30\x03\x02\x01\x07',
  );
});
