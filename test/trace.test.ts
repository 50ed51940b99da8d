// `charge trace`, with the log of slapd as the judge of what it sent.
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { runCharge, runPlan, startCharge } from './harness/charge.ts';
import { tempFolder } from './harness/folders.ts';
import { ADMIN, PASSWORD, PEOPLE, personDn } from './harness/people.ts';
import { BIND_AS_ADMIN, plan, seq, server } from './harness/plans.ts';
import { freePort } from './harness/ports.ts';
import { startSlapd } from './harness/slapd.ts';

const ODD = `cn=odd,${PEOPLE}`;
const ESCAPES = '\x1b[2J\u202egone\r\nuid: forged';
const base64 = (text) => Buffer.from(text).toString('base64');
const LDIF = `dn: ${ODD}\nobjectClass: person\ncn: odd\nsn:: ${base64('Núñez')}\ndescription:: ${base64(ESCAPES)}
seeAlso: cn=${ADMIN.password}\n`;

let slapd;
beforeAll(async () => void (slapd = await startSlapd({ tls: true, ldif: LDIF })));
afterAll(() => slapd?.stop());

const trace = (xml, ...args) => runCharge(['trace', 'plan.xml', ...args], { cwd: tempFolder({ 'plan.xml': xml }) });
const search = (filter, more = '') => `<op type="search" base="${PEOPLE}" filter="${filter}" ${more}/>`;
const withoutTimes = (text) => text.replace(/[\d.,]+ ?(µs|ms|s)\b/g, 'TIME');

test('it shows one iteration of each seq, which is all that the server sees, whatever the load', async () => {
  const xml = plan(
    server(slapd.port),
    '<data name="user" from="7" to="9" pick="sequential"/>',
    seq(
      'name="login" nb="50" rate="500" duration="1h" start="1h"',
      `<op type="search" label="find" base="${PEOPLE}" filter="(uid=user\${user})" attributes="uid" save="found">`,
      '<check attribute="uid" value="user${user}"/></op>',
      '<op type="delay" time="10m"/>',
      `<op type="bind" dn="\${found}" password="${PASSWORD}"/>`,
      '<op type="unbind"/>',
    ),
    seq('name="other" nb="9" it="1000"', '<op type="whoami"/>'),
  );
  const { counts, result } = await slapd.record(() => trace(xml));
  expect([result.code, result.stderr]).toEqual([0, '']);
  expect(counts).toMatchObject({ search: 1, bind: 1 });
  expect(withoutTimes(result.stdout)).toContain(`Seq login, iteration 1
- find (search)
  #1 connecting to ${slapd.url}
  #1 open after TIME, without TLS
  #1 > search, message 1
        base: ${PEOPLE}
        scope: sub
        filter: (uid=user7)
        attributes: uid
  #1 < entry, TIME
        dn: ${personDn(7)}
        uid: user7
  #1 < success, 1 entry, TIME
  check passed: uid is "user7"
  saved \${found}: ${personDn(7)}
  ok
`);
  expect(result.stdout).toMatch(/would pause for[^]*password: \*\*\*[^]*#1 closed[^]*Seq other, iteration 1\n- whoami/);

  const some = await slapd.record(() => trace(xml, '--seq', 'login', '--iterations', '3'));
  const filters = some.operations.flatMap(({ filter }) => filter ?? []);
  expect(filters).toEqual(['(uid=user7)', '(uid=user8)', '(uid=user9)']);
  expect(some.result.stdout).not.toContain('Seq other');
});

test('it draws what a run with the same seed draws', async () => {
  const xml = plan(server(slapd.port), seq('it="4"', search('(uid=user${random(1,50)})')));
  const filtersOf = async (send) => (await slapd.record(send)).operations.flatMap(({ filter }) => filter ?? []);
  const traced = await filtersOf(() => trace(xml, '--seed', '42', '--iterations', '4'));
  expect(traced).toHaveLength(4);
  expect(await filtersOf(() => runPlan(xml, { args: ['--seed', '42'] }))).toEqual(traced);
});

test('writes are shown but not sent, unless --writes is given', async () => {
  const dn = `cn=new,${PEOPLE}`;
  const attributes = Object.entries({ objectClass: 'person', cn: 'new', sn: 'S', userPassword: 'first-one' });
  const xml = plan(
    server(slapd.port),
    seq(
      'it="1"',
      `<setup>${BIND_AS_ADMIN}</setup>`,
      `<op type="add" dn="${dn}">${attributes.map(([name, value]) => `<attr name="${name}" value="${value}"/>`).join('')}</op>`,
      `<op type="modify" dn="${dn}"><attr name="userPassword" value="second-one"/></op>`,
      `<op type="passwd" user="${dn}" new-password="third-one"/>`,
      `<op type="rename" dn="${dn}" new-rdn="cn=newer"/>`,
      `<op type="delete" dn="cn=newer,${PEOPLE}"/>`,
    ),
  );
  const typesOf = ({ operations }) => operations.map(({ type }) => type).filter((type) => type !== 'unbind');
  const skipped = await slapd.record(() => trace(xml));
  expect([skipped.result.code, typesOf(skipped)]).toEqual([0, ['bind']]);
  expect(skipped.result.stdout).toMatch(/not sent without --writes: add\n +dn: cn=new[^]*5 writes were not sent/);
  const sent = await slapd.record(() => trace(xml, '--writes'));
  expect([sent.result.code, typesOf(sent).length], sent.result.stdout).toEqual([0, 6]);
  for (const { result } of [skipped, sent]) expect(result.stdout).not.toMatch(/first-one|second-one|third-one/);
});

describe.concurrent('in what it prints', () => {
  test('the TLS version and the certificate are named', async () => {
    const ca = `ca="${slapd.authority.certFile}"`;
    for (const url of [slapd.ldapsUrl, slapd.url.replace('ldap', 'ldap+tls')]) {
      const { stdout } = await trace(plan(`<server url="${url}" ${ca}/>`, seq('', '<op type="whoami"/>')));
      expect(stdout).toMatch(/TLS: TLSv1\.3.*\n +certificate: CN=[^]*issuer: CN=[^]*SHA-256: [\dA-F:]{95}\n/);
    }
  });

  test('passwords are masked wherever they come back, and control characters are encoded', async () => {
    const steps = [BIND_AS_ADMIN, search('(|(cn=odd)(uid=user1)(userPassword=in-a-filter))')];
    const { stdout } = await trace(plan(server(slapd.port), seq('', ...steps)), '--all');
    expect(stdout).toMatch(/^ +userPassword: \*\*\*$/m);
    for (const line of ['seeAlso: cn=***', 'sn: Núñez', `description:: ${base64(ESCAPES)}`])
      expect(stdout).toContain(line);
    for (const hidden of [ADMIN.password, PASSWORD, 'in-a-filter', '\x1b', '\u202e'])
      expect(stdout).not.toContain(hidden);
  });

  test('controls are decoded, and a long answer is cut unless --all is given', async () => {
    const xml = plan(server(slapd.port), seq('', search('(uid=user1*)', 'attributes="1.1" page-size="8"')));
    const [some, all] = await Promise.all([trace(xml), trace(xml, '--all')]);
    expect(some.stdout).toMatch(/--all shows the rest\n.*success, 8 entries.*\n +control: pag.*: size \d+, a cookie/);
    expect(all.stdout.match(/< entry/g).length).toBeGreaterThan(some.stdout.match(/< entry/g).length);
  });

  test("a failure has the server's answer, and the exit code is 1", async () => {
    const steps = [search('(uid=nobody)', 'entries="1"'), `<op type="search" base="ou=typo,${PEOPLE}"/>`];
    const { code, stdout } = await trace(plan(server(slapd.port), seq('', ...steps)));
    expect(stdout).toMatch(/success, 0 entries.*\n {2}FAILED: [^]*noSuchObject \(32\).*\n +matched DN: ou=people/);
    expect([code, stdout.trimEnd().split('\n').at(-1)]).toEqual([1, 'Traced 2 ops: 2 failed.']);
  });

  test('after a refused setup bind, nothing more is sent', async () => {
    const setup = `<setup><op type="bind" dn="${personDn(1)}" password="not-the-one"/></setup>`;
    const { code, stdout } = await trace(plan(server(slapd.port), seq('name="a"', setup, search('(uid=user1)'))));
    expect(stdout).toMatch(/invalidCredentials \(49\)[^]*Seq a ended before its first iteration/);
    expect([code, stdout.includes('> search')]).toEqual([1, false]);
  });

  test('a pool has one connection, bound by its own ops', async () => {
    const pool = `<pool name="app" size="8">${BIND_AS_ADMIN}</pool>`;
    const { code, stdout } = await trace(plan(server(slapd.port), pool, seq('', search('(uid=user1)', 'via="app"'))));
    expect(stdout).toMatch(/^Seq .*pools[^]*#1 > bind[^]*through the pool app\)\n {2}#1 > search/);
    expect([code, stdout.includes('#2')]).toEqual([0, false]);
  });

  test('an unknown seq and an unreachable server are named', async () => {
    const xml = plan(server(await freePort()), seq('name="login"', '<op type="whoami"/>'));
    expect(await Promise.all([trace(xml, '--seq', 'logn'), trace(xml)])).toMatchObject([
      { code: 2, stdout: '', stderr: expect.stringContaining('Did you mean "login"?') },
      { code: 3, stdout: '', stderr: expect.stringContaining('refused') },
    ]);
  });

  test('Ctrl-C ends it with what it has so far', async () => {
    const cwd = tempFolder({ 'charge.conf': plan(server(slapd.port), seq('', search('(uid=*)', 'nb="1000"'))) });
    const tracing = startCharge(['trace', '--iterations', '10000'], { cwd });
    await tracing.waitForOutput(/< entry/);
    tracing.signal('SIGINT');
    expect(await tracing.ended).toMatchObject({ code: 130, stdout: expect.stringMatching(/Traced [\d,]+ ops?/) });
  });
});
