import { describe, expect, test } from 'vitest';
import { TrafficReader } from './index.ts';

function read(lines) {
  const [exchanges, loose] = [[], []];
  const reader = new TrafficReader({ onExchange: (one) => exchanges.push(one), onLooseNote: (one) => loose.push(one) });
  for (const line of lines) reader.readLine(line);
  reader.finish();
  return { exchanges, loose, facts: reader.facts };
}

const AT = '[03/Mar/2026:10:00:00 +0000]';
const search = (conn, filter = '(a=b)', scope = 2) =>
  `conn=${conn} op=1 SRCH base="o=x" scope=${scope} deref=0 filter="${filter}"`;
const stats = (result) => [search(1), `conn=1 op=1 ${result}`];
const dsee = (result) => stats(result).map((line) => line.replace('op=1', 'op=1 msgId=2 -'));
const openDj = (result, op = 1) => [`${AT} SEARCH conn=1 op=${op} base="o=x" scope=sub filter="(a=b)" ${result}`];
const json389 = (result) =>
  [
    { operation: 'SEARCH', base_dn: 'o=x', scope: 2, filter: '(a=b)' },
    { operation: 'RESULT', err: 0, ...result },
  ].map((fields) => JSON.stringify({ conn_id: 1, op_id: 1, ...fields }));
const jsonDj = (response, ldap) => [
  JSON.stringify({
    request: { operation: 'SEARCH', connId: 1, msgId: 2, dn: 'o=x', scope: 'sub', filter: '(a=b)' },
    response: { statusCode: '0', ...response },
    ldap,
  }),
];

test.each([
  [
    'OpenLDAP 2.5',
    stats('SEARCH RESULT tag=101 err=0 qtime=0.000011 etime=1.000130 nentries=3 text='),
    { entries: 3, elapsedMs: 1000.13, queuedMs: 0.011 },
  ],
  [
    'figures in another order',
    stats('RESULT err=0 more=1 etime=0.5 nentries=2 wtime=0.1'),
    { entries: 2, elapsedMs: 500, queuedMs: 100 },
  ],
  ['OpenLDAP 2.4', stats('SEARCH RESULT tag=101 err=0 nentries=0 text=a etime=5 notes=A'), { entries: 0 }],
  ['a line that is cut short', stats('SEARCH RESULT tag=101 err=0 qtime= etime=1.'), {}],
  [
    '389 DS',
    stats('RESULT err=0 tag=101 nentries=2 wtime=0.000100000 optime=0.002000000 etime=0.002099000 notes=U,P,F'),
    { entries: 2, elapsedMs: 2.099, queuedMs: 0.1, workMs: 2, page: 'last' },
    ['partlyUnindexed', 'unknownAttribute'],
  ],
  [
    '389 DS with ten digits',
    stats('RESULT err=0 tag=101 etime=1.0250000000 notes=P'),
    { elapsedMs: 1250, page: 'last' },
  ],
  ['389 DS with more than a second of nanoseconds', stats('RESULT err=0 tag=101 etime=0.1999000000'), {}],
  [
    "389 DS's JSON",
    json389({
      nentries: 1,
      wtime: '0.001000000',
      optime: '0.5',
      etime: '0.501',
      notes: [{ note: 'A' }, { note: 'P' }],
    }),
    { entries: 1, elapsedMs: 501, queuedMs: 1, workMs: 500, page: 'last' },
    ['unindexed'],
  ],
  ["389 DS's JSON, garbled", json389({ nentries: -1, etime: 'soon', wtime: null, notes: [null, 'A', 7] }), {}],
  [
    'DSEE',
    dsee('RESULT err=0 tag=101 nentries=1 etime=2 notes=U'),
    { entries: 1, elapsedMs: 2000, resolutionMs: 1000 },
    ['unindexed'],
  ],
  [
    'OpenDJ',
    openDj('result=0 nentries=4 unindexed etime=17'),
    { entries: 4, elapsedMs: 17, resolutionMs: 1 },
    ['unindexed'],
  ],
  ['OpenDJ without figures', openDj('result=0 message="no unindexed search"'), {}],
  [
    'PingDirectory',
    openDj('resultCode=0 qtime=2 etime=1500.25 entriesReturned=9 unindexed=true'),
    { entries: 9, elapsedMs: 1502.25, queuedMs: 2, workMs: 1500.25 },
    ['unindexed'],
  ],
  [
    "PingDS's JSON",
    jsonDj({
      elapsedTime: 5,
      elapsedQueueingTime: 0,
      elapsedProcessingTime: 5,
      elapsedTimeUnits: 'MILLISECONDS',
      nentries: 1,
      additionalItems: { unindexed: null },
    }),
    { entries: 1, elapsedMs: 5, queuedMs: 0, workMs: 5, resolutionMs: 1 },
    ['unindexed'],
  ],
  [
    "OpenDJ 3's JSON",
    jsonDj({ elapsedTime: 2_500_000, elapsedTimeUnits: 'NANOSECONDS' }, { nentries: 6, items: ' unindexed' }),
    { entries: 6, elapsedMs: 2.5 },
    ['unindexed'],
  ],
  ['JSON without a unit', jsonDj({ elapsedTime: 5 }), {}],
])('%s gives the figures that it has, and no others', (_, lines, figures, notes = undefined) => {
  const [exchange, ...others] = read(lines).exchanges;
  expect([exchange.outcome, others]).toEqual([{ result: 0, ...figures }, []]);
  expect(exchange.indexNotes?.map(({ kind }) => kind)).toEqual(notes);
});

const accepted = (from) => [`conn=1 fd=9 ACCEPT from ${from} (IP=0.0.0.0:389)`, search(1)];
const connected = (from) => [`conn=1 fd=9 slot=9 ${from} to 192.0.2.9`, search(1)];
const connectedDj = (from) => [`${AT} CONNECT conn=1 ${from} protocol=LDAP`, ...openDj('result=0')];
const recorded = (...lines) => lines.map((fields) => JSON.stringify({ time: 1, conn: 1, ...fields }));

test.each([
  ['192.0.2.1', ['openldap'], accepted('IP=192.0.2.1:4000')],
  ['2001:db8::1', ['openldap'], accepted('IP=[2001:db8::1]:4000')],
  ['local', ['openldap'], accepted('PATH=/run/ldapi')],
  [undefined, ['openldap'], accepted('IP=<script>:1')],
  [undefined, ['openldap'], stats('SEARCH RESULT tag=101 err=0')],
  ['192.0.2.1', ['389-ds'], connected('SSL connection from ::ffff:192.0.2.1')],
  ['2001:db8::1:389', ['389-ds'], connected('connection from 2001:db8::1:389')],
  ['local', ['389-ds'], connected('connection from local')],
  [undefined, ['389-ds'], stats('RESULT err=0 tag=101')],
  ['::1', ['389-ds'], [JSON.stringify({ conn_id: 1, operation: 'CONNECTION', client_ip: '::1' }), ...json389({})]],
  [
    '192.0.2.1',
    ['dsee'],
    ['conn=1 op=-1 msgId=-1 - fd=9 slot=9 LDAP connection from 192.0.2.1:4000 to ::1', search(1)],
  ],
  ['192.0.2.1', ['opendj'], connectedDj('from=192.0.2.1:4000')],
  ['0:0:0:0:0:0:0:1', ['opendj'], connectedDj('from=0:0:0:0:0:0:0:1:4000')],
  ['2001:db8::1', ['opendj'], connectedDj('from="2001:db8::1" fromPort="4000"')],
  ['192.0.2.1', ['opendj'], openDj('requesterIP="192.0.2.1" resultCode=0')],
  ['192.0.2.1', ['opendj'], jsonDj({}).map((line) => line.replace('{', '{"client":{"ip":"192.0.2.1","port":4000},'))],
  ['192.0.2.1', [], recorded({ type: 'open', address: '::ffff:192.0.2.1' }, { type: 'delete', op: 0, dn: 'o=x' })],
])('the client is %s, and the server %j: form %#', (address, servers, lines) => {
  const { exchanges, facts } = read(lines);
  expect([exchanges[0].connection.address, facts.servers]).toEqual([address, servers]);
});

test("OpenDJ's text gives a time only once its unit is certain", () => {
  const timesOf = (...times) =>
    read(times.flatMap((time, op) => openDj(`result=0 etime=${time}`, op))).exchanges.map(
      ({ outcome }) => outcome.elapsedMs,
    );
  expect(timesOf(4000, 3, 4000)).toEqual([undefined, 3, 4000]);
  expect(timesOf(250_000, 91_000)).toEqual([undefined, undefined]);
});

test('a request that a plan cannot replay has its outcome too, and an unanswered one has none', () => {
  const { exchanges } = read([
    'conn=1 op=0 EXT oid=1.3.6.1.4.1.4203.1.11.1',
    'conn=1 op=0 RESULT oid= err=53 qtime=0.000010 etime=0.020000 text=',
    search(1),
  ]);
  expect(exchanges.map(({ outcome }) => outcome)).toEqual([{ result: 53, elapsedMs: 20, queuedMs: 0.01 }, undefined]);
  expect(exchanges[0].connection).toBe(exchanges[1].connection);
});

test.each([
  [
    ['op=2 UNBIND', 'op=2 fd=9 closed - U1', 'op=1 ABANDON targetop=NOTFOUND msgid=1'],
    ['bind', 'abandon', 'unbind'],
  ],
  [
    ['op=-1 fd=9 closed - B1', 'op=1 UNBIND'],
    ['bind', 'unbind'],
  ],
  [
    ['fd=9 closed', 'op=1 DEL dn="cn=b"'],
    ['bind', 'delete'],
  ],
])('a request that is logged after its connection has closed stays on it: %j', (ending, types) => {
  const start = ['fd=9 slot=9 connection from ::1 to ::1', 'op=0 BIND dn="cn=a" method=128', 'op=0 RESULT err=0'];
  const { exchanges } = read([...start, ...ending].map((line) => `conn=1 ${line}`));
  expect(exchanges.map(({ request, account }) => [request.type, account?.dn])).toEqual(
    types.map((type) => [type, 'cn=a']),
  );
});

test('a connection that slapd accepts after its close is one connection', () => {
  const ended = [];
  const reader = new TrafficReader({ onExchange() {}, onConnectionEnd: (one) => ended.push(one) });
  const lines = [
    'op=0 DEL dn="cn=a"',
    'op=0 RESULT tag=107 err=0',
    'op=1 UNBIND',
    'fd=9 closed',
    'fd=9 ACCEPT from IP=[::1]:1',
  ];
  for (const line of lines) reader.readLine(`conn=1 ${line}`);
  reader.finish();
  expect(ended).toMatchObject([{ address: '::1', isClosed: true }]);
});

test.each([
  ['search', 'SRCH dn="not a dn" authzid="(null)", invalid dn'],
  ['search', 'SRCH base="o=x" scope=3 deref=0 filter="(a=b)"'],
  ['modify', 'MOD dn="cn=cut'],
  ['bind', 'BIND dn="cn=replication manager,cn=config" method=128'],
  ['extended', 'EXT oid=1.3.6.1.4.1.1466.20037'],
])('a %s that is left out still has its type', (was, line) => {
  expect(read([`conn=1 op=0 ${line}`]).exchanges).toMatchObject([{ request: { type: 'leftOut', was } }]);
});

test('an unbind counts even if the source has nothing else of its connection', () => {
  expect(read(['conn=1 op=7 UNBIND']).exchanges).toMatchObject([{ request: { type: 'unbind' } }]);
});

test('a connection that closes without an unbind ends long before the source does', () => {
  const ended = [];
  const reader = new TrafficReader({ onExchange() {}, onConnectionEnd: (one) => ended.push(one) });
  for (const line of [...stats('RESULT err=0'), 'conn=1 fd=9 closed', ...Array(4000).fill('')]) reader.readLine(line);
  expect(ended).toHaveLength(1);
});

test.each([
  (fraction) => `[03/Mar/2026:10:00:00.${fraction} +0000]`,
  (fraction) => `2026-03-03T10:00:00.${fraction}+00:00 h slapd[1]:`,
  (fraction) => `69a6b120.${Number(fraction).toString(16).padStart(8, '0')} 0x7f0${fraction[0]}`,
  (fraction) => `2026-03-03T11:11:11.5Z stderr F [03/Mar/2026:10:00:00.${fraction} +0000]`,
  (fraction) => `2026-03-03T10:00:00.${fraction}Z stderr F`,
])('each line of one second has its own time: form %#', (prefixOf) => {
  const fractions = ['500000000', '000000000', '250000000', '875000000'];
  const { exchanges } = read(fractions.map((fraction, at) => `${prefixOf(fraction)} ${search(at)}`));
  expect(exchanges.map(({ time }) => time - Date.UTC(2026, 2, 3, 10) / 1000)).toEqual([0.5, 0, 0.25, 0.875]);
});

describe("slapd's note of a missing index", () => {
  const NOTE = '<= mdb_equality_candidates: (a) not indexed';
  const MISSING = { kind: 'missingIndex', attribute: 'a', comparison: 'equality' };
  const syslog = (line, host = 'h') => `Mar  3 10:00:00 ${host} slapd[1]: ${line}`;
  const thread = (line, id) => `6954f4a0.1dcd6500 0x7f0${id} ${line}`;
  const docker = (line) => JSON.stringify({ log: `${line}\n`, stream: 'stderr', time: '2026-03-03T10:00:00Z' });

  test.each([
    ['the only search that needs it', [search(1, '(a=b*)'), search(2), search(3, '(aa=b)'), NOTE], 1],
    ['the search of its thread', [thread(search(1), 1), thread(search(2), 2), thread(NOTE, 1)], 0],
    ['the search of its server', [syslog(search(1), 'g'), syslog(search(2)), syslog(NOTE)], 1],
    ['its search once, in a container', [search(1, '(|(a=b)(a=c))'), NOTE, NOTE].map(docker), 0],
  ])('goes to %s', (_, lines, owner) => {
    const { exchanges, loose, facts } = read(lines);
    expect(exchanges.map(({ indexNotes }) => indexNotes)).toEqual(
      exchanges.map((_, at) => (at === owner ? [MISSING] : undefined)),
    );
    expect([loose, facts.usedLines]).toEqual([[], exchanges.length]);
  });

  test.each([
    ['two searches need it', [search(1), search(2), NOTE].map((line) => syslog(line))],
    ['the search has ended', [...stats('SEARCH RESULT tag=101 err=0'), NOTE]],
    ['the search reads one entry', [search(1, '(a=b)', 0), NOTE]],
    ['another thread wrote it', [thread(search(1), 1), thread(NOTE, 2)]],
  ])('goes to no request if %s', (_, lines) => {
    const { exchanges, loose } = read(lines);
    expect([exchanges.flatMap(({ indexNotes = [] }) => indexNotes), loose]).toEqual([[], [MISSING]]);
  });
});
