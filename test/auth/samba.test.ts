// Samba, as a domain controller with its default security settings, stands in for Active Directory.
import { getServiceTicket, keysFromPassword, logIn, PasswordKeys, Realm } from '@charge/auth';
import { parseKeytab } from '@charge/auth/config';
import { Attribute, Change } from 'ldapts';
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { startCluster } from '../cluster/cluster.ts';
import { runCharge, runPlan, type PlanOptions } from '../harness/charge.ts';
import { ROOT, tempFolder } from '../harness/folders.ts';
import { startKdcRelay } from '../harness/kdc-relay.ts';
import { plan, results, row, seq } from '../harness/plans.ts';
import { resolving } from '../harness/resolver.ts';
import { canRunSamba, DOMAIN, domainUserDn, startSamba, type Samba } from '../harness/samba.ts';

const UNBIND = '<op type="unbind"/>';
const MECHANISMS = ['GSSAPI', 'GSS-SPNEGO', 'NTLM'];
const LOAD = `OU=load,${DOMAIN.base}`;

const bind = (mechanism, user, more = `password="${DOMAIN.password}"`) =>
  `<op type="bind" mechanism="${mechanism}" user="${user}" ${more}/>`;
const find = (filter, more = '') => `<op type="search" base="${DOMAIN.people}" filter="${filter}" ${more}/>`;
const messages = (report) => report.errors.map(({ message }) => message).join('\n');

describe.skipIf(!canRunSamba())('against Samba', () => {
  let samba: Samba;
  beforeAll(async () => void (samba = await startSamba()));
  afterAll(() => samba?.kill());

  const server = (more = '', url = samba.url) => `<server url="${url}" ${samba.kerberos} ${more}/>`;
  const run = (xml, options: PlanOptions = {}) => runPlan(xml, { ...options, env: { ...samba.env, ...options.env } });
  const logged = (mark, type) =>
    [...samba.logText(mark).matchAll(/\{"timestamp.*\}/g)].flatMap(([line]) => JSON.parse(line)[type] ?? []);
  const kerberosFlags = () => ['--realm', DOMAIN.realm, '--service', `ldap/${DOMAIN.host}`];
  const asAdmin = (command, args, cwd = tempFolder(), prefix?) =>
    runCharge([command, ...args, '--bind-dn', DOMAIN.admin.user], {
      cwd,
      prefix,
      env: { ...samba.env, CHARGE_BIND_PASSWORD: DOMAIN.admin.password },
    });

  test('each mechanism binds signed and sealed, under each form of a name', async () => {
    const names = ['user1', 'user2@EXAMPLE.COM', 'user3@example.com', 'EXAMPLE\\user4'];
    const cases = MECHANISMS.flatMap((mechanism) =>
      ['seal', 'sign'].flatMap((protection) => names.map((name, index) => ({ mechanism, protection, name, index }))),
    );
    const logins = cases.flatMap(({ mechanism, protection, name }) => [
      bind(mechanism, name, `password="${DOMAIN.password}" protection="${protection}"`),
      find('(objectClass=user)', `page-size="30" attributes="cn,mail" entries="${DOMAIN.users}"`),
      UNBIND,
    ]);
    const mark = samba.mark();
    const { code, report } = await run(plan(server(), seq('nb="1"', ...logins)));
    expect([report.errors, code, row(report, 'search').ok]).toEqual([[], 0, 24]);
    const sessions = logged(mark, 'Authorization').filter(({ serviceDescription }) => serviceDescription === 'LDAP');
    expect(sessions.map(({ account, transportProtection }) => `${account} ${transportProtection}`)).toEqual(
      // Active Directory also encrypts an NTLM connection on which only signing was agreed.
      cases.map(
        ({ mechanism, protection, index }) =>
          `user${index + 1} ${mechanism === 'NTLM' ? 'SEAL' : protection.toUpperCase()}`,
      ),
    );
  });

  test("the counts of kinit and ticket equal the KDC's log", async () => {
    const kinit = (user, more) => `<op type="kinit" user="${user}" ${more}/>`;
    const ticket = `<op type="ticket" service="ldap/${DOMAIN.host}"/>`;
    const xml = plan(
      `<server url="kerberos://${samba.address}" realm="${DOMAIN.realm}"/>`,
      '<data name="n" from="1" to="10"/>',
      seq('name="password" nb="4" it="5"', kinit('user${n}@example.com', `password="${DOMAIN.password}"`), ticket),
      seq('name="keytab" it="3"', kinit('EXAMPLE\\user${n}', 'keytab="users.keytab"'), ticket),
      seq('name="wrong" it="2"', kinit('user11', 'password="wrong" expect="KDC_ERR_PREAUTH_FAILED"')),
    );
    const mark = samba.mark();
    const { code, report } = await run(xml, { agents: 2, files: { 'users.keytab': readFileSync(samba.keytabFile) } });
    expect([code, results(report, 'password'), results(report, 'keytab'), results(report, 'wrong')]).toEqual([
      0,
      { kinit: { success: 20 }, ticket: { success: 20 } },
      { kinit: { success: 3 }, ticket: { success: 3 } },
      { kinit: { KDC_ERR_PREAUTH_FAILED: 2 } },
    ]);
    const statuses = logged(mark, 'Authentication').map(({ status }) => status);
    expect(statuses.sort()).toEqual([...Array(23).fill('NT_STATUS_OK'), ...Array(2).fill('NT_STATUS_WRONG_PASSWORD')]);
    const requests = (kind) => samba.logText(mark).match(new RegExp(`${kind} \\S+ from `, 'g')).length;
    const exchanges = (label) =>
      report.operations.filter((one) => one.label === label).reduce((sum, one) => sum + one.exchanges, 0);
    expect([exchanges('kinit'), exchanges('ticket')]).toEqual([requests('AS-REQ'), requests('TGS-REQ')]);
  });

  test('pools, reconnecting and referrals work sealed, and a referral uses the service of its own server', async () => {
    // The domain's root refers to its configuration at ldap://example.com.
    const referred = `<op type="search" base="${DOMAIN.base}" filter="(cn=Sites)" entries="1"/>`;
    const { report } = await run(
      plan(
        `<server url="ldap://${DOMAIN.host}" referrals="follow"/>`,
        `<server name="aging" url="ldap://example.com" service="ldap/${DOMAIN.host}" max-age="1ms"/>`,
        ...MECHANISMS.flatMap((mechanism) => [
          `<pool name="${mechanism}" size="1">${bind(mechanism, 'user1')}</pool>`,
          seq(`name="${mechanism}"`, bind(mechanism, 'user2'), referred),
          seq(
            `name="${mechanism}-aging" server="aging" it="2"`,
            `<setup>${bind(mechanism, 'user3')}</setup>`,
            find('(cn=user1)', 'entries="1"'),
            find('(cn=user1)', `label="pooled" via="${mechanism}" entries="1"`),
            '<op type="delay" time="5ms"/>',
          ),
        ]),
      ),
      { prefix: samba.prefix, env: { KRB5_CONFIG: '/dev/null' } },
    );
    expect(report.errors).toEqual([]);
    for (const mechanism of MECHANISMS) {
      expect(results(report, mechanism)).toMatchObject({ search: { success: 1 }, rebind: { success: 1 } });
      expect(results(report, `${mechanism}-aging`)).toMatchObject({ search: { success: 2 }, pooled: { success: 2 } });
      expect(row(report, 'rebind', `${mechanism}-aging`).ok).toBeGreaterThan(0);
    }
  });

  test('a pipeline of large answers works sealed, with a keytab that the API and the store never show', async (context) => {
    const cluster = await startCluster(context, { agents: 1, slapd: { port: 0 } as never });
    const setup = `<setup>${bind('GSS-SPNEGO', 'user${n}', 'keytab="users.keytab"')}</setup>`;
    const text = plan(
      server(`kdc="${samba.address}"`),
      '<data name="n" from="1" to="50" per="thread" pick="unique"/>',
      seq('nb="3" pipeline="4" it="4"', setup, find('(objectClass=user)', 'entries="50"')),
    );
    const keytab = readFileSync(samba.keytabFile);
    const files = { 'users.keytab': keytab.toString('base64') };
    const { body } = await cluster.post('runs', { source: { name: 'plan.xml', text, files } });
    expect(results(await cluster.reportOf(body.id))).toMatchObject({ bind: { success: 3 }, search: { success: 12 } });

    const routes = ['runs', ...['', '/report', '/events'].map((route) => `runs/${body.id}${route}`)];
    const stored = readdirSync(cluster.folder, { recursive: true, withFileTypes: true }).filter((one) => one.isFile());
    const shown = [
      ...(await Promise.all(routes.map(async (route) => (await cluster.fetch(route)).text()))),
      ...stored.map(({ parentPath, name }) => readFileSync(join(parentPath, name), 'latin1')),
      ...[cluster.controller, ...cluster.agents].map(({ stdout, stderr }) => stdout + stderr),
    ].join();
    const keys = parseKeytab(keytab).flatMap(({ key }) => ['hex', 'base64', 'latin1'].map((as) => key.toString(as)));
    expect(stored.length).toBeGreaterThan(0);
    expect([files['users.keytab'].slice(0, 40), ...keys].filter((secret) => shown.includes(secret))).toEqual([]);
  });

  test('each refusal by the domain has its remedy', async () => {
    const simple = `<op type="bind" user="user1@example.com" password="${DOMAIN.password}"/>`;
    const cases = {
      clear: [[simple], /LDAPS.*StartTLS.*GSSAPI/],
      anonymous: [[find('(cn=user1)')], /00002020.*bind is needed/],
      unsigned: [[bind('GSSAPI', 'user1', `password="${DOMAIN.password}" protection="none"`)], /"seal"/],
      twice: [[bind('NTLM', 'user1'), bind('NTLM', 'user1')], /Add an unbind/],
      password: [[bind('GSSAPI', 'user5', 'password="Wr0ng!"')], /password is wrong/],
      ntlm: [[bind('NTLM', 'user6', 'password="Wr0ng!"')], /data 52e.*password is wrong/],
      domain: [[bind('NTLM', 'WRONG\\user6')], /data 51f.*Check the domain/],
      user: [[bind('GSSAPI', 'nobody')], /no such user/],
      realm: [[bind('GSSAPI', 'user1@WRONG.TEST')], /realm WRONG.TEST.*suggests EXAMPLE.COM/],
      sort: [[bind('NTLM', 'user1'), find('(cn=user*)', 'sort="sn cn"')], /sort/],
    } as const;
    const seqs = Object.entries(cases).map(([name, [ops]]) => seq(`name="${name}"`, ...ops));
    const byAddress = [
      `<server name="address" url="${samba.url}" service="ldap/${samba.address}"/>`,
      seq('name="address" server="address"', bind('GSSAPI', 'user1')),
    ];
    const { code, report } = await run(plan(server(), '<monitor/>', ...seqs, ...byAddress));
    expect(code).toBe(1);
    expect(messages(report)).toMatch(/needs the server's name, not its address/);
    expect(row(report, 'kerberos', 'address').reasons).toMatchObject({ KDC_ERR_S_PRINCIPAL_UNKNOWN: 1 });
    for (const [name, [, remedy]] of Object.entries(cases)) {
      expect(messages({ errors: report.errors.filter((error) => error.seq === name) }), name).toMatch(remedy);
    }
    expect(report.warnings.map(({ message }) => message).join()).toMatch(/has no/);
  });

  const loggedIn = (mark) =>
    logged(mark, 'Authorization')
      .filter((one) => one.serviceDescription === 'LDAP')
      .map(({ account }) => account);

  test("the domain's name and an address lead to the controller's own service, and to its own KDC", async () => {
    const elsewhere = await startKdcRelay(88, () => 'drop');
    const conf = `[realms]\n${DOMAIN.realm} = {\nkdc = ${elsewhere.address}\n}`;
    const env = {
      ...resolving({ 'corp.example.org': [samba.address] }),
      KRB5_CONFIG: join(tempFolder({ conf }), 'conf'),
    };
    for (const host of ['corp.example.org', samba.address]) {
      const mark = samba.mark();
      const monitor = `<monitor mechanism="GSSAPI" user="user2" password="${DOMAIN.password}"/>`;
      const { report } = await run(
        plan(`<server url="ldap://${host}"/>`, monitor, seq('nb="1"', bind('GSSAPI', 'user1'))),
        { env },
      );
      expect([report.errors, report.kdcs, elsewhere.requests]).toMatchObject([
        [],
        [{ host: `${host}:88`, count: 3 }],
        [],
      ]);
      expect(loggedIn(mark)).toContain('user1');
    }
  });

  test('a name never logs another account in', async () => {
    await samba.asAdmin((client) =>
      client.modify(
        domainUserDn(40),
        new Change({
          operation: 'replace',
          modification: new Attribute({ type: 'userPrincipalName', values: ['ann@contoso.com'] }),
        }),
      ),
    );
    const names = ['CHILD\\user1', 'ANN@CONTOSO.COM', 'ann@CONTOSO.COM'];
    const kinit = (user) => `<op type="kinit" user="${user}" password="${DOMAIN.password}"/>`;
    const mark = samba.mark();
    const { report } = await run(
      plan(
        server(),
        `<server name="kdc" url="kerberos://${samba.address}" realm="${DOMAIN.realm}"/>`,
        seq('name="bind" nb="1"', ...names.flatMap((name) => [bind('GSSAPI', name), UNBIND])),
        seq('name="kinit" server="kdc" nb="1"', ...names.map(kinit)),
      ),
    );
    expect([loggedIn(mark), results(report, 'bind').bind, results(report, 'kinit').kinit]).toEqual([
      ['user40', 'user40'],
      { invalidCredentials: 1, success: 2 },
      { KDC_ERR_C_PRINCIPAL_UNKNOWN: 1, success: 2 },
    ]);
    expect(messages(report)).toMatch(/does not know the domain CHILD.*set the realm/);
  });

  test("a domain's short name that its realm does not show is checked by the KDC", async () => {
    const user = { type: 1, name: ['user1'], realm: DOMAIN.realm, shortDomain: DOMAIN.name };
    const realm = new Realm({
      realm: DOMAIN.realm,
      kdcs: [{ host: 'dc1', address: samba.address, port: 88 }],
      origin: '',
    });
    const kdcs = {
      realm: async () => realm,
      encryptionTypes: [18],
      listener: { timeoutMs: 30_000, connectTimeoutMs: 30_000 },
      serverName: '',
    };
    const granting = await logIn(user, keysFromPassword(DOMAIN.password, new PasswordKeys()), kdcs);
    const { client } = await getServiceTicket(granting, { name: ['ldap', DOMAIN.host], realm: DOMAIN.realm }, kdcs);
    expect(client).toMatchObject({ name: ['user1'], realm: DOMAIN.realm });
  });

  test('over TLS a name with a domain is sent as it is, and port 3269 without TLS gets a warning', async () => {
    const simple = `<op type="bind" user="EXAMPLE\\\${sam}" password="${DOMAIN.password}"/>`;
    await samba.asAdmin((client) =>
      client.add(`CN=svc,CN=Users,${DOMAIN.base}`, {
        objectClass: 'user',
        sAMAccountName: '#svc',
        userAccountControl: '512',
        unicodePwd: Buffer.from(`"${DOMAIN.password}"`, 'utf16le').toString('latin1'),
      }),
    );
    const xml = (url) => plan(`<server url="${url}"/>`, '<data name="sam" file="sam.csv"/>', seq('nb="1"', simple));
    const files = { 'sam.csv': 'sam\n"#svc"\n' };
    expect(results((await run(xml(samba.ldapsUrl), { files })).report)).toEqual({ bind: { success: 1 } });
    const { stdout, stderr } = await run(xml(`${samba.url}:3269`), { files });
    expect(stdout + stderr).toContain('[notEncrypted]');
  });

  describe('populate', () => {
    const into = (url, ...more) => ['--url', url, '--base', LOAD, '--count', '30', '--prefix', 'load', ...more];
    const entriesUnderLoad = () =>
      samba
        .asAdmin((client) => client.search(LOAD))
        .then(
          ({ searchEntries }) => searchEntries.length,
          () => 0,
        );

    test('adds nobody without TLS or sealing, or under a name that is taken', async () => {
      const clear = await asAdmin('populate', into(samba.url));
      expect(clear).toMatchObject({ code: 3, stderr: expect.stringMatching(/ldaps:.*--starttls.*--mechanism GSSAPI/) });
      expect(clear.stderr).not.toContain('may write');
      const signed = await asAdmin('populate', into(samba.url, '--mechanism', 'NTLM', '--protection', 'sign'));
      expect(signed).toMatchObject({ code: 2, stderr: expect.stringContaining('TLS or a sealed connection') });
      expect(await entriesUnderLoad()).toBe(0);
      const taken = await asAdmin('populate', into(samba.ldapsUrl, '--prefix', 'user'));
      expect(taken).toMatchObject({ code: 3, stderr: expect.stringContaining('has the name user') });
    });

    test('adds enabled accounts and groups, writes plans that pass, and removes them again', async () => {
      const ways = [into(samba.url, '--mechanism', 'GSSAPI', ...kerberosFlags()), into(samba.ldapsUrl)];
      for (const args of ways) {
        const cwd = tempFolder();
        const made = await asAdmin('populate', [...args, '--plan', 'plan.xml'], cwd);
        expect(made.code, made.stderr).toBe(0);
        expect(await entriesUnderLoad()).toBe(3 + 30 + 2);
        const short = ['duration=1s', 'logins=5', 'lookups=20', 'slowest-login=1m'].flatMap((param) => ['-D', param]);
        const { code, report } = await run(readFileSync(join(cwd, 'plan.xml')), {
          args: [...short, '--threshold', 'unstarted<100%'],
        });
        expect([report.errors, code, row(report, 'own-groups').entries]).toEqual([[], 0, 5]);
      }
      expect((await asAdmin('populate', into(samba.url, '--mechanism', 'NTLM', '--remove'))).code).toBe(0);
      expect(await entriesUnderLoad()).toBe(0);
    });
  });

  // They run beside the server, with no krb5.conf: the realm comes from the server's name, and the KDC from DNS.
  describe('the examples', () => {
    const example = async (name, params, env = {}) => {
      const defines = Object.entries({ users: 50, limit: '1m', ...params }).flatMap(([key, value]) => [
        '-D',
        `${key}=${value}`,
      ]);
      const { code, report } = await run(readFileSync(join(ROOT, 'examples/active-directory', name)), {
        args: [...defines, ...('rate' in params || 'peak' in params ? ['--threshold', 'unstarted<100%'] : [])],
        prefix: samba.prefix,
        env: { KRB5_CONFIG: '/dev/null', CHARGE_USER_PASSWORD: DOMAIN.password, APP_PASSWORD: DOMAIN.password, ...env },
      });
      expect([report.errors, code], report.reason).toEqual([[], 0]);
      return report;
    };

    test('the login storm asks the KDC at each login', async () => {
      const mark = samba.mark();
      const report = await example('kerberos-login-storm.xml', {
        base: DOMAIN.people,
        peak: 20,
        climb: '200ms',
        hold: '800ms',
      });
      const logins = row(report, 'bind').ok;
      const proofs = logged(mark, 'Authentication').filter(({ status }) => status === 'NT_STATUS_OK');
      expect(logins).toBeGreaterThan(0);
      expect([proofs.length, row(report, 'kerberos').ok, report.totals.count]).toEqual([
        logins,
        3 * logins,
        3 * logins,
      ]);
    });

    test('a login finds nested groups', async () => {
      const report = await example('nested-groups.xml', { base: DOMAIN.base, rate: 10, duration: '500ms' });
      expect(row(report, 'nested-groups')).toMatchObject({ ok: 5, entries: 10 });
    });

    test('the global catalog has each recipient', async () => {
      const report = await example('global-catalog.xml', { rate: 40, duration: '500ms' });
      expect(row(report, 'recipient')).toMatchObject({ ok: 20, entries: 20 });
    });

    test('users change their passwords, and ldapsearch binds with the new one', async () => {
      const password = 'Nëw "Passw0rd"';
      await example('password-change.xml', { base: DOMAIN.people, users: 2 }, { NEW_PASSWORD: password });
      const args = ['-x', '-H', samba.ldapsUrl, '-D', domainUserDn(2), '-w', password, '-b', domainUserDn(2), 'cn'];
      expect(String(execFileSync('ldapsearch', args, { env: { ...process.env, ...samba.env } }))).toContain(
        'cn: user2',
      );
    });
  });
});
