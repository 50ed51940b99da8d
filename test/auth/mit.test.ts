// MIT's KDC, and slapd with Cyrus SASL: a second judge of Kerberos, which shares no code with Samba.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect, createServer, type AddressInfo, type Server } from 'node:net';
import { join } from 'node:path';
import { createServer as createTlsServer, connect as connectTls } from 'node:tls';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { runPlan, startPlan } from '../harness/charge.ts';
import { tempFolder } from '../harness/folders.ts';
import { startKerberizedSlapd, startMitKdc, type MitKdc } from '../harness/mit-kdc.ts';
import { PASSWORD, PEOPLE, personDn } from '../harness/people.ts';
import { plan, results, row, seq } from '../harness/plans.ts';
import { freePort } from '../harness/ports.ts';
import type { Slapd } from '../harness/slapd.ts';
import { waitFor } from '../harness/wait.ts';

const UNBIND = '<op type="unbind"/>';
const FIND = `<op type="search" base="${PEOPLE}" filter="(uid=user7)" entries="1"/>`;
const MANY = 1000;

let kdc: MitKdc;
let slapd: Slapd;
beforeAll(async () => {
  kdc = await startMitKdc();
  slapd = await startKerberizedSlapd(kdc, { tls: true, globalConfig: 'sasl-cbinding tls-endpoint' });
});
afterAll(() => Promise.all([slapd?.stop(), kdc?.kill()]));

const bind = (user, more = '', password = PASSWORD) =>
  `<op type="bind" mechanism="GSSAPI" user="${user}" password="${password}" ${more}/>`;
const server = (more = '', url = slapd.url) => `<server url="${url}" ${kdc.kerberos} ${more}/>`;
const messages = (report) => report.errors.map(({ name, message }) => `${name}: ${message}`).join('\n');

/** Runs a plan, and gives what the KDC and slapd logged meanwhile. */
async function run(xml, options = {}) {
  const [kdcMark, slapdMark] = [kdc.logText().length, slapd.logText().length];
  const { result, counts } = await slapd.record(() => runPlan(xml, options));
  const requests =
    kdc
      .logText()
      .slice(kdcMark)
      .match(/(AS|TGS)_REQ .*/g) ?? [];
  const logins = [
    ...slapd
      .logText()
      .slice(slapdMark)
      .matchAll(/BIND dn="(.+)" mech=GSSAPI bind_ssf=(\d+)/g),
  ];
  return { result, counts, requests, logins: logins.map(([, dn, strength]) => [dn, Number(strength)]) };
}

async function listen(listener: Server): Promise<number> {
  await once(listener.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void listener.close());
  return (listener.address() as AddressInfo).port;
}

test('slapd sees each protection, and tickets are kept unless they are to be fresh', async () => {
  const logins = ['seal', 'sign', 'none'].flatMap((level) => [bind('user1', `protection="${level}"`), FIND, UNBIND]);
  const fresh = bind('user2', 'tickets="fresh" nb="2"');
  const { result, requests, logins: seen } = await run(plan(server(), seq('nb="1"', ...logins, fresh, FIND)));
  expect(result.report.errors).toEqual([]);
  expect(seen).toEqual(
    [256, 1, 0]
      .map((strength) => [personDn(1), strength])
      .concat([
        [personDn(2), 256],
        [personDn(2), 256],
      ]),
  );
  expect([requests.length, row(result.report, 'kerberos').ok, result.report.totals.count]).toEqual([9, 9, 12]);
});

test.each(['aes128-sha1', 'aes256-sha1', 'aes128-sha2', 'aes256-sha2'])('seals and signs with %s', async (type) => {
  const conf = `[libdefaults]\n permitted_enctypes = ${type}\n default_realm = ${kdc.realm}\n[realms]\n ${kdc.realm} = {\n kdc = ${kdc.address}\n }`;
  const everybody = `<op type="search" base="${PEOPLE}" scope="one" entries="100"/>`;
  const { result, requests } = await run(
    plan(
      `<server url="ldap://localhost:${slapd.port}"/>`,
      seq('nb="1"', bind('user1'), everybody, UNBIND, bind('user1', 'protection="sign"'), everybody),
    ),
    { env: { KRB5_CONFIG: join(tempFolder({ 'krb5.conf': conf }), 'krb5.conf') } },
  );
  expect([result.report.errors, result.code]).toEqual([[], 0]);
  expect(requests.at(-1)).toMatch(new RegExp(`ses=${type.replace('-', '-cts-hmac-').replace('sha2', 'sha[23]')}`));
});

test(`${MANY} users each hold a sealed connection, over two agents`, async () => {
  const names = Array.from({ length: MANY }, (_, index) => `many${index + 1}`);
  await kdc.admin(
    ...names.map((name) => `addprinc -randkey -e aes256-sha1 ${name}`),
    'ktadd -q -k many.keytab -norandkey -glob many*',
  );
  const { result, counts, requests, logins } = await run(
    plan(
      server('protect-accounts="true" timeout="1m"'),
      `<data name="n" from="1" to="${MANY}" per="thread" pick="unique"/>`,
      seq(
        `nb="${MANY}" it="2"`,
        '<setup><op type="bind" mechanism="GSSAPI" user="many${n}" keytab="many.keytab"/></setup>',
        FIND,
      ),
    ),
    { agents: 2, files: { 'many.keytab': readFileSync(join(kdc.folder, 'many.keytab')) } },
  );
  const { report } = result;
  expect([report.errors, new Set(logins.filter(([, strength]) => strength === 256).map(([dn]) => dn)).size]).toEqual([
    [],
    MANY,
  ]);
  expect([row(report, 'connect').ok, row(report, 'bind').ok, counts.search]).toEqual([MANY, MANY, 2 * MANY]);
  expect([report.totals.count, row(report, 'kerberos').count]).toEqual([
    logins.length + counts.search,
    requests.length,
  ]);
}, 240_000);

test('a ticket that expires during the run is replaced', async () => {
  await kdc.admin(`addprinc -maxlife 3s -pw ${PASSWORD} brief`);
  const { result, requests } = await run(
    plan(server(), seq('nb="1" duration="3500ms"', bind('brief'), UNBIND, '<op type="delay" time="200ms"/>')),
  );
  expect(result.report.errors).toEqual([]);
  expect(requests.filter((line) => line.startsWith('AS_REQ')).length).toBeGreaterThan(1);
});

test("a skewed clock follows the KDC's, with a warning", async () => {
  const script = join(
    tempFolder({ 'skew.cjs': 'const { now } = Date; Date.now = () => now() + 3_600_000;' }),
    'skew.cjs',
  );
  const { result } = await run(plan(server(), seq('nb="1"', bind('user1'), FIND)), {
    env: { NODE_OPTIONS: `--require ${script}` },
  });
  expect([result.code, result.report.warnings.find(({ code }) => code === 'clockSkew')?.message]).toEqual([
    0,
    expect.stringMatching(/60 min ahead of the KDC's.*NTP/),
  ]);
});

test('a login is bound to its TLS connection, so one through a proxy that ends TLS is refused', async () => {
  const ca = `ca="${slapd.authority.certFile}"`;
  const binds = [bind('user1'), UNBIND, bind('user1').replace('GSSAPI', 'GSS-SPNEGO')];
  const login = (url) => run(plan(server(ca, url), seq('nb="1"', ...binds)));
  const direct = await login(slapd.ldapsUrl);
  expect([direct.result.code, direct.logins]).toEqual([0, [[personDn(1), 0]]]);

  const proxy = createTlsServer(await slapd.authority.issueServer(['127.0.0.1']), (near) => {
    const far = connectTls({ host: '127.0.0.1', port: slapd.ldapsPort, ca: slapd.authority.cert });
    near
      .on('error', () => far.destroy())
      .pipe(far.on('error', () => near.destroy()))
      .pipe(near);
  });
  const proxied = await login(`ldaps://127.0.0.1:${await listen(proxy)}`);
  expect([row(proxied.result.report, 'bind').failed, proxied.logins]).toEqual([2, []]);
});

/** A URL that leads to slapd. `change` gives what is passed on in place of the first sealed frame from there. */
async function relayChanging(change): Promise<string> {
  let hasChanged = false;
  const relay = createServer((near) => {
    const far = connect(slapd.port, '127.0.0.1').on('error', () => near.destroy());
    near.on('error', () => far.destroy()).pipe(far);
    let unread = Buffer.alloc(0);
    far.on('data', (bytes) => {
      if (hasChanged || (unread.length === 0 && bytes[0] === 0x30)) return void near.write(bytes);
      unread = Buffer.concat([unread, bytes]);
      const end = 4 + unread.readUInt32BE();
      if (unread.length < end) return;
      hasChanged = true;
      near.write(Buffer.concat([...change(unread.subarray(0, end)), unread.subarray(end)]));
    });
  });
  return `ldap://127.0.0.1:${await listen(relay)}`;
}

test('a frame that is altered, replayed or out of order ends the connection, which is then sealed again', async () => {
  const changes = Object.entries({
    altered: (frame) => [Buffer.concat([frame.subarray(0, -1), Buffer.of(frame.at(-1) ^ 1)])],
    replayed: (frame) => [frame, frame],
    'out of order': () => [],
  });
  const elements = await Promise.all(
    changes.map(async ([, change], index) => [
      server(`name="s${index}"`, await relayChanging(change)),
      seq(`name="s${index}" server="s${index}" it="2"`, `<setup>${bind('user1')}</setup>`, FIND),
    ]),
  );
  const { report } = await runPlan(plan(...elements.flat()));
  changes.forEach(([cause], index) => {
    const name = `s${index}`;
    expect(results(report, name)).toMatchObject({ search: { decodingError: 1, success: 1 }, rebind: { success: 1 } });
    expect(messages({ errors: report.errors.filter((error) => error.seq === name) })).toContain(cause);
  });
});

test('each fault of a login has its own message, and a refusal can be expected', async () => {
  const named = (name, ...steps) => seq(`name="${name}"`, ...steps);
  const { result } = await run(
    plan(
      `<server name="default" url="${slapd.url}" ${kdc.kerberos}/>`,
      `<server name="other" url="${slapd.url}" ${kdc.kerberos.replace('ldap/localhost', 'ldap/other')}/>`,
      named('password', bind('user3', '', 'Wr0ng!')),
      named('user', bind('nobody')),
      named('realm', bind('user1@NOWHERE.INVALID')),
      seq('name="service" server="other"', bind('user1')),
      named('expected', bind('user4', 'expect="invalidCredentials"', 'Wr0ng!')),
    ),
    { env: { KRB5_CONFIG: kdc.confFile } },
  );
  const { report } = result;
  const of = (name) => messages({ errors: report.errors.filter((error) => error.seq === name) });
  expect(of('password')).toMatch(/KDC_ERR_PREAUTH_FAILED: the password is wrong/);
  expect(of('user')).toMatch(/KDC_ERR_C_PRINCIPAL_UNKNOWN: .*no such user/);
  expect(of('realm')).toMatch(/realm NOWHERE.INVALID/);
  expect(of('service')).toMatch(/KDC_ERR_S_PRINCIPAL_UNKNOWN: .*no service ldap\/other/);
  expect(row(report, 'bind', 'expected')).toMatchObject({ ok: 1, failed: 0 });
  expect(JSON.stringify(report) + result.stdout + result.stderr).not.toContain('Wr0ng!');
});

test('nothing is sent with a damaged keytab, or with a KDC that is down or outside --allow', async () => {
  const withKeytab = plan(
    server(),
    seq('nb="1"', '<op type="bind" mechanism="GSSAPI" user="user1" keytab="a.keytab"/>'),
  );
  const files = { 'a.keytab': readFileSync(join(kdc.folder, 'slapd.keytab')).subarray(0, 50) };
  expect(await runPlan(withKeytab, { files })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('damaged keytab'),
  });

  const login = seq('nb="1"', bind('user1'));
  const down = await runPlan(plan(`<server url="${slapd.url}" kdc="127.0.0.1:${await freePort()}"/>`, login));
  expect([down.code, down.stdout + down.stderr]).toEqual([3, expect.stringMatching(/cannot reach the KDC[^]*refused/)]);

  const allowing = { agents: 1, agentArgs: ['--allow', '127.0.0.1'] };
  const named = await runPlan(plan(`<server url="${slapd.url}" kdc="127.0.0.2"/>`, login), allowing);
  expect([named.code, named.report.reason]).toEqual([3, expect.stringMatching(/KDC.*--allow/)]);
  const conf = '[libdefaults]\n default_realm = A\n[realms]\n A = {\n kdc = 127.0.0.2\n }';
  const env = { KRB5_CONFIG: join(tempFolder({ conf }), 'conf') };
  const monitor = `<monitor mechanism="GSSAPI" user="user1" password="${PASSWORD}"/>`;
  const { report } = await runPlan(plan(`<server url="${slapd.url}"/>`, monitor, login), { ...allowing, env });
  expect(messages(report)).toMatch(/KDC.*--allow/);
  expect(JSON.stringify(report.warnings)).toMatch(/KDC.*--allow/);
});

test('a run that is stopped does not wait for a KDC that is silent', async () => {
  let isAsked = false;
  const port = await listen(createServer((socket) => socket.on('error', () => {}).on('data', () => (isAsked = true))));
  const silent = `<server url="${slapd.url}" realm="A" kdc="127.0.0.1:${port}" timeout="10m"/>`;
  const { run: command, finished } = await startPlan(plan(silent, seq('nb="1"', bind('user1'))));
  await waitFor(() => isAsked);
  command.signal('SIGINT');
  const { report } = await finished;
  expect([report.status, messages(report)]).toEqual(['cancelled', expect.stringContaining('the run was stopped')]);
});

test('a monitor binds with Kerberos', async () => {
  const monitor = `<monitor mechanism="GSSAPI" user="user5" password="${PASSWORD}" every="100ms"/>`;
  const { result, logins } = await run(plan(server(), monitor, seq('rate="10" duration="1s"', FIND)));
  expect(result.report.warnings.filter(({ code }) => code.startsWith('monitor'))).toEqual([]);
  expect([logins, result.report.timeline.some(({ monitors }) => monitors?.length)]).toEqual([
    [[personDn(5), 256]],
    true,
  ]);
});

test('a password that the KDC refuses is tried once in the whole cluster', async () => {
  const { result, requests } = await run(
    plan(
      server('protect-accounts="true"'),
      seq('nb="40" duration="1m"', bind('user5', 'tickets="fresh"', 'stale'), UNBIND),
    ),
    { agents: 2 },
  );
  expect(requests.filter((line) => line.includes('PREAUTH_FAILED'))).toHaveLength(1);
  expect([result.code, result.report.reason]).toEqual([1, expect.stringContaining('KDC_ERR_PREAUTH_FAILED')]);
});

test('a stale keytab is tried once, although a good one for the same user has been accepted', async () => {
  await kdc.admin(
    'addprinc +requires_preauth -randkey rolled',
    'ktadd -k old.keytab rolled',
    'ktadd -k new.keytab rolled',
  );
  const names = ['new.keytab', 'old.keytab'];
  const files = Object.fromEntries(names.map((name) => [name, readFileSync(join(kdc.folder, name))]));
  const logins = names.map(
    (name) => `<op type="bind" mechanism="GSSAPI" user="rolled" keytab="${name}" tickets="fresh"/>`,
  );
  const { result, requests } = await run(plan(server('protect-accounts="true"'), seq('nb="8"', ...logins)), { files });
  expect(requests.filter((line) => line.includes('PREAUTH_FAILED'))).toHaveLength(1);
  expect(results(result.report).bind).toEqual({ success: 8, invalidCredentials: 8 });
});
