import { Attribute, Change } from 'ldapts';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { createAuthority } from '../harness/certificates.ts';
import { runPlan } from '../harness/charge.ts';
import { start389 } from '../harness/ds389.ts';
import { PASSWORD, personDn } from '../harness/people.ts';
import { PROXY } from '../harness/slapd-config.ts';
import { startSlapd } from '../harness/slapd.ts';
import { BIND_AS_ADMIN, bindAs, items, op, plan, results, row, searchPeople, seq, server } from '../harness/plans.ts';

const ONCE = { success: 1 };
const WHOAMI = '<op type="whoami"/>';

/** A write, so that the entry's modifiersName shows who the server took the thread for. */
const touch = (user, attributes = '') => op('modify', [personDn(user), 'description', 'touched'], attributes);
const modifierOf = (slapd, user) =>
  slapd.asAdmin(async (client) => {
    const { searchEntries } = await client.search(personDn(user), { attributes: ['modifiersName'] });
    return searchEntries[0].modifiersName;
  });

describe('TLS, SASL and proxied authorization', () => {
  let slapd;
  let trusted;

  beforeAll(async () => {
    const tls = { names: ['ldap.example.com'] };
    slapd = await startSlapd({ tls, sasl: true, proxyAuthorization: true, allowBindV2: true });
    trusted = `ca="${slapd.authority.certFile}" servername="ldap.example.com"`;
  });
  afterAll(() => slapd.stop());

  test('a client certificate is the identity of EXTERNAL, on ldaps and StartTLS, on an agent', async () => {
    const { cert, key } = await slapd.authority.issueClient(personDn(1));
    const tls = 'ca="ca.pem" servername="ldap.example.com" cert="cert.pem" key="key.pem"';
    const external = '<op type="bind" mechanism="EXTERNAL"/>';
    const xml = plan(
      server(slapd.ldapsPort, `name="a" protocol="ldaps" ${tls}`),
      server(slapd.port, `name="b" protocol="ldap+tls" ${tls}`),
      seq('server="a"', external, touch(11)),
      seq('server="b"', external, touch(12)),
    );
    const files = { 'ca.pem': slapd.authority.cert, 'cert.pem': cert, 'key.pem': key };
    const { result, connections } = await slapd.record(() => runPlan(xml, { files, agents: 1 }));
    expect(result.report.totals).toEqual({ count: 4, ok: 4, failed: 0 });
    const writers = connections.filter(({ operations }) => operations.some(({ type }) => type === 'modify'));
    expect(writers.map((connection) => connection.tls)).toEqual([true, true]);
    expect([await modifierOf(slapd, 11), await modifierOf(slapd, 12)]).toEqual([personDn(1), personDn(1)]);
    expect(JSON.stringify(result)).not.toContain(key.split('\n')[1]);
  });

  test.concurrent.each([
    ['an untrusted certificate', 'servername="ldap.example.com"', () => ({}), 3],
    ['another name', '', () => ({ LDAPTLS_CACERT: slapd.authority.certFile }), 3],
    ['LDAPTLS_CACERT', 'servername="ldap.example.com"', () => ({ LDAPTLS_CACERT: slapd.authority.certFile }), 0],
    ['LDAPTLS_REQCERT', '', () => ({ LDAPTLS_REQCERT: 'never' }), 0],
    ['verify="false"', 'verify="false"', () => ({}), 0],
  ])('verification with %s', async (_, attributes, env, code) => {
    const xml = plan(server(slapd.ldapsPort, `protocol="ldaps" ${attributes}`), seq('', WHOAMI));
    const result = await runPlan(xml, { env: env() });
    expect([result.code, result.report.totals.ok]).toEqual([code, code === 0 ? 1 : 0]);
    if (code === 3) expect(result.report.reason).toMatch(attributes ? /\bca\b/ : /servername/);
  });

  test('PLAIN and SCRAM-SHA-256 bind as the name, and refuse a wrong password', async () => {
    const logins = (mechanism, user) =>
      seq(
        `name="${mechanism}"`,
        op('bind', [`user${user}`, 'wrong-password'], `mechanism="${mechanism}" label="wrong"`),
        op('bind', [`user${user}`, PASSWORD], `mechanism="${mechanism}" nb="3"`),
        touch(user + 10),
      );
    const xml = plan(
      server(slapd.port, `protocol="ldap+tls" ${trusted}`),
      logins('PLAIN', 3),
      logins('SCRAM-SHA-256', 4),
    );
    const { report, stdout, stderr } = await runPlan(xml);
    for (const mechanism of ['PLAIN', 'SCRAM-SHA-256']) {
      expect(results(report, mechanism)).toEqual({
        wrong: { invalidCredentials: 1 },
        bind: { success: 3 },
        modify: ONCE,
      });
    }
    expect([await modifierOf(slapd, 13), await modifierOf(slapd, 14)]).toEqual([personDn(3), personDn(4)]);
    expect(JSON.stringify(report) + stdout + stderr).not.toContain('wrong-password');
  });

  test('proxy-as takes each form of identity, and the variables of the set', async () => {
    const each = `<op type="modify" nb="all" proxy-as="dn:${personDn('@')}">
      ${items([personDn('3@'), 'description', 'x'], 'var="@" to="2"')}</op>`;
    const xml = plan(
      server(slapd.port),
      seq(
        'name="proxy"',
        op('bind', [PROXY.dn, PROXY.password]),
        each,
        touch(33, 'proxy-as="u:user3"'),
        touch(34, `proxy-as="${personDn(4)}"`),
        touch(35),
        searchPeople('(uid=user5)', 'save="found"'),
        touch(37, 'proxy-as="dn:${found}"'),
        touch(38, 'proxy-as="${found}"'),
      ),
      seq('name="other"', bindAs(1), touch(36, 'proxy-as="u:user3"')),
    );
    const { report } = await runPlan(xml);
    const modifiers = await Promise.all([31, 32, 33, 34, 37, 38, 35].map((user) => modifierOf(slapd, user)));
    expect(modifiers).toEqual([...[1, 2, 3, 4, 5, 5].map(personDn), PROXY.dn]);
    expect(row(report, 'modify', 'other')).toMatchObject({ count: 1, failed: 1 });
  });

  test('version 2 is used where the server allows it', async () => {
    // Controls came with version 3, so slapd refuses one on a connection that bound with 2.
    const control = `<op type="search" label="control">${items([personDn(1), 'base', '', ''])}<control oid="1.2.3"/></op>`;
    const xml = plan(
      `<server name="absent" host="127.0.0.1:${slapd.port}"/>`,
      ...[2, 3].map(
        (version) => `<server name="v${version}" host="127.0.0.1:${slapd.port}" ldapversion="${version}"/>`,
      ),
      seq('name="absent" server="absent"', bindAs(1), searchPeople('(uid=user1)', 'entries="1"'), touch(40)),
      ...['v2', 'v3'].map((name) => seq(`name="${name}" server="${name}"`, bindAs(1), control)),
    );
    const { report } = await runPlan(xml);
    expect(results(report, 'absent')).toEqual({ bind: ONCE, search: ONCE, modify: ONCE });
    expect(row(report, 'bind', 'v2').ok).toBe(1);
    expect([row(report, 'control', 'v2').ok, row(report, 'control', 'v3').ok]).toEqual([0, 1]);
    expect(report.warnings.map(({ code }) => code)).toEqual(['needsVersion3']);
  });
});

test("the password policy's answers are counted by name", async () => {
  const expired = `dn: uid=old,dc=example,dc=com
objectClass: account
objectClass: simpleSecurityObject
uid: old
userPassword: ${PASSWORD}
pwdChangedTime: 20000101000000Z

`;
  const ppolicy = {
    pwdLockout: 'TRUE',
    pwdMaxFailure: 2,
    pwdMaxAge: 86_400,
    pwdGraceAuthNLimit: 2,
    pwdMustChange: 'TRUE',
  };
  const slapd = await startSlapd({ ppolicy, ldif: expired });
  const login = (dn, password, attributes) => op('bind', [dn, password], `password-policy="true" ${attributes}`);
  const { report } = await runPlan(
    plan(
      server(slapd.port),
      seq(
        '',
        login(personDn(1), PASSWORD, 'label="fine"'),
        login(personDn(2), 'wrong', 'label="wrong" nb="2"'),
        login(personDn(2), PASSWORD, 'label="locked"'),
        login('uid=old,dc=example,dc=com', PASSWORD, 'label="old" nb="3"'),
        BIND_AS_ADMIN,
        op('modify', [personDn(3), 'pwdReset', 'TRUE']),
        login(personDn(3), PASSWORD, 'label="reset"'),
      ),
    ),
  );
  await slapd.stop();
  const answers = (label) => [row(report, label).results, row(report, label).reasons];
  expect(answers('fine')).toEqual([ONCE, {}]);
  expect(answers('wrong')).toEqual([{ invalidCredentials: 2 }, {}]);
  expect(answers('locked')).toEqual([{ invalidCredentials: 1 }, { accountLocked: 1 }]);
  expect(answers('old')).toEqual([
    { success: 2, invalidCredentials: 1 },
    { graceLogin: 2, passwordExpired: 1 },
  ]);
  expect(answers('reset')).toEqual([ONCE, { changeAfterReset: 1 }]);
});

test('a server that demands a client certificate from its own authority stops the run at the start', async () => {
  const slapd = await startSlapd({ tls: { clientCertificates: 'demand' } });
  const stranger = await (await createAuthority()).issueClient(personDn(1));
  const known = await slapd.authority.issueClient(personDn(1));
  const runs = await Promise.all(
    [undefined, stranger, known].map((client) => {
      const certificate = client ? `cert="${client.certFile}" key="${client.keyFile}"` : '';
      const tls = `protocol="ldaps" ca="${slapd.authority.certFile}" ${certificate}`;
      return runPlan(plan(server(slapd.ldapsPort, tls), seq('', WHOAMI)));
    }),
  );
  await slapd.stop();
  expect(runs.map(({ code }) => code)).toEqual([3, 3, 0]);
  for (const { report } of runs.slice(0, 2)) expect(report.reason).toContain('client certificate');
});

test("389 Directory Server's lockout is counted by name too", async () => {
  const directory = await start389();
  const settings = Object.entries({ passwordLockout: 'on', passwordMaxFailure: '2' }).map(
    ([type, value]) => new Change({ operation: 'replace', modification: new Attribute({ type, values: [value] }) }),
  );
  await directory.asAdmin((client) => client.modify('cn=config', settings));
  const wrong = op('bind', [personDn(1), 'wrong'], 'nb="2" label="wrong"');
  const { report } = await runPlan(plan(server(directory.port), seq('', wrong, bindAs(1, 'password-policy="true"'))));
  await directory.stop();
  expect(row(report, 'bind')).toMatchObject({ results: { constraintViolation: 1 }, reasons: { accountLocked: 1 } });
});
