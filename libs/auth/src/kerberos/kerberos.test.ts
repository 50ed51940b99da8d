import { describe, expect, test } from 'vitest';
import { readKrb5Conf } from '../config/krb5-conf.ts';
import { apReply, asReply, keytabOf } from './fixtures.ts';
import { gssapi, gssSpnego } from '../sasl/kerberos-mechanisms.ts';
import { findKdcs } from './kdc-finder.ts';
import { Key } from './key.ts';
import { userPrincipal } from './principal.ts';
import { Realm } from './realm.ts';
import { openTicket, readApReply, readKdcReply, type TicketReply } from './replies.ts';
import { Keytab } from './user-keys.ts';

const [userKey, sessionKey] = [Key.random(18), Key.random(18)];
const reply = readKdcReply(asReply(userKey, sessionKey, 42)) as TicketReply;

test("a KDC's answer opens only with the user's key and the request's nonce", () => {
  expect(openTicket(reply, userKey, 3, 42)?.sessionKey.export()).toEqual(sessionKey.export());
  expect(openTicket(reply, Key.random(18), 3, 42)).toBeUndefined();
  expect(() => openTicket(reply, userKey, 3, 43)).toThrow(/nonce/);
});

test('a server must prove that it read this very request', () => {
  const sentUs = 1_900_000_000_123_456;
  expect(readApReply(apReply(sessionKey, sentUs), sessionKey, sentUs).sequenceNumber).toBe(7);
  for (const forged of [apReply(sessionKey, sentUs - 1), apReply(Key.random(18), sentUs)]) {
    expect(() => readApReply(forged, sessionKey, sentUs)).toThrow(/mutual authentication failed/);
  }
});

test.each([gssapi, gssSpnego])('a success without that proof is no login', (mechanism) => {
  const realm = new Realm({ realm: 'EXAMPLE.COM', kdcs: [], origin: '' });
  const ticket = { ticket: openTicket(reply, userKey, 3, 42)!, realm, forget() {} };
  expect(() => mechanism(ticket, 'seal').finish(undefined)).toThrow(/mutual authentication failed/);
});

test.each([
  ['ann', 'ann', 'EXAMPLE.COM'],
  ['ann@OTHER.ORG', 'ann', 'OTHER.ORG'],
  ['ann@example.com', 'ann', 'EXAMPLE.COM'],
  ['ann@corp.example', 'ann@corp.example', 'EXAMPLE.COM'],
  ['EXAMPLE\\ann', 'ann', 'EXAMPLE.COM'],
  ['other.org\\ann', 'ann', 'OTHER.ORG'],
])('%s is %s in %s', (user, name, realm) => {
  expect(userPrincipal(user, {}, 'ldap/dc1.example.com')).toMatchObject({ name: [name], realm });
});

const confOf = (...texts) =>
  readKrb5Conf(texts.map((_, index) => index).join(':'), { read: (index) => Buffer.from(texts[index]) });

describe('a name never leads to another account', () => {
  const read = (user, settings = {}) => userPrincipal(user, settings, 'ldap/dc1.example.com');
  const conf = confOf(`[libdefaults]\ndefault_realm = USERS.TEST\n[domain_realm]\n.example.com = EXAMPLE.COM
    [realms]\nCHILD.EXAMPLE.COM = {\nkdc = a\n}`);

  test('a short domain name is a realm that starts with it, or else is left to the KDC', () => {
    expect(read('child\\ann', { conf })).toEqual({ type: 1, name: ['ann'], realm: 'CHILD.EXAMPLE.COM' });
    expect(read('CHILD\\ann', { realm: 'CHILD.EXAMPLE.COM' })).not.toHaveProperty('shortDomain');
    expect(read('CHILD\\ann').shortDomain).toBe('CHILD');
  });

  test('a suffix in capitals may be a realm or part of a user principal name', () => {
    const [enterprise, inRealm] = [
      { type: 10, realm: 'EXAMPLE.COM' },
      { type: 1, realm: 'CONTOSO.COM' },
    ];
    expect(read('ANN@CONTOSO.COM')).toMatchObject({ ...enterprise, name: ['ANN@CONTOSO.COM'], otherwise: inRealm });
    expect(read('ann@CONTOSO.COM')).toMatchObject({ ...inRealm, otherwise: enterprise });
    for (const user of ['WEB1$@CONTOSO.COM', 'HTTP/WEB1@CONTOSO.COM', 'ANN@EXAMPLE.COM', 'ANN@USERS.TEST'])
      expect(Object.keys(read(user, { conf })), user).toEqual(['type', 'name', 'realm']);
  });

  test('a bare name is refused where krb5.conf suggests two realms', () => {
    expect(() => read('ann', { conf })).toThrow(/name@USERS.TEST or name@EXAMPLE.COM, or set the realm/);
    expect(read('ann', { conf, realm: 'EXAMPLE.COM' }).realm).toBe('EXAMPLE.COM');
    expect(read('ann', { conf: { ...conf, domains: [] } }).realm).toBe('USERS.TEST');
  });
});

test.each([
  ['a brace on the next line', ['[realms]\n A =\n {\n  kdc = a\n }\n B = {\n kdc = b\n }'], ['a']],
  [
    'the same from Windows',
    ['[realms]\r\n A = \r\n { # a=b\r\n  auth_to_local_names =\r\n{\r\n}\r\n kdc = a\r\n }'],
    ['a'],
  ],
  ['a quoted value with a comment', ['[realms]\nA = {\nkdc = "a:750" # near\n}'], ['a:750']],
  ['two files', ['[realms]\nA = {\nkdc = a\n}', '[realms]\nA = {\nkdc = b\n}'], ['a', 'b']],
  ...['[realms]*\nA = {\nkdc = a\n}', '[realms]\nA* = {\nkdc = a\n}', '[realms]\nA = {\nkdc = a\n}*'].map((first) => [
    'a final section',
    [first, '[realms]\nA = {\nkdc = b\n}'],
    ['a'],
  ]),
])("krb5.conf is read as MIT's library reads it: %s", (_, texts, kdcs) => {
  expect(confOf(...texts).realms[0]).toEqual({ name: 'A', kdcs });
});

test('a keytab gives the newest key of the user', async () => {
  const entry = (name, keyVersion) => ({
    name: [name],
    realm: 'EXAMPLE.COM',
    keyVersion,
    encryptionType: 17,
    key: Buffer.alloc(16, keyVersion),
  });
  const keytab = new Keytab(keytabOf([entry('ann', 1), entry('ann', 3), entry('ann', 2), entry('bob', 4)]));
  const ann = { type: 1, name: ['Ann'], realm: 'EXAMPLE.COM' };
  expect(keytab.keysOf(ann).usable([18, 17])).toEqual([17]);
  expect((await keytab.keysOf(ann).key({ type: 17 }, ann)).export()).toEqual(Buffer.alloc(16, 3));
  expect(() => keytab.keysOf({ ...ann, name: ['eve'] })).toThrow(/no AES key for this user/);
});

describe('finding the KDC', () => {
  const files = {
    '/a.conf':
      'includedir /d\n[libdefaults]\n default_realm = LATER\n dns_lookup_kdc = false\n permitted_enctypes = aes -aes256-cts',
    '/d/realm.conf':
      '[libdefaults]\ndefault_realm = A\n[realms]\nA = {\n kdc = 127.0.0.2:750\n kdc = https://proxy/\n}',
  };
  const conf = readKrb5Conf('/missing:/a.conf', {
    read: (path) => files[path] && Buffer.from(files[path]),
    list: () => ['realm.conf', 'old.conf~'],
  });
  const found = async (realm, more = {}, permits = () => true) =>
    (await findKdcs(realm, { settings: { conf, ...more }, serverHost: '127.0.0.3', permits })).kdcs.map(
      ({ address, port }) => `${address}:${port}`,
    );

  test('krb5.conf is read with its includes, and the first value wins', () => {
    expect(conf).toMatchObject({ defaultRealm: 'A', usesDns: false, encryptionTypes: [17, 20, 19] });
  });

  test('a setting comes first, then krb5.conf, then the server itself', async () => {
    expect(await found('A', { kdcs: ['127.0.0.1'] })).toEqual(['127.0.0.1:88']);
    expect(await found('A')).toEqual(['127.0.0.2:750']);
    expect(await found('B')).toEqual(['127.0.0.3:88']);
    await expect(found('A', {}, () => false)).rejects.toThrow(/--allow/);
  });
});
