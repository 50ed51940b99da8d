// A realm with several KDCs and several workers. MIT's KDC gives the tickets, behind relays that stand for the others.
import { parseKeytab } from '@charge/auth/config';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { Der } from '../../libs/auth/src/encoding/der.ts';
import { Key } from '../../libs/auth/src/kerberos/key.ts';
import { elementsOf } from '../harness/ber.ts';
import { runCharge, runPlan } from '../harness/charge.ts';
import { tempFolder } from '../harness/folders.ts';
import { startKdcRelay } from '../harness/kdc-relay.ts';
import { startKerberizedSlapd, startMitKdc, type MitKdc } from '../harness/mit-kdc.ts';
import { PASSWORD, PEOPLE } from '../harness/people.ts';
import { plan, results, row, seq } from '../harness/plans.ts';
import { freePort } from '../harness/ports.ts';
import { REQUEST, startScriptedServer } from '../harness/scripted-server.ts';
import type { Slapd } from '../harness/slapd.ts';

const LOGIN = ['first', 'proof', 'ticket'];
const FIND = `<op type="search" base="${PEOPLE}" filter="(uid=user7)" entries="1"/>`;

let kdc: MitKdc;
let slapd: Slapd;
beforeAll(async () => {
  kdc = await startMitKdc();
  slapd = await startKerberizedSlapd(kdc, { provider: true });
});
afterAll(() => Promise.all([slapd?.stop(), kdc?.kill()]));

const bind = (user = 'user1', more = '') =>
  `<op type="bind" mechanism="GSSAPI" user="${user}" password="${PASSWORD}" ${more}/>`;
const logins = (count) => seq(`nb="1" it="${count}"`, bind('user1', 'tickets="fresh"'), '<op type="unbind"/>');
const server = (relays, more = '') =>
  `<server url="${slapd.url}" realm="${kdc.realm}" service="ldap/localhost" kdc="${relays.map(({ address }) => address).join(' ')}" ${more}/>`;

describe('with the KDCs in krb5.conf', () => {
  async function runWith(treat, count) {
    const [production, own] = [
      await startKdcRelay(kdc.port, undefined, '127.0.0.2'),
      await startKdcRelay(kdc.port, treat),
    ];
    const conf = `[libdefaults]\ndefault_realm = ${kdc.realm}\n[realms]\n${kdc.realm} =\n{\nkdc = ${production.address}\nkdc = ${own.address}\n}`;
    const { report, stdout } = await runPlan(
      plan(`<server url="${slapd.url}" service="ldap/localhost"/>`, logins(count)),
      {
        env: { KRB5_CONFIG: join(tempFolder({ conf }), 'conf') },
      },
    );
    const warnings = report.warnings.filter(({ code }) => code === 'unnamedKdc').map(({ message }) => message);
    return { production, own, report, stdout, warnings };
  }

  test('the server under test comes first, and the report names it', async () => {
    const { production, own, report, stdout, warnings } = await runWith(undefined, 1);
    expect([production.requests, own.requests, warnings]).toEqual([[], LOGIN, []]);
    expect(report.kdcs).toMatchObject([{ server: 'default', host: own.address, count: 3, failed: 0 }]);
    expect(stdout).toMatch(new RegExp(`KDCs\n.*\n.*${own.address}`));
  });

  test('a trace warns of a KDC that the plan does not name', async () => {
    const production = await startKdcRelay(kdc.port, undefined, '127.0.0.2');
    const cwd = tempFolder({
      conf: `[realms]\n${kdc.realm} = {\nkdc = ${production.address}\n}`,
      'plan.xml': plan(`<server url="${slapd.url}" service="ldap/localhost"/>`, seq('', bind(`user1@${kdc.realm}`))),
    });
    const { stderr } = await runCharge(['trace', 'plan.xml'], { cwd, env: { KRB5_CONFIG: join(cwd, 'conf') } });
    expect(stderr).toContain('[unnamedKdc]');
  });

  test('another KDC stands in only while the server is unavailable, and gets a warning', async () => {
    const { production, own, report, warnings } = await runWith(
      (_, { length }) => (length < 2 ? 'unavailable' : 'pass'),
      2,
    );
    expect([results(report).bind, production.requests]).toEqual([{ success: 2 }, ['first', 'proof']]);
    expect(report.kdcs).toMatchObject([
      { host: own.address, count: own.requests.length, failed: 2 },
      { host: production.address, count: 2, failed: 0 },
    ]);
    expect(warnings).toEqual([expect.stringContaining(production.address)]);
  });
});

test('if every KDC is unavailable, so is the bind, and the account is not blamed', async () => {
  const relays = await Promise.all([1, 2].map(() => startKdcRelay(kdc.port, () => 'unavailable')));
  const { report } = await runPlan(plan(server(relays, 'protect-accounts="true"'), logins(8)));
  expect([results(report).bind, ...relays.map(({ requests }) => requests.length)]).toEqual([{ unavailable: 8 }, 8, 8]);
});

test('the KDCs in the report have only the requests that they got', async () => {
  const [down, up] = [{ address: `127.0.0.1:${await freePort()}` }, await startKdcRelay(kdc.port)];
  const { report } = await runPlan(plan(server([down, up]), logins(2)));
  expect([row(report, 'kerberos').failed, report.kdcs]).toMatchObject([
    1,
    [{ host: up.address, count: up.requests.length }],
  ]);
});

test("where no domain controller can tell, only the plan's realm says what a short domain name means", async () => {
  const stated = `<server url="${slapd.url}" ${kdc.kerberos}/>`;
  const bindsWith = async (element) => {
    const xml = plan(element, seq('', bind('CONTOSO\\user1')));
    return results((await runPlan(xml, { env: { KRB5_CONFIG: kdc.confFile } })).report).bind;
  };
  expect([await bindsWith(stated), await bindsWith(stated.replace(/realm="\S+/, ''))]).toEqual([
    { success: 1 },
    { invalidCredentials: 1 },
  ]);
});

test('a kinit moves to the next host when one is unavailable', async () => {
  const relays = [await startKdcRelay(kdc.port, () => 'unavailable'), await startKdcRelay(kdc.port)];
  const { report } = await runPlan(
    plan(
      `<server url="${relays.map(({ address }) => `kerberos://${address}`).join(' ')}" realm="${kdc.realm}"/>`,
      seq('nb="1" it="3"', `<op type="kinit" user="user1" password="${PASSWORD}"/>`),
    ),
  );
  expect(row(report, 'kinit')).toMatchObject({ ok: 3, exchanges: 7, reasons: { KDC_ERR_SVC_UNAVAILABLE: 1 } });
  expect([relays[0].requests, report.failovers]).toEqual([['first'], 1]);
});

test.each(['drop', 'silence'])('the proof of an untried password that meets a %s is sent once', async (fault) => {
  const relays = await Promise.all(
    [1, 2].map(() => startKdcRelay(kdc.port, (kind) => (kind === 'proof' ? fault : 'pass'))),
  );
  const { report } = await runPlan(plan(server(relays, 'timeout="1s" protect-accounts="true"'), logins(1)));
  expect(relays.flatMap(({ requests }) => requests.filter((kind) => kind === 'proof'))).toHaveLength(1);
  expect(report.errors.map(({ message }) => message).join()).toContain('is not sent again');
});

test('every other request is sent again after a dropped connection', async () => {
  const relay = await startKdcRelay(kdc.port, (_, { length }) => ([0, 3, 6].includes(length) ? 'drop' : 'pass'));
  const { report } = await runPlan(plan(server([relay]), logins(2)));
  expect([results(report).bind, relay.requests.join()]).toEqual([
    { success: 2 },
    'first,first,proof,ticket,ticket,first,proof,proof,ticket',
  ]);
});

/** The time in the authenticator of a GSSAPI bind, as a server's replay cache sees it. */
function timeOf({ operation }): number {
  const token = elementsOf(elementsOf(elementsOf(operation.content)[2].content)[1].content)[0].content;
  const request = new Der(token.subarray(elementsOf(token)[0].whole.length + 2), '').inner();
  const open = (key, usage, sealed) => new Der(key.cipher(usage).decrypt(sealed.field(2).octets()), '').inner();
  const sealedTicket = request.field(3).inner().field(3);
  const type = sealedTicket.field(0).integer();
  const { key } = parseKeytab(readFileSync(join(kdc.folder, 'slapd.keytab'))).find(
    (one) => one.encryptionType === type,
  );
  const session = open(new Key(type, key), 2, sealedTicket).field(1);
  const authenticator = open(new Key(session.field(0).integer(), session.field(1).octets()), 11, request.field(4));
  return authenticator.field(5).time() * 1000 + authenticator.field(4).integer();
}

test('no two authenticators of a cluster have the same microsecond, even if all are made in one millisecond', async () => {
  const scripted = await startScriptedServer((request) => request.answer(51));
  const script = join(tempFolder({ 'still.cjs': `Date.now = () => ${Date.now() - 1000};` }), 'still.cjs');
  await runPlan(
    plan(`<server url="ldap://127.0.0.1:${scripted.port}" ${kdc.kerberos}/>`, seq('nb="4" it="50"', bind())),
    {
      agents: 2,
      workers: 2,
      env: { NODE_OPTIONS: `--require ${script}` },
    },
  );
  await scripted.close();
  const times = scripted.requests.filter(({ operation }) => operation.tag === REQUEST.bind).map(timeOf);
  expect([times.length, new Set(times).size]).toEqual([200, 200]);
});

test('a connection is replaced before its ticket ends', async () => {
  await kdc.admin(...['brief', 'watcher'].map((name) => `addprinc -maxlife 3s -pw ${PASSWORD} ${name}`));
  const pause = '<op type="delay" time="100ms"/>';
  const mark = slapd.logText().length;
  const { report } = await runPlan(
    plan(
      `<server url="${slapd.url}" ${kdc.kerberos}/>`,
      `<monitor mechanism="GSSAPI" user="watcher" password="${PASSWORD}" every="100ms"/>`,
      seq(
        'name="watch" nb="1"',
        bind('brief'),
        `<op type="watch" mode="syncrepl" base="${PEOPLE}" filter="(uid=user7)" for="3s"/>`,
      ),
      `<pool name="app" size="1">${bind('brief')}</pool>`,
      seq('name="setup" nb="1" it="30"', `<setup>${bind('brief')}</setup>`, FIND, pause),
      seq('name="long" nb="1"', bind('brief'), FIND, pause.replace('100ms', '3s'), FIND),
      seq('name="pooled" nb="1" it="30"', FIND.replace('/>', ' via="app"/>'), pause),
    ),
  );
  const connections = ['setup', 'long', 'pool:app', 'watch'].map((name) => row(report, 'connect', name).ok > 1);
  expect([report.errors, connections, report.reconnects]).toEqual([[], [true, true, true, true], 0]);
  expect(
    slapd
      .logText()
      .slice(mark)
      .match(/BIND authcid="watcher/g).length,
  ).toBeGreaterThan(1);
});
