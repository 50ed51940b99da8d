// OpenLDAP and 389 DS with the same data.
import { Attribute, Change } from 'ldapts';
import { spawnSync } from 'node:child_process';
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { text, tlv } from '../harness/ber.ts';
import { GROUPS, groupDn, serviceAccount, startCompany389, startCompanySlapd } from '../harness/company.ts';
import type { Ds389 } from '../harness/ds389.ts';
import { PASSWORD, PEOPLE, personDn, SUFFIX } from '../harness/people.ts';
import type { Slapd } from '../harness/slapd.ts';
import { between, POSTFIX, readOf, recording, runDiff, search, SSSD, type Diffed } from './sources.ts';

const [ZOE, ALIASES] = [`uid=zoe,${PEOPLE}`, `ou=aliases,${SUFFIX}`];
const base64 = (value: string): string => Buffer.from(value).toString('base64');

/** memberOf is as each server's plug-in would leave it. */
const ldif = (groups: string[], manager: string, phone: string): string => `dn: ${ZOE}
objectClass: inetOrgPerson
objectClass: posixAccount
objectClass: extensibleObject
uid: zoe
cn:: ${base64('Zo\u00eb')}
sn: Z
uidNumber: 99
gidNumber: 99
homeDirectory: /home/zoe
description: unindexed
manager: ${manager}
telephoneNumber: ${phone}
${groups.map((name) => `memberOf: ${groupDn(name)}\n`).join('')}
dn: ${ALIASES}
objectClass: organizationalUnit
ou: aliases

dn: uid=boss,${ALIASES}
objectClass: alias
objectClass: extensibleObject
uid: boss
aliasedObjectName: ${personDn(1)}

`;

let slapd: Slapd;
let ds: Ds389;

beforeAll(async () => {
  const people = 2100;
  [slapd, ds] = await Promise.all([
    startCompanySlapd({
      people,
      ldif: ldif(['team1'], personDn(1), '+1 555 0100'),
      globalConfig: 'moduleload memberof',
      config: 'sizelimit 500',
    }),
    startCompany389({
      people,
      ldif: ldif(['team1', 'dept1'], 'UID=User1, OU=People, dc=example, dc=com', '+1-555-0100'),
    }),
  ]);
  const modification = new Attribute({ type: 'nsslapd-lookthroughlimit', values: ['2050'] });
  const change = new Change({ operation: 'replace', modification });
  await ds.asAdmin((client) => client.modify('cn=config,cn=ldbm database,cn=plugins,cn=config', change));
});
afterAll(() => Promise.all([slapd.stop(), ds.stop()]));

const ofZoe = (filter: string, attributes = ['uid']): object => search(filter, { dn: ZOE, scope: 'base', attributes });

const HARMFUL = {
  [POSTFIX]: [
    search('(description=unindexed)'),
    search('(objectClass=person)'),
    search('(uid=zoe)', { attributes: ['memberOf'] }),
    readOf(ZOE, ['*']),
    ...[1, 2, 3].map((n) => search(`(&(objectClass=posixAccount)(uid=user${n})(!(nsAccountLock=true)))`)),
    ofZoe('(manager=*user1*)'),
    ofZoe('(homeDirectory=*zoe)'),
    ofZoe('(cn>=A)'),
    ofZoe('(uidNumber=099)'),
    ofZoe('(cn=Zoe\u0308)'),
    ofZoe('(name=Z)'),
    ofZoe('(sn=Z)', ['@posixAccount']),
    search('(mail=user1@example.com)', { dn: ALIASES, deref: 3 }),
  ],
  '': [search('(uid=user1)')],
};

const rowsOf = ({ diff }: Diffed): string[] =>
  diff.differences
    .map(({ kind, account, filter, count }) => `${kind} ${account || 'anonymous'} ${filter} ${count}`)
    .sort();

const HARMFUL_ROWS = [
  `result ${POSTFIX} (description=…) 1`,
  `entries ${POSTFIX} (objectClass=person) 1`,
  `values ${POSTFIX} (uid=…) 1`,
  `attributes ${POSTFIX} (objectClass=*) 1`,
  `entries ${POSTFIX} (&(objectClass=posixAccount)(uid=…)(!(nsAccountLock=…))) 3`,
  `entries ${POSTFIX} (manager=*…*) 1`,
  `entries ${POSTFIX} (homeDirectory=*…) 1`,
  `entries ${POSTFIX} (cn>=…) 1`,
  `entries ${POSTFIX} (uidNumber=…) 1`,
  `entries ${POSTFIX} (cn=…) 1`,
  `entries ${POSTFIX} (name=…) 1`,
  `attributes ${POSTFIX} (sn=…) 1`,
  `entries ${POSTFIX} (mail=…) 1`,
  'result anonymous (uid=…) 1',
].sort();

test('each harmful kind is reported, with the part to blame and a command that shows it', async () => {
  const ran = await runDiff({ source: recording(HARMFUL) }, between(slapd, ds));
  expect(rowsOf(ran)).toEqual(HARMFUL_ROWS);
  expect([ran.code, ran.diff.verdict, ran.diff.different, ran.diff.unstable]).toEqual([1, 'different', 16, 0]);
  expect(ran.stdout.split('\n').length).toBeLessThanOrEqual(60);

  const about = (piece: string) => ran.diff.differences.find(({ filter }) => filter.includes(piece))!;
  expect(about('description').example).toMatchObject({ old: { entries: 1 }, new: { result: 'adminLimitExceeded' } });
  expect(about('(objectClass=person)').example).toMatchObject({ old: { entries: 500 }, new: { entries: 2000 } });
  expect(ran.diff.differences.find(({ kind }) => kind === 'values')!.example.new.values).toEqual([groupDn('dept1')]);
  const { part, ldapsearch, example } = about('nsAccountLock');
  expect(part).toBe('(!(nsAccountLock=true))');
  const line = ldapsearch.replace(' -W ', ` -w ${serviceAccount('postfix').password} `);
  const shown = (command: string): string => spawnSync('sh', ['-c', command], { encoding: 'utf8' }).stdout;
  expect(shown(line)).toContain(`dn: ${example.entry}`);
  expect(shown(line.replace(ds.url, slapd.url))).toMatch(/result: 0 Success\s+# numResponses: 1\s*$/);
});

const DEREFERENCE = {
  oid: '1.3.6.1.4.1.4203.666.5.16',
  value: tlv(0x30, tlv(0x30, [text('member'), tlv(0x30, text('uid'))])).toString('base64'),
};

test('no harmless kind is a difference', async () => {
  const source = recording({
    [SSSD]: [
      search('(|(uid=user9)(uid=user2)(uid=zoe))', { attributes: ['sn', 'UID', 'cn', 'objectclass', 'uid'] }),
      readOf(personDn(3), ['userid', 'commonName', '0.9.2342.19200300.100.1.3']),
      readOf('UID=User4, OU=People, DC=Example, DC=Com', []),
      readOf(ZOE, ['manager', 'telephoneNumber']),
      readOf(personDn(5), ['*', '+']),
      readOf(personDn(6), ['entryUUID', 'entryCSN', 'nsUniqueId', 'modifyTimestamp']),
      readOf('', ['*', 'supportedControl', 'vendorName', 'namingContexts']),
      readOf(groupDn('team1'), ['member'], { controls: [DEREFERENCE] }),
      search('(objectClass=posixGroup)', {
        ...{ dn: GROUPS, attributes: ['*'], page: { size: 10 } },
        controls: [{ oid: '1.2.840.113556.1.4.319' }],
      }),
      search('(objectClass=person)', { sizeLimit: 5 }),
      { type: 'compare', dn: groupDn('team1'), attribute: 'member', value: personDn(1) },
    ],
  });
  const { diff, code } = await runDiff({ source }, between(slapd, ds));
  expect(diff.differences).toEqual([]);
  expect([code, diff.verdict, diff.same + diff.equivalent]).toEqual([0, 'same', 11]);
  const kinds = [
    'attributeName',
    'attributeOrder',
    'dnSpelling',
    'valueSpelling',
    'superclasses',
    'serverMade',
    'rootDse',
  ];
  expect(diff.harmless.map(({ kind }) => kind)).toEqual(expect.arrayContaining(kinds));
});

test('--ignore makes attributes, shapes and rows harmless', async () => {
  const source = recording({ [POSTFIX]: HARMFUL[POSTFIX].slice(2, 8) });
  const ignore = [
    'MEMBEROF',
    '(&(objectClass=posixAccount)(uid=...)(!(nsAccountLock=...)))',
    'postfix/by-manager',
    '(x=y)',
  ];
  const { diff, code } = await runDiff({ source }, [
    ...between(slapd, ds),
    ...ignore.flatMap((one) => ['--ignore', one]),
  ]);
  expect([code, diff.differences, diff.harmless.find(({ kind }) => kind === 'ignored')?.count]).toEqual([0, [], 6]);
  expect(diff.warnings).toEqual([{ code: 'ignoreUnused', message: '--ignore matched no difference with (x=…).' }]);
});

test('saved answers give the same differences, hold no password, and are refused when damaged', async () => {
  const own = { [personDn(7)]: [readOf(personDn(7), ['uid', 'userPassword'])] };
  const small = { ...HARMFUL, [POSTFIX]: HARMFUL[POSTFIX].slice(2) };
  const [source, env] = [recording({ ...small, ...own }), { CHARGE_USER_PASSWORD: PASSWORD }];
  const saved = await runDiff({ source, answers: 'readable by all' }, ['--old', slapd.url, '--save', 'answers'], {
    env,
  });
  const path = join(saved.folder, 'answers');
  const bytes = readFileSync(path);
  expect([saved.code, saved.diff.verdict, statSync(path).mode & 0o777]).toEqual([0, 'saved', 0o600]);
  expect(JSON.parse(bytes.toString().split('\n')[0])).toMatchObject({ kind: 'answers', formatVersion: 1 });
  expect(bytes.includes(`\x06${PASSWORD}`) || bytes.includes('postfix-secret')).toBe(false);

  const more = recording({ ...small, ...own, [SSSD]: [search('(uid=user8)')] });
  const itself = await runDiff({ source: more }, ['--old', path, '--new', slapd.url], { env });
  expect([itself.code, itself.diff.requests, itself.diff.differences]).toEqual([0, 15, []]);
  expect(itself.diff.leftOut['distinct reads that the saved file has no answer for']).toBe(1);
  expect(rowsOf(await runDiff({ source: recording(small) }, ['--old', path, '--new', ds.url]))).toEqual(
    HARMFUL_ROWS.filter((row) => !/description|=person/.test(row)),
  );

  writeFileSync(path, bytes.subarray(0, -100));
  const cut = await runDiff({ source }, ['--old', path, '--new', ds.url]);
  expect([cut.code, cut.stderr]).toEqual([2, expect.stringContaining('is damaged or cut short')]);
});
