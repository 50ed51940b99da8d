// `charge run URL`, `capacity URL` and `init --url`, on real servers whose people have names that follow no pattern.
import { escapeDnValue } from '@charge/ldap/syntax';
import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { startCluster } from '../cluster/cluster.ts';
import { CHARGE, runCharge, startCharge } from '../harness/charge.ts';
import { runProgram } from '../harness/child.ts';
import { start389 } from '../harness/ds389.ts';
import { tempFolder } from '../harness/folders.ts';
import { ensurePackages } from '../harness/packages.ts';
import { ADMIN, PEOPLE, SUFFIX } from '../harness/people.ts';
import { freePort } from '../harness/ports.ts';
import { startSlapd } from '../harness/slapd.ts';
import { expectPassed, firstTrial, QUICK } from './quick-run.ts';

const NAMES = ['José Núñez', "o'brien", 'a "quoted" one', 'ops (night)', 'st*r', 'back\\slash', 'Doe, Jane', '李雷'];
const ODD_NAMES = [...NAMES, '#1', '${base}', '<b>&amp;', 'x@y;z'];
const line = (name, value) => `${name}:: ${Buffer.from(value).toString('base64')}\n`;
const dnOf = (name) => `uid=${escapeDnValue(name)},${PEOPLE}`;

/** Two in three have an address, and half are in the group. */
const LDIF = [
  ...ODD_NAMES.map((name, at) => {
    const mail = at % 3 === 0 ? '' : `mail: m${(at * 7919).toString(36)}@example.com\n`;
    return `${line('dn', dnOf(name))}objectClass: inetOrgPerson\n${line('uid', name)}cn: C${at}\nsn: S\n${mail}`;
  }),
  `dn: cn=staff,${SUFFIX}\nobjectClass: groupOfNames\ncn: staff\n` +
    ODD_NAMES.flatMap((name, at) => (at % 2 === 0 ? line('member', dnOf(name)) : [])).join(''),
  `dn: ou=empty,${SUFFIX}\nobjectClass: organizationalUnit\nou: empty\n`,
  `dn: ou=private,${SUFFIX}\nobjectClass: organizationalUnit\nou: private\n`,
  `dn: cn=imported,${SUFFIX}\nobjectClass: account\nobjectClass: extensibleObject\n${line('uid', '\ufeffann')}cn: imported\n`,
  `dn: cn=printer,${SUFFIX}\nobjectClass: device\ncn: printer\n`,
].join('\n');

const AS_ADMIN = { env: { CHARGE_BIND_PASSWORD: ADMIN.password } };
const BIND = ['--bind-dn', ADMIN.dn];

let slapd, limited;
beforeAll(async () => {
  const secondBase = `database mdb\nsuffix o=other\ndirectory ${tempFolder()}`;
  [slapd, limited] = await Promise.all([
    startSlapd({ people: 0, ldif: LDIF, tls: true, config: `access to dn.subtree="ou=private,${SUFFIX}" by * none` }),
    startSlapd({ config: 'sizelimit 7\naccess to attrs=mail by * =r', monitorConfig: secondBase }),
  ]);
});
afterAll(() => Promise.all([slapd?.stop(), limited?.stop()]));

test('on OpenLDAP, every search finds its entry, nothing is written, and nobody else is bound as', async () => {
  const { operations, result } = await slapd.record(() => runCharge(['run', slapd.url, ...BIND, ...QUICK], AS_ADMIN));
  expectPassed(result, ['by-login', 'by-mail', 'groups']);
  expect(result.stderr).toContain(`Sampled 12 people and 1 group under ${SUFFIX} (OpenLDAP).`);
  expect(result.stderr).toMatch(/by-login +\(uid=…\) +for 12 people\n.*by-mail.*for 8 people\n.*groups.*for 6 people/);
  expect(result.stdout + result.stderr).not.toContain(ADMIN.password);

  const others = operations.filter(({ type }) => type !== 'search' && type !== 'unbind');
  expect(new Set(others.map(({ type, dn }) => `${type} ${dn}`))).toEqual(new Set([`bind ${ADMIN.dn}`]));
  const byLogin = operations.filter(({ filter }) => filter?.startsWith('(uid='));
  expect(byLogin.filter(({ entries }) => entries !== 1)).toEqual([]);
});

test('init --url writes a plan and its data, which run from elsewhere and hold no password', async () => {
  const cwd = tempFolder({ 'ca.pem': slapd.authority.cert });
  mkdirSync(join(cwd, 'plans'));
  const args = ['init', 'plans/mine.xml', '--url', slapd.url, '--starttls', '--ca', 'ca.pem', ...BIND];
  expect(await runCharge(args, { cwd, ...AS_ADMIN })).toMatchObject({ code: 0, stderr: '' });
  const read = (name) => readFileSync(join(cwd, 'plans', name), 'utf8');
  const names = readdirSync(join(cwd, 'plans'));
  expect(names).toEqual(['mine-mail.csv', 'mine-members.csv', 'mine-people.csv', 'mine.xml']);
  expect(names.map(read).join()).not.toContain(ADMIN.password);
  expect(read('mine.xml')).toMatch(/protect-accounts="true"[^]*metric="iteration.p99"/);

  // Each row once, so that no name goes untried.
  const eachOnce = read('mine.xml')
    .replaceAll('delimiter=', 'pick="sequential" delimiter=')
    .replace(/<\/?mix>| weight="\d"|<threshold.*/g, '')
    .replace(/nb="\d+" rate.*"/, `nb="1" it="${ODD_NAMES.length}"`);
  const folder = tempFolder({ ...Object.fromEntries(names.map((name) => [name, read(name)])), 'mine.xml': eachOnce });
  const run = () => runCharge([join(folder, 'mine.xml'), '--workers', '1', '--json', '-'], AS_ADMIN);
  const { operations, connections, result } = await slapd.record(run);
  expectPassed(result, ['by-login', 'by-mail', 'groups']);
  expect(new Set(operations.map(({ filter }) => filter).filter((filter) => filter?.startsWith('(uid='))).size).toBe(12);
  expect(connections.every(({ tls }) => tls)).toBe(true);

  expect(await runCharge(args, { cwd, ...AS_ADMIN })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('exists'),
  });
});

test('a wrong password is tried once', async () => {
  const env = { CHARGE_BIND_PASSWORD: 'not-the-one' };
  const { counts, result } = await slapd.record(() => runCharge([slapd.url, ...BIND], { env }));
  expect([result.code, counts.bind]).toEqual([3, 1]);
  expect(result.stderr).toMatch(/cannot bind as cn=admin.*invalidCredentials.*--bind-dn/);
});

describe.concurrent('without looking at the log of OpenLDAP', () => {
  test('on 389 DS it passes, and the log shows only binds and searches', async (context) => {
    const ds389 = await start389({ people: 0, ldif: LDIF });
    context.onTestFinished(() => ds389.stop());
    const { result, log } = await ds389.record(() => runCharge(['run', ds389.url, ...BIND, ...QUICK], AS_ADMIN));
    expectPassed(result, ['by-login', 'by-mail', 'groups']);
    expect(new Set(log.match(/(?<= op=\d+ )[A-Z]+\b/g))).toEqual(new Set(['BIND', 'SRCH', 'RESULT', 'UNBIND']));

    const cwd = tempFolder();
    await runCharge(['init', '--url', ds389.url], { cwd });
    expect(await runCharge(['trace', '--iterations', '50'], { cwd })).toMatchObject({ code: 0 });
    const agent = ['--agent-command', `'${process.execPath}' '${CHARGE}' agent --stdio --workers 1`];
    const trial = await firstTrial([ds389.url, ...agent, '--agents', '1', '--step', '500ms', '--json', '-']);
    expect(trial).toMatchObject({ errorPercent: 0, p50Ms: expect.any(Number) });
  });

  test('on the demo directory it needs no flag, and says what it will send by default', async (context) => {
    const demo = startCharge(['demo', '--serve', '0']);
    context.onTestFinished(async () => void (await demo.kill()));
    await demo.waitForOutput(/charge run/);
    const [url, port] = /ldap:\/\/localhost:(\d+)/.exec(demo.stdout);
    expectPassed(await runCharge([url, ...QUICK]), ['by-login', 'by-mail']);
    const { stdout } = await runCharge(['init', '--url', url]);
    expect(stdout).toMatch(/Sampled 1,000 people and no groups/);
    expect(stdout).toMatch(/sends (1?\d|20) searches a second for 10s/);
    expect(await runCharge(['demo', '--serve', port])).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/in use/),
    });
    demo.signal('SIGINT');
    expect((await demo.ended).code).toBe(0);
  });

  test('no more than 1,000 people are sampled', async (context) => {
    const large = await startSlapd({ people: 1500, config: 'sizelimit unlimited' });
    context.onTestFinished(() => large.stop());
    const { operations, result } = await large.record(() => runCharge(['init', '--url', large.url]));
    expect(result.stdout).toMatch(/Sampled 1,000 people.*There are more people/);
    expect(Math.max(...operations.map(({ entries = 0 }) => entries))).toBe(1000);
  });

  test('a size limit, and an attribute that may be read but not searched, are coped with', async () => {
    const result = await runCharge([`${limited.url}/${SUFFIX}`, ...QUICK]);
    expectPassed(result, ['by-login']);
    expect(result.stderr).toMatch(/Sampled 7 people.*limit ended the search[^]*by mail gave no entry/);
  });

  test.for([
    ['(uid=Jos\\c3\\a9*)', /Sampled 1 person[^]*\(uid=…\)/],
    ['objectClass=device', /Sampled 1 person[^]*\(cn=…\)/],
    ['(ou=empty)', /a read by DN/],
    // Its uid starts with a byte order mark, as the first row of a careless import does.
    ['(cn=imported)', /\(uid=…\) +for 1 person/],
    ['(|(cn=imported)(cn=C1))', /Sampled 2 people[^]*\(uid=…\) +for 1 person(?![^]*unseenCharacters)/],
  ])('--filter %s says who the people are', async ([filter, summary]) => {
    const { code, stderr } = await runCharge([
      slapd.ldapsUrl,
      '--ca',
      slapd.authority.certFile,
      '--filter',
      filter,
      ...QUICK,
    ]);
    expect(code, stderr).toBe(0);
    expect(stderr).toMatch(summary);
  });

  test('the summary states the rate that is sent first, however low it is', async () => {
    const slow = await runCharge(['init', '--url', slapd.url, '--rate', '0.04']);
    expect(slow.stdout).toContain('sends 0.04 searches a second');
    const search = startCharge(['capacity', slapd.url, '--rate', '40', '--max-rate', '10', '--workers', '1']);
    await search.waitForOutput(/Starting at/);
    search.signal('SIGINT');
    expect((await search.ended).stderr).toContain('Starting at 10 searches a second');
  });

  test("run and capacity work on a controller's agents", async (context) => {
    const { url } = await startCluster(context, { slapd, agents: 1 });
    const remote = [slapd.url, ...BIND, '--controller', url, '--json', '-', '--duration', '500ms', '--rate', '40'];
    const run = await runCharge(['run', ...remote], AS_ADMIN);
    expect(JSON.parse(run.stdout)).toMatchObject({ agents: [{ name: 'agent1' }], totals: { failed: 0 } });
    expect(await firstTrial(remote, AS_ADMIN)).toMatchObject({ stepMs: 500, offered: 40, errorPercent: 0 });
  });

  test('on a terminal the password is asked for, and is not shown', async () => {
    ensurePackages(['zsh']);
    const typist = `zmodload zsh/zpty; zpty charge "$1"; zpty -r charge asked '*Password of*: '; zpty -w charge $2
      zpty -r charge rest '*charge run*'; print -r -- $asked$rest`;
    const command = `${process.execPath} ${CHARGE} init --url ${slapd.url} --bind-dn ${ADMIN.dn}`;
    const seen = await runProgram('zsh', ['-f', '-c', typist, 'typist', command, ADMIN.password], {
      cwd: tempFolder(),
    });
    expect(seen).toContain('Sampled 12 people');
    expect(seen).not.toContain(ADMIN.password);
  });
});

test.for([
  ['several bases', () => [limited.url], /2 bases.*--base:\n {2}dc=example,dc=com\n {2}o=other/],
  ['no access', () => [slapd.url, '--base', `ou=private,${SUFFIX}`], /no people under ou=private.*--bind-dn/],
  ['no people', () => [slapd.url, '--base', `ou=empty,${SUFFIX}`], /classes organizationalUnit.*--filter/],
  ['a wrong base', () => [slapd.url, '--base', 'dc=nowhere'], /noSuchObject.*--base[^]*\n {2}dc=example,dc=com/],
  ['a bad filter', () => [slapd.url, '--filter', '(uid=a'], /--filter is not valid/],
  ['no password', () => [slapd.url, ...BIND], /CHARGE_BIND_PASSWORD/],
  ['a password in the URL', () => ['ldap://me:hunter2@127.0.0.1'], /^error: the URL takes no user or password[^2]*$/],
  ['a bad port', () => ['ldap://127.0.0.1:99999'], /the URL: .*65/],
  ['a missing CA', () => [slapd.ldapsUrl, '--ca', 'none.pem'], /--ca: .*no such file/],
  ['a CA without TLS', () => [slapd.url, '--ca', 'ca.pem'], /--ca needs TLS/],
  ['a keytab without Kerberos', () => [slapd.url, '--keytab', 'k'], /--keytab needs --mechanism/],
  ["ldapsearch's -D", () => [slapd.url, '-D', ADMIN.dn], /-D sets a plan's params.*--bind-dn/],
  ['a flag beside a plan', () => ['plan.xml', '--rate', '5'], /--rate goes with a server's URL/],
])('with %s it says what to do', async ([, args, message]) => {
  const { code, stdout, stderr } = await runCharge(['run', ...args()]);
  expect(stderr).toMatch(message);
  expect([code, stdout]).toEqual([2, '']);
});

test('a server that cannot be reached or trusted exits with 3', async () => {
  const ended = await Promise.all([runCharge([`ldap://127.0.0.1:${await freePort()}`]), runCharge([slapd.ldapsUrl])]);
  expect(ended).toMatchObject([
    { code: 3, stderr: expect.stringMatching(/cannot connect to ldap:.*refused/) },
    { code: 3, stderr: expect.stringContaining('--ca') },
  ]);
});
