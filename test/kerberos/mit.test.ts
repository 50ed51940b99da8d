// The Kerberos driver against MIT's KDC, whose log is the judge.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { runCharge, runPlan, startPlan } from '../harness/charge.ts';
import { tempFolder } from '../harness/folders.ts';
import { startMitKdc, type MitKdc } from '../harness/mit-kdc.ts';
import { PASSWORD } from '../harness/people.ts';
import { AT_ANY_RATE, bindAs, plan, results, row, seq } from '../harness/plans.ts';
import { freePort } from '../harness/ports.ts';
import { startSlapd } from '../harness/slapd.ts';
import { waitFor } from '../harness/wait.ts';

const SERVICE = 'ldap/dc1.example.com';
const TICKET = `<op type="ticket" service="${SERVICE}"/>`;
const USERS = '<data name="n" from="1" to="5" pick="sequential"/>';

async function startKdc(): Promise<MitKdc> {
  const started = await startMitKdc();
  await started.admin(`addprinc -randkey ${SERVICE}`);
  return started;
}

let kdc: MitKdc;
beforeAll(async () => void (kdc = await startKdc()));
afterAll(() => kdc?.kill());

const kinit = (user, more = `password="${PASSWORD}"`) => `<op type="kinit" user="${user}" ${more}/>`;
const server = (more = '', addresses = [kdc.address]) =>
  `<server url="${addresses.map((address) => `kerberos://${address}`).join(' ')}" realm="${kdc.realm}" ${more}/>`;

/** How often the log has each kind of request with each status, as in "AS ISSUE". */
function logged(of: MitKdc, from = 0): Record<string, number> {
  const lines = of
    .logText()
    .slice(from)
    .matchAll(/(AS|TGS)_REQ .*127\.0\.0\.1: (\w[\w ]*):/g);
  const counts = {};
  for (const [, kind, status] of lines) counts[`${kind} ${status}`] = (counts[`${kind} ${status}`] ?? 0) + 1;
  return counts;
}

async function run(xml, options?) {
  const mark = kdc.logText().length;
  const ended = await runPlan(xml, options);
  return Object.assign(ended, { log: logged(kdc, mark) });
}

test("over two agents, the report's counts equal the KDC's log, beside an LDAP seq", async () => {
  const slapd = await startSlapd();
  onTestFinished(() => slapd.stop());
  const xml = plan(
    server('name="kdc"'),
    `<server url="${slapd.url}"/>`,
    USERS,
    seq('name="login" server="kdc" nb="6" it="10"', kinit('user${n}'), TICKET.replace('/>', ' nb="2"/>')),
    seq('name="directory" nb="2" it="7"', bindAs(1)),
    '<threshold metric="kinit.p99" max="30s"/><threshold metric="login/ticket.errors" max="0"/>',
  );
  const { result, counts } = await slapd.record(() => run(xml, { agents: 2 }));
  const { report, log, stdout } = result;
  expect(log).toEqual({ 'AS NEEDED_PREAUTH': 60, 'AS ISSUE': 60, 'TGS ISSUE': 120 });
  expect(row(report, 'kinit')).toMatchObject({ ok: 60, exchanges: 120, reasons: { KDC_ERR_PREAUTH_REQUIRED: 60 } });
  expect(row(report, 'ticket')).toMatchObject({ ok: 120, exchanges: 120 });
  expect([row(report, 'connect', 'login').count, row(report, 'bind').ok, counts.bind]).toEqual([240, 14, 14]);
  expect([report.status, report.totals.count, report.reconnects]).toEqual(['passed', 194, 0]);
  expect(report.thresholds.map(({ passed }) => passed)).toEqual([true, true]);
  expect(report.agents.map(({ count }) => count)).toEqual([97, 97]);
  expect(stdout).toMatch(/KDC requests[^]*kinit +120/);
});

test('a keytab logs in once in the setup, and a pipeline shares its ticket', async () => {
  await kdc.admin('ktadd -k user2.keytab -norandkey user2');
  const files = { 'a.keytab': readFileSync(join(kdc.folder, 'user2.keytab')) };
  const setup = `<setup>${kinit('user2', 'keytab="a.keytab"')}</setup>`;
  const { report, log } = await run(plan(server(), seq('nb="2" it="12" pipeline="3"', setup, TICKET)), { files });
  expect(results(report)).toEqual({ kinit: { success: 2 }, ticket: { success: 24 } });
  expect(log).toEqual({ 'AS NEEDED_PREAUTH': 2, 'AS ISSUE': 2, 'TGS ISSUE': 24 });
});

test("failures have Kerberos's names, and no ticket is asked for as the user before", async () => {
  const { code, report, log } = await run(
    plan(
      server(),
      seq(
        'it="2"',
        kinit('user1'),
        '<op type="ticket" label="stranger" service="ldap/nowhere"/>',
        kinit('user1', 'label="wrong" password="not-it"'),
        TICKET,
        kinit('nobody', 'label="nobody" password="x" expect="kdc_err_c_principal_unknown"'),
      ),
    ),
  );
  expect(results(report)).toEqual({
    kinit: { success: 2 },
    stranger: { KDC_ERR_S_PRINCIPAL_UNKNOWN: 2 },
    wrong: { KDC_ERR_PREAUTH_FAILED: 2 },
    nobody: { KDC_ERR_C_PRINCIPAL_UNKNOWN: 2 },
  });
  expect([code, report.totals.failed]).toEqual([1, 4]);
  expect(log).toMatchObject({ 'AS ISSUE': 2, 'AS PREAUTH_FAILED': 2, 'AS CLIENT_NOT_FOUND': 2 });
  expect(log['TGS ISSUE']).toBeUndefined();
  const wrong = report.errors.find(({ label }) => label === 'wrong');
  expect(wrong).toMatchObject({
    message: expect.stringContaining('password is wrong'),
    example: 'kinit user="user1" password=***',
  });
  expect(JSON.stringify(report)).not.toContain('not-it');
});

test('a failed kinit in the setup stops its threads, and is tried once', async () => {
  const { report, log } = await run(
    plan(server(), seq('nb="3" it="5"', `<setup>${kinit('user3', 'password="x"')}</setup>`, TICKET)),
  );
  expect(report.reason).toMatch(/^The setup kinit failed with \w+, so 3 of the 3 threads/);
  expect(log).toEqual({ 'AS NEEDED_PREAUTH': 1, 'AS PREAUTH_FAILED': 1 });
});

test('protect-accounts lets the whole cluster try a wrong password once, and stops the run', async () => {
  const load = seq('nb="8" duration="1m"', kinit('user4', 'password="stale"'), TICKET);
  const { report, log } = await run(plan(server('protect-accounts="true"'), load), { agents: 2 });
  expect(log['AS PREAUTH_FAILED']).toBe(1);
  expect(report.reason).toMatch(/accepted none of the first kinits: KDC_ERR_PREAUTH_FAILED.*protect-accounts/);
  expect(row(report, 'kinit')).toMatchObject({ exchanges: 2, results: { KDC_ERR_PREAUTH_FAILED: 1 } });
});

test('protect-accounts stops the run at a locked account, even after good logins', async () => {
  await kdc.admin(`addprinc -allow_tix -pw ${PASSWORD} locked`);
  const load = seq('duration="1m"', kinit('user1'), kinit('locked'));
  const { report } = await run(plan(server('protect-accounts="true"'), load));
  expect(report.reason).toMatch(/reports that an account is locked: KDC_ERR_CLIENT_REVOKED/);
});

test('round-robin keeps both requests of a kinit at one host, and a lost host is left', async () => {
  const [first, second] = await Promise.all([startKdc(), startKdc()]);
  onTestFinished(() => Promise.all([first.kill(), second.kill()]));
  const addresses = [first.address, second.address];
  const spread = await runPlan(plan(server('balance="round-robin"', addresses), seq('it="10"', kinit('user1'))));
  const half = { 'AS NEEDED_PREAUTH': 5, 'AS ISSUE': 5 };
  expect([logged(first), logged(second)]).toEqual([half, half]);
  expect(spread.report.hosts.map(({ count }) => count)).toEqual([5, 5]);

  const load = seq('duration="1m"', kinit('user1'), '<op type="delay" time="10ms"/>');
  const { run: running, finished } = await startPlan(plan(server('', addresses), load), { args: AT_ANY_RATE });
  await waitFor(() => logged(first)['AS ISSUE'] > 10, 'load on the first host');
  expect(logged(second)).toEqual(half);
  await first.kill();
  await waitFor(() => logged(second)['AS ISSUE'] > 10, 'load on the second host');
  running.signal('SIGINT');
  const { report } = await finished;
  const atSecond = report.hosts.find(({ host }) => host === second.address);
  expect([report.failovers, atSecond.count]).toEqual([1, logged(second)['AS ISSUE'] - 5]);
  // Only a request that was under way when the host died can fail.
  expect(report.totals.failed).toBeLessThanOrEqual(1);
});

test('a KDC that is down, or outside --allow, gets no request', async () => {
  const load = seq('', kinit('user1'));
  const down = await run(plan(server('', [`127.0.0.1:${await freePort()}`]), load));
  expect([down.code, down.stdout + down.stderr]).toEqual([3, expect.stringMatching(/Cannot reach server[^]*refused/)]);
  const barred = await run(plan(server(), load), { agents: 1, agentArgs: ['--allow', '127.0.0.2'] });
  expect([barred.code, barred.log]).toEqual([3, {}]);
  expect(barred.stdout + barred.stderr).toMatch(/--allow\s+list/);
});

test('check describes the plan, and trace shows each exchange without the password', async () => {
  await kdc.admin('addprinc +requires_preauth -pw Tr4ced-secret traced');
  const cwd = tempFolder({ 'plan.xml': plan(server(), seq('', kinit('traced', 'password="Tr4ced-secret"'), TICKET)) });
  const checked = await runCharge(['check', 'plan.xml', '--sample', '2'], { cwd });
  expect(checked.stdout).toContain(`server default: kerberos://${kdc.address}, realm EXAMPLE.COM\n`);
  expect(checked.stdout).toContain(`kinit user="traced" password=***\n  1: ticket service="${SERVICE}"`);
  const { code, stdout } = await runCharge(['trace', 'plan.xml'], { cwd });
  expect(stdout.match(/#\d [<>] [\w -]+/g)).toEqual([
    '#1 > AS-REQ',
    '#1 < KRB-ERROR KDC_ERR_PREAUTH_REQUIRED',
    '#2 > AS-REQ',
    '#2 < AS-REP for traced',
    '#3 > TGS-REQ',
    '#3 < TGS-REP for traced',
  ]);
  expect([code, stdout]).toEqual([0, expect.stringContaining('Traced 2 ops: none failed.')]);
  expect(checked.stdout + stdout).not.toContain('Tr4ced-secret');
});
