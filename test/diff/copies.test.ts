// An OpenLDAP server and its copy. Their logs judge what was sent.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { ACCOUNTS_CSV, groupDn, serviceAccount, startCompanySlapd } from '../harness/company.ts';
import { ADMIN, PASSWORD, PEOPLE, personDn } from '../harness/people.ts';
import type { SlapdActivity } from '../harness/slapd-log.ts';
import type { Slapd } from '../harness/slapd.ts';
import { comingAndGoing, counting, keepChanging, setValue, toggling } from './changers.ts';
import { APACHE, between, POSTFIX, readOf, recording, runDiff, search, SSSD } from './sources.ts';

let old: Slapd;
let copy: Slapd;

beforeAll(async () => {
  const config = `access to attrs=loginShell by dn.exact="${APACHE}" none by * break`;
  [old, copy] = await Promise.all([startCompanySlapd({ sssvlv: true }), startCompanySlapd({ config })]);
  await copy.asAdmin((client) => setValue(client, personDn(199), 'userPassword', 'another-password'));
});
afterAll(() => Promise.all([old.stop(), copy.stop()]));

const upTo = (count: number, from = 1): number[] => Array.from({ length: count }, (_, at) => from + at);
const ownRead = (person: number): Record<string, object[]> => ({
  [personDn(person)]: [readOf(personDn(person), ['uid'])],
});
const peopleReading = (people: number[]): Record<string, object[]> => Object.assign({}, ...people.map(ownRead));
const env = { CHARGE_USER_PASSWORD: PASSWORD };

/** Without the reads of the schema. */
function sent({ connections }: SlapdActivity): string[] {
  const lines = connections.flatMap(({ operations }) =>
    operations
      .filter(({ type, dn }) => type !== 'unbind' && dn !== '' && dn !== 'cn=Subschema')
      .map(({ type, filter }) =>
        `${operations[0].type === 'bind' ? operations[0].dn : ''} ${type} ${filter ?? ''}`.trim(),
      ),
  );
  return lines.sort();
}

const WRITE = { type: 'modify', dn: personDn(1), changes: [{ mode: 'replace', attribute: 'sn', values: ['written'] }] };

test('each distinct read is sent once, as its own account, and no write or watch is', async () => {
  const compare = { type: 'compare', dn: groupDn('big'), attribute: 'member', value: personDn(1) };
  const source = recording({
    [POSTFIX]: [search('(uid=user1)'), search('(uid=user2)'), search('(uid=user1)'), compare, compare, WRITE],
    [SSSD]: [search('(uid=user1)'), search('(sn=*)', { controls: [{ oid: '2.16.840.1.113730.3.4.3' }] })],
    [ADMIN.dn]: [WRITE, { type: 'delete', dn: personDn(2) }],
    ...ownRead(3),
  });
  const onNew = await copy.record(() =>
    old.record(() => runDiff({}, between(old, copy), { env, input: gzipSync(source) })),
  );
  const expected = [
    ...['bind', 'compare', 'search (uid=user1)', 'search (uid=user2)'].map((what) => `${POSTFIX} ${what}`),
    ...['bind', 'search (uid=user1)'].map((what) => `${SSSD} ${what}`),
    ...['bind', 'search (objectClass=*)'].map((what) => `${personDn(3)} ${what}`),
  ];
  expect([sent(onNew.result), sent(onNew)]).toEqual([expected, expected]);
  const { code, diff } = onNew.result.result;
  expect(code).toBe(0);
  expect(diff).toMatchObject({ formatVersion: 1, kind: 'diff', verdict: 'same', requests: 5, same: 5, warnings: [] });
  expect(diff.leftOut).toEqual({ binds: 4, writes: 3, watches: 1 });
});

test('a plan gives its reads and its accounts, and an access rule that differs for one of them is found', async () => {
  const seq = (name: 'apache' | 'sssd'): string => `<seq name="${name}" it="40">
    <setup><op type="bind" dn="${serviceAccount(name).dn}" password="${serviceAccount(name).password}"/></setup>
    <op type="search" base="${PEOPLE}" filter="(&amp;(uid=\${person.uid})(loginShell=*))" attributes="uid" save="found"/>
    <op type="search" base="\${found}" scope="base"/>
    <op type="delete" dn="${personDn(1)}"/></seq>`;
  const plan = `<charge><server url="ldap://127.0.0.1:1"/><data name="person" file="people.csv" pick="sequential"/>
    ${seq('apache')}${seq('sssd')}</charge>`;
  const files = {
    'plan.xml': plan,
    'people.csv': `uid\n${upTo(20)
      .map((n) => `user${n}\n`)
      .join('')}`,
  };
  const { result, counts } = await copy.record(() => runDiff(files, between(old, copy)));
  expect(Object.keys(counts).sort()).toEqual(['bind', 'search', 'unbind']);
  expect(result.diff.differences).toMatchObject([
    { kind: 'entries', name: 'apache/by-uid', account: APACHE, count: 20, part: '(loginShell=*)' },
  ]);
  expect(result.diff).toMatchObject({ same: 20, different: 20, leftOut: { writes: 80 } });
  expect(result.diff.warnings).toMatchObject([
    { code: 'readsLeftOut', message: expect.stringContaining('80 reads whose') },
  ]);
});

test('a wrong order counts where sorting was asked for, also if the answer lacks the values that it is sorted by', async () => {
  const key = Buffer.from('\x30\x13\x30\x11\x04\x02sn\x80\x082.5.13.3\x81\x01\xff', 'latin1');
  const controls = [{ oid: '1.2.840.113556.1.4.473', value: key.toString('base64') }];
  const source = recording({ [SSSD]: [search('(uid=user18*)', { controls })] });
  const { diff } = await runDiff({ source }, between(old, copy));
  expect(diff.differences).toMatchObject([{ kind: 'order', ldapsearch: expect.stringContaining('sss=-sn:2.5.13.3') }]);
});

test('all refused services are listed together, after one bind each, and nothing is sent', async () => {
  const source = recording({
    [POSTFIX]: [search('(uid=user1)')],
    [SSSD]: [search('(uid=user1)')],
    [APACHE]: [search('(uid=user1)')],
  });
  const files = { source, 'accounts.csv': ACCOUNTS_CSV.replace(/(postfix|sssd)-secret/g, 'outdated') };
  const activity = await copy.record(() => runDiff(files, between(old, copy)));
  expect(sent(activity)).toEqual([APACHE, POSTFIX, SSSD].map((dn) => `${dn} bind`));
  const { code, stderr } = activity.result;
  expect(code).toBe(3);
  expect(stderr).toContain(`the new server ${copy.url} refused 2 service accounts:\n  ${POSTFIX}: invalidCredentials`);
  expect(stderr).not.toContain('outdated');
});

test('people without a right password are left out and counted, and few of them are tried', async () => {
  const source = recording({ [POSTFIX]: [search('(uid=user1)')], ...peopleReading(upTo(40)) });
  const unknown = await old.record(() => runDiff({ source }, between(old, copy)));
  expect(sent(unknown)).toEqual([`${POSTFIX} bind`, `${POSTFIX} search (uid=user1)`]);
  expect(unknown.result.diff.warnings).toMatchObject([
    { doubt: true, message: expect.stringContaining('40 reads of people') },
  ]);

  const wrong = { env: { CHARGE_USER_PASSWORD: 'outdated' } };
  const onNew = await copy.record(() => old.record(() => runDiff({ source }, between(old, copy), wrong)));
  expect([onNew.result.counts.bind, onNew.counts.bind, onNew.result.result.code]).toEqual([11, 1, 0]);
});

test('a person whom only the new server refuses is one difference, after one bind', async () => {
  const source = recording(peopleReading([198, 199, 200]));
  const { result, operations } = await copy.record(() => runDiff({ source }, between(old, copy), { env }));
  expect(operations.filter(({ result: code }) => code === 49)).toHaveLength(1);
  expect(result.diff.differences).toMatchObject([
    { kind: 'result', name: 'people/bind', example: { account: personDn(199) } },
  ]);
  expect([result.code, result.diff.same]).toEqual([1, 2]);
});

test('finding nothing on both servers is a doubt and no agreement', async () => {
  const source = recording({ [SSSD]: [search('(employeeNumber=1)', { entries: 1 }), readOf('', [])] });
  const { diff, stdout, code } = await runDiff({ source }, [...between(old, copy), '--strict']);
  expect([diff.verdict, diff.empty, code]).toEqual(['inconclusive', 1, 3]);
  expect(diff.warnings.filter(({ doubt }) => doubt).map(({ code }) => code)).toEqual(['nothingFound', 'foundInSource']);
  expect(stdout).toContain('Neither server found anything for sssd');
});

test("a log's compares have made-up values, so their agreement is in doubt", async () => {
  const source = `conn=1 op=0 BIND dn="${SSSD}" method=128
conn=1 op=0 RESULT tag=97 err=0 text=
conn=1 op=1 CMP dn="${personDn(1)}" attr="uid"
conn=1 op=1 RESULT tag=111 err=6 text=`;
  const { diff } = await runDiff({ source }, between(old, copy));
  expect(diff.warnings).toContainEqual(expect.objectContaining({ code: 'madeUpCompares', doubt: true }));
});

test('saved answers are replaced only with --force', async () => {
  const [source, answers] = [recording({ [SSSD]: [search('(uid=user1)')] }), '{"kind":"answers","formatVersion":1}\n'];
  const args = ['--old', old.url, '--save', 'answers'];
  expect(await runDiff({ source, answers }, args)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('--force'),
  });
  expect(await runDiff({ source, answers }, [...args, '--force'])).toMatchObject({ code: 0 });
});

test('passwords are compared and never shown, and hostile text stays text', async () => {
  const hostile = "\x1b[31m<img src=x onerror=alert(1)>`$(touch owned)`'\n# heading";
  await copy.asAdmin((client) => setValue(client, personDn(197), 'description', hostile));
  const source = recording({
    [ADMIN.dn]: [
      readOf(personDn(199), ['2.5.4.35']),
      search(
        `(|(uid=user197)(userPassword=another-password)(sn=${hostile.replace(/[()]/g, (one) => `\\${one.charCodeAt(0).toString(16)}`)}))`,
        {
          attributes: ['*', '-y/etc/passwd'],
        },
      ),
    ],
  });
  const accounts = `dn,password\n"${ADMIN.dn}",${ADMIN.password}\n`;
  const outputs = ['--html', 'diff.html', '--markdown', 'diff.md', '--details'];
  const { diff, folder, stdout, stderr } = await runDiff({ source, 'accounts.csv': accounts }, [
    ...between(old, copy),
    ...outputs,
  ]);
  expect(diff.differences.map(({ kind, attributes }) => `${kind} ${attributes}`)).toEqual([
    'attributes description',
    'values userPassword',
  ]);
  expect(diff.differences[0].example.new.values).toEqual([hostile]);
  const files = readdirSync(folder).filter((name) => name.startsWith('diff.'));
  for (const text of [stdout, stderr, ...files.map((name) => readFileSync(join(folder, name), 'utf8'))]) {
    expect(text).not.toMatch(/another-password|admin-secret|\[\s*"secret"|^# heading/m);
    expect(text).not.toContain('\x1b');
  }
  expect(readFileSync(join(folder, 'diff.html'), 'utf8')).not.toContain('<img src=x');
  expect(diff.differences[0].ldapsearch).toMatch(/ -- '\(\|.*\\1b.*\)' '\*' -y\/etc\/passwd$/);
});

test('entries that a third party keeps changing in both are unstable, and hide no lasting difference', async () => {
  const writes = [...upTo(15).map(toggling), ...upTo(5, 16).map(counting), comingAndGoing('guest')];
  const stop = await keepChanging([old.url, copy.url], writes);
  const source = recording({
    [SSSD]: [...upTo(30).map((n) => search(`(uid=user${n})`, { attributes: ['sn'] })), search('(uid=guest)')],
    [APACHE]: [search('(objectClass=inetOrgPerson)', { attributes: ['sn', 'loginShell'] })],
  });
  const { diff } = await runDiff({ source }, [...between(old, copy), '--recheck', '2s']).finally(stop);
  expect(diff.differences).toMatchObject([{ kind: 'attributes', account: APACHE, attributes: ['loginShell'] }]);
  expect(diff.same + diff.empty + diff.unstable).toBe(31);
});
