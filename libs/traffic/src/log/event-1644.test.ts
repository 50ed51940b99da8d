import { describe, expect, test } from 'vitest';
import { EXPORTS, sampleEvent } from '../../../../test/harness/event-1644.ts';
import { notesOn, TrafficReader, UNREADABLE } from '../index.ts';
import { readEventFilter } from './event-1644-filter.ts';

async function read(content, options = {}) {
  const exchanges = [];
  const reader = new TrafficReader({ onExchange: (one) => exchanges.push(one) }, options);
  await reader.readFile({ name: 'events', bytes: Buffer.from(content) });
  reader.finish();
  return { exchanges, facts: reader.facts };
}

const xmlOf = EXPORTS['XML on one line'];
const readOne = async (fields) => (await read(xmlOf([sampleEvent(fields)]))).exchanges[0];
const asPowerShellWrites = (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le');

const START = Date.parse('2026-03-04T15:00:00Z') / 1000;
const GROUP = 'CN=Sales and "Marketing" in the Far North of the Country (old),OU=groups of all kinds,DC=example,DC=com';
const NAMES = Array.from({ length: 20 }, (_, at) => `extensionAttribute${at}`);
const EVENTS = [
  sampleEvent({ ms: 0 }),
  sampleEvent({ id: 1138, time: '2026-03-04T15:00:02.0000000Z' }),
  sampleEvent({
    time: '2026-03-04T15:00:09.0000000Z',
    client: '[2001:db8::1]:50002',
    filter: ` ( &  (memberOf<==>${GROUP}) ( !  (userAccountControl&2) )  (title=*boss) ) `,
    scope: 'onelevel',
    attributes: `[all_with_list]${NAMES}`,
    controls: 'SDflags:0x7;',
    visited: 90_000,
    returned: 7,
    indexes: 'Ancestors_index:90000:N;',
    ms: 2000,
    unoptimized: 'memberOf title ',
    user: 'CN=App One,OU=svc,DC=example,DC=com',
  }),
];

describe.each(Object.entries(EXPORTS))('%s', (_, write) => {
  test.each([
    ['oldest first', write(EVENTS)],
    ['newest first, in UTF-16', asPowerShellWrites(write(EVENTS.toReversed()))],
    [
      'with no-break spaces',
      write(EVENTS)
        .replace(/(Log|Internal|Search) /g, '$1\u00a0')
        .replace(/(?<==.*)\u00a0/g, ' '),
    ],
    ['after the command that made it', `PS C:\\> .\\export.ps1\n\n${write(EVENTS)}`],
  ])('gives each search once, %s', async (_, content) => {
    const { exchanges, facts } = await read(content);
    expect(exchanges).toMatchObject([
      {
        time: START,
        account: { dn: 'EXAMPLE\\user1' },
        connection: { address: '192.0.2.1', hasStart: false },
        request: {
          dn: 'DC=example,DC=com',
          scope: 'sub',
          filter: '(sn=User 1)',
          attributes: ['cn', 'mail'],
          controls: [],
        },
        outcome: { result: 0, entries: 1, examined: 5000, elapsedMs: 0, resolutionMs: 1 },
      },
      {
        time: START + 7,
        account: { dn: 'CN=App One,OU=svc,DC=example,DC=com' },
        connection: { address: '2001:db8::1' },
        request: {
          scope: 'one',
          filter: `(&(memberOf:1.2.840.113556.1.4.1941:=${GROUP.replace('(old)', '\\28old\\29')})(!(userAccountControl:1.2.840.113556.1.4.803:=2))(title=*boss))`,
          attributes: ['*', ...NAMES],
          controls: [{ oid: '1.2.840.113556.1.4.801', value: 'MAMCAQc=' }],
        },
        outcome: { entries: 7, examined: 90_000, elapsedMs: 2000 },
        indexNotes: [{ kind: 'unindexed' }, { kind: 'missingIndex', attribute: 'title', comparison: 'substring' }],
      },
    ]);
    expect([exchanges[0].indexNotes, facts.servers]).toEqual([undefined, ['active-directory']]);
    expect(facts).toMatchObject({ lines: 3, usedLines: 2 });
    expect(notesOn(facts)[0]).toContain('holds only costly searches');
  });

  test('gives no search that is cut short', async () => {
    const text = write([sampleEvent()]);
    const { exchanges } = await read(text.slice(0, text.indexOf('cn,mail') + 5));
    expect(exchanges.map(({ request }) => request.type)).toEqual(['leftOut']);
  });
});

test('a line of XML may be of any length', async () => {
  const events = Array.from({ length: 500 }, (_, at) => sampleEvent({ filter: ` (cn=${at}) ` }));
  const { exchanges } = await read(xmlOf(events));
  expect(exchanges.map(({ request, op }) => [request.filter, op])).toEqual(
    events.map((_, at) => [`(cn=${at})`, at + 1]),
  );
});

test('a value is not joined where a list may have lost the space at the end of a line', async () => {
  const { exchanges } = await read(EXPORTS['Format-List'](EVENTS).replace(/ +$/gm, ''));
  expect(exchanges.map(({ request }) => request.type)).toEqual(['search', 'leftOut']);
});

test('an older event has no time, and its user only in its head', async () => {
  const old = [sampleEvent({ isOld: true })];
  const [[fromXml], [fromText], [fromList]] = await Promise.all(
    [xmlOf, EXPORTS["wevtutil's text"], EXPORTS['Format-List']].map(
      async (write) => (await read(write(old))).exchanges,
    ),
  );
  expect(fromXml.outcome).toEqual({ result: 0, isResultAssumed: true, entries: 1, examined: 5000 });
  expect([fromXml, fromText, fromList].map(({ account }) => account?.dn)).toEqual([
    'S-1-5-21-1-2-3-1104',
    'EXAMPLE\\user1',
    undefined,
  ]);
  expect((await read(EXPORTS['Format-List'](old), { as: 'cn=a' })).exchanges[0].account.dn).toBe('cn=a');
});

test.each([
  [{ attributes: '[all]' }, { attributes: [], typesOnly: false }],
  [{ attributes: '' }, { attributes: ['1.1'] }],
  [{ attributes: '[types_only]cn' }, { attributes: ['cn'], typesOnly: true }],
  [
    { base: '', scope: 'base' },
    { dn: '', scope: 'base' },
  ],
  [{ controls: 'return_deleted;other;' }, { controls: [{ oid: '1.2.840.113556.1.4.417' }, { hidden: true }] }],
  [{ scope: 'sideways' }, { reason: UNREADABLE }],
  [{ filter: ' (objectGUID=<val>) ' }, { reason: expect.stringContaining('filter') }],
  ...['Internal', 'SAM', 'LSA', 'KCC', 'NTDSAPI'].map((client) => [
    { client },
    { reason: expect.stringContaining('own') },
  ]),
  [{ user: 'NT AUTHORITY\\SYSTEM' }, { reason: expect.stringContaining('own') }],
])('%j gives %j', async (fields, request) => {
  expect((await readOne(fields)).request).toMatchObject(request);
});

test('an anonymous client is no account of the domain', async () => {
  expect(await readOne({ user: 'NT AUTHORITY\\ANONYMOUS LOGON' })).toMatchObject({
    account: { key: '' },
    request: { type: 'search' },
  });
});

test('a message in another language is counted, with the way out', async () => {
  const { exchanges } = await read(
    EXPORTS["wevtutil's text"](EVENTS).replaceAll('Internal event', 'Internes Ereignis'),
  );
  expect(exchanges.map(({ request }) => request.reason)).toEqual(Array(2).fill(expect.stringContaining('as XML')));
});

test('a binary event log is refused with the command that exports it', async () => {
  await expect(read('ElfFile\0')).rejects.toThrow(/wevtutil qe LOG.evtx \/lf:true/);
});

test.each([
  [' ( |  (a>=1)  (b<=2) ( ! ( !  (c=x*y*) ) )  (d=*) ) ', '(|(a>=1)(b<=2)(!(!(c=x*y*)))(d=*))'],
  ['(&(a=b)(c=d))', '(&(a=b)(c=d))'],
  [' (groupType|12) ', '(groupType:1.2.840.113556.1.4.804:=12)'],
  [' (cn= R&D | a=b ) ', '(cn= R&D | a=b )'],
  [' (name>==) ', '(name>==)'],
  [' (member=CN=Ng\\, Al (IT),DC=x) ', '(member=CN=Ng\\5c, Al \\28IT\\29,DC=x)'],
  [' (member<==>CN=*,DC=x) ', '(member:1.2.840.113556.1.4.1941:=CN=\\2a,DC=x)'],
  [' (homeDirectory=\\\\srv\\home) ', '(homeDirectory=\\5c\\5csrv\\5chome)'],
  [' (objectSid=S-1-5-32-544) ', '(objectSid=S-1-5-32-544)'],
  [' (objectSid=\\01\\0A) ', '(objectSid=\\01\\0A)'],
  [
    ' (objectGUID=00112233-4455-6677-8899-aabbccddeeff) ',
    '(objectGUID=\\33\\22\\11\\00\\55\\44\\77\\66\\88\\99\\aa\\bb\\cc\\dd\\ee\\ff)',
  ],
  [' (rightsGuid=00112233-4455-6677-8899-aabbccddeeff) ', '(rightsGuid=00112233-4455-6677-8899-aabbccddeeff)'],
  [' ( &  (TRUE) ( !  (FALSE) )  (UNDEFINED) ) ', '(&(objectClass=*)(!(!(objectClass=*)))(UNDEFINED=UNDEFINED))'],
  ...[
    ' (thumbnailPhoto=<val>) ',
    ' (objectGUID=0011) ',
    ' (objectSid=0105) ',
    ' (whenChanged>=3/4/2026) ',
    ' (cn=a\\20b) ',
    ' (uSNChanged>5) ',
    ' ( &  (cn=:))  (sn=b) ) ',
    ' ( &  (cn=()  (sn=)) ) ',
    ' ( &  (cn=a)  (sn=',
    '(!'.repeat(10_000),
    '',
  ].map((logged) => [logged, undefined]),
])('filter %# is turned back exactly, or not at all', (logged, filter) => {
  expect(readEventFilter(logged)?.filter).toBe(filter);
});
