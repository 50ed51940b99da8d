import { Attribute, BindRequest, Change, Client, ServerSideSortingRequestControl } from 'ldapts';
import { once } from 'node:events';
import { connect } from 'node:net';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startDirectory } from './directory.ts';

const PEOPLE = 'ou=people,dc=example,dc=com';
const person = (number) => `uid=user${number},${PEOPLE}`;
const change = (operation, type, ...values) => new Change({ operation, modification: new Attribute({ type, values }) });
const resultOf = (promise) =>
  promise.then(
    () => 0,
    ({ code }) => code,
  );

let directory, client;
const newClient = () => new Client({ url: `ldap://127.0.0.1:${directory.port}` });
const uids = async (filter, base = PEOPLE, scope = 'sub') =>
  (await client.search(base, { scope, filter, attributes: ['uid'] })).searchEntries.flatMap(({ uid }) => uid);

beforeAll(async () => {
  directory = await startDirectory({ people: 12 });
  client = newClient();
  await client.bind(person(1), 'secret');
});
afterAll(() => directory.close());

test('a bind checks the password, and a failed one leaves the client unable to write', async () => {
  const other = newClient();
  expect(await resultOf(other.bind('UID=User2, ou=People,dc=example,dc=com', 'secret'))).toBe(0);
  expect(await resultOf(other.bind(person(2), 'SECRET'))).toBe(49);
  expect(await resultOf(other.del(person(2)))).toBe(50);
  expect(await resultOf(other.bind(person(99), 'secret'))).toBe(49);
  expect(await resultOf(other.bind(person(2), ''))).toBe(53);
  expect(await resultOf(other.bind('nonsense', 'secret'))).toBe(34);
  expect(await resultOf(other.bind('', ''))).toBe(0);
});

test.each([
  ['(uid=USER3)', [3]],
  ['(&(objectClass=person)(uid=user3))', [3]],
  ['(&(uid=user3)(sn=other))', []],
  ['(|(uid=user3)(mail=user4@example.com))', [3, 4]],
  ['(&(uid=user1*)(!(cn=*2)))', [1, 10, 11]],
  ['(cn=u*r*1*1)', [11]],
  ['(&(uid>=user8)(uid<=user9))', [8, 9]],
  ['(seeAlso=*)', []],
])('%s finds %j', async (filter, numbers) => {
  expect(await uids(filter)).toEqual(numbers.map((number) => `user${number}`));
});

test('a search keeps to its scope, its size limit and its attributes', async () => {
  expect(await uids('(uid=user3)', 'dc=example,dc=com', 'one')).toEqual([]);
  expect(await uids('(uid=user3)', person(4))).toEqual([]);
  expect(await uids('(objectClass=*)', person(4), 'base')).toEqual(['user4']);
  expect(await uids('(objectClass=*)', PEOPLE, 'one')).toHaveLength(12);
  expect((await client.search(PEOPLE, { sizeLimit: 5 })).searchEntries).toHaveLength(5);
  expect((await client.search(person(5), { attributes: ['sn'] })).searchEntries).toEqual([
    { dn: person(5), sn: 'Number5' },
  ]);
  expect(Object.keys((await client.search(person(5))).searchEntries[0])).toEqual([
    'dn',
    'objectClass',
    'uid',
    'cn',
    'sn',
    'mail',
  ]);
  expect(await resultOf(client.search(person(99)))).toBe(32);
  const sorted = new ServerSideSortingRequestControl({ critical: true, value: { attributeType: 'cn' } });
  expect(await resultOf(client.search(PEOPLE, {}, sorted))).toBe(12);
});

test('writes take effect whole or not at all, and the index follows them', async () => {
  const dn = `cn=a\\, b,${PEOPLE}`;
  const entry = { objectClass: 'person', cn: 'a, b', uid: 'old' };
  await client.add(dn, entry);
  expect(await resultOf(client.add(`cn=a\\2C b,${PEOPLE}`, entry))).toBe(68);
  expect(await resultOf(client.add('cn=x,ou=absent,dc=example,dc=com', entry))).toBe(32);
  await client.modify(dn, change('replace', 'uid', 'new'));
  expect([await uids('(uid=old)'), await uids('(uid=new)')]).toEqual([[], ['new']]);
  expect(await resultOf(client.modify(dn, change('add', 'uid', 'NEW')))).toBe(20);
  expect(await resultOf(client.modify(dn, [change('replace', 'uid', 'lost'), change('delete', 'sn')]))).toBe(16);
  expect([await client.compare(dn, 'uid', 'new'), await client.compare(dn, 'uid', 'lost')]).toEqual([true, false]);
  expect(await resultOf(client.del(PEOPLE))).toBe(66);
  await client.del(dn);
  expect([await uids('(uid=new)'), await resultOf(client.del(dn))]).toEqual([[], 32]);
});

test('a version 2 bind that arrives byte by byte succeeds, and nonsense ends the connection', async () => {
  const request = new BindRequest({ messageId: 1, dn: person(1), password: 'secret' });
  request.version = 2;
  const socket = connect({ port: directory.port, host: '127.0.0.1', noDelay: true });
  for (const byte of request.write())
    await new Promise((sent) => socket.write(Buffer.of(byte), () => setImmediate(sent)));
  expect((await once(socket, 'data'))[0].toString('hex')).toBe('300c02010161070a010004000400');
  socket.write(Buffer.from('3003ffffff', 'hex'));
  await once(socket, 'close');
});
