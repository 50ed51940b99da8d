// slapd's password policy locks an account after three bad passwords.
import { afterAll, beforeAll, expect, test } from 'vitest';
import { runPlan } from '../harness/charge.ts';
import { PASSWORD, PEOPLE, personDn } from '../harness/people.ts';
import { plan, row, seq, server } from '../harness/plans.ts';
import { REQUEST, startScriptedServer } from '../harness/scripted-server.ts';
import { startSlapd, type Slapd } from '../harness/slapd.ts';

const PROTECTED = 'protect-accounts="true"';
const FIND = `<op type="search" base="${PEOPLE}" filter="(uid=user1)"/>`;

let slapd: Slapd;
beforeAll(async () => void (slapd = await startSlapd({ ppolicy: true })));
afterAll(() => slapd.stop());

const bind = (user, password, more = '') => `<op type="bind" dn="${personDn(user)}" password="${password}" ${more}/>`;

async function run(attributes, elements, options = {}) {
  const xml = plan(`<server url="${slapd.url}" ${attributes}/>`, ...elements);
  const { result, operations, counts } = await slapd.record(() => runPlan(xml, options));
  const refused = operations.filter(({ type, result }) => type === 'bind' && result === 49).map(({ dn }) => dn);
  return { code: result.code, report: result.report, counts, refused };
}

const lockedAccounts = () =>
  slapd.asAdmin(async (client) =>
    (await client.search(PEOPLE, { filter: '(pwdAccountLockedTime=*)' })).searchEntries.map(({ dn }) => dn),
  );

test('a stale password in 100 threads on three agents is sent once, and stops the run', async () => {
  const { code, report, refused } = await run(PROTECTED, [seq('nb="100" duration="1m"', bind(1, 'stale'))], {
    agents: 3,
  });
  expect([code, refused, await lockedAccounts()]).toEqual([1, [personDn(1)], []]);
  expect(report.reason).toMatch(/first binds.*invalidCredentials.*protect-accounts/);
});

test('a stale password of many users is sent at most once for each', async () => {
  const users = '<data name="n" from="10" to="29"/>';
  const { code, refused } = await run(PROTECTED, [users, seq('nb="100" duration="1m"', bind('${n}', 'stale'))], {
    agents: 2,
  });
  expect([code, new Set(refused).size, await lockedAccounts()]).toEqual([1, refused.length, []]);
});

test('one stale row is sent once, the others go on, and no extra request is sent', async () => {
  const files = { 'users.csv': `n,password\n2,${PASSWORD}\n3,stale\n4,${PASSWORD}\n` };
  const users = '<data name="user" file="users.csv" pick="sequential"/>';
  const logins = seq('nb="30" it="10"', bind('${user.n}', '${user.password}'));
  const { report, refused, counts } = await run(PROTECTED, [users, logins], { agents: 2, files });
  expect([refused, counts.bind]).toEqual([[personDn(3)], 201]);
  expect(row(report, 'bind')).toMatchObject({ ok: 200, failed: 100 });
});

test("a setup's bind goes one first without the attribute, and its threads send nothing more", async () => {
  const threads = seq('nb="100" it="4"', `<setup>${bind(5, 'stale')}</setup>`, FIND);
  const { code, report, counts } = await run('', [threads, '<threshold metric="errors" max="100%"/>'], { agents: 2 });
  expect([code, counts.bind, counts.search]).toEqual([1, 1, undefined]);
  expect(report.reason).toContain('invalidCredentials');
});

test("so does a pool's", async () => {
  const pool = `<pool name="app" size="20">${bind(6, 'stale')}</pool>`;
  const { code, counts } = await run('', [pool, seq('nb="20"', FIND.replace('/>', ' via="app"/>'))], { workers: 2 });
  expect([code, counts.bind, counts.search]).toEqual([1, 1, undefined]);
});

test('refusals that the op expects are all sent', async () => {
  const wrong = bind(7, 'stale', 'expect="invalidCredentials" password-policy="true"');
  const { code, refused } = await run(PROTECTED, [seq('nb="2" it="4"', wrong)]);
  expect([code, refused.length]).toEqual([0, 8]);
});

test('without the attribute the run warns and goes on, and with it a lockout stops the run', async () => {
  const policy = 'password-policy="true"';
  const unprotected = await run('', [seq('nb="1" it="8"', bind(8, 'stale', policy))]);
  const warnings = unprotected.report.warnings.filter(({ message }) => message.includes('protect-accounts'));
  expect([unprotected.refused.length, warnings.map(({ code }) => code).sort()]).toEqual([
    8,
    ['accountLocked', 'bindsFailing'],
  ]);

  const { code, report } = await run(PROTECTED, [
    seq('nb="1" duration="1m"', bind(9, PASSWORD), bind(8, PASSWORD, policy)),
  ]);
  expect([code, report.reason]).toEqual([1, expect.stringContaining('accountLocked')]);
});

/** Runs binds as uid=NAME on a server that refuses the stale names, and gives those that it was sent. */
async function staleNamesSent(elements, options = {}) {
  const sent = [];
  const scripted = await startScriptedServer((request) => {
    const name = /uid=(stale|\d*7),/.exec(request.body.toString('latin1'))?.[1];
    if (name) sent.push(name);
    // A refusal that takes a while leaves other workers the time to send the same.
    if (name === 'stale') setTimeout(() => request.answer(49), 200);
    else request.answer(name ? 49 : 0);
  });
  const { report } = await runPlan(plan(server(scripted.port, PROTECTED), ...elements), options);
  await scripted.close();
  return { sent, failed: row(report, 'bind').failed };
}

const BIND_AS_USER = '<op type="bind" dn="uid=${user},o=a" password="p"/>';

test('a stale user who fills many rows, after thousands who share nothing, is sent once', async () => {
  const names = Array.from({ length: 4500 }, (_, index) => (index < 4200 ? `u${index}x` : 'stale'));
  const users = '<data name="user" file="users.csv" header="false" pick="sequential"/>';
  const files = { 'users.csv': names.join('\n') };
  expect(await staleNamesSent([users, seq('nb="100" it="45"', BIND_AS_USER)], { files, workers: 2 })).toEqual({
    sent: ['stale'],
    failed: 300,
  });
});

test('users who are drawn by chance go on without the controller, and a refused one is still not sent again', async () => {
  const users = '<data name="user" from="1" to="40000"/>';
  const { sent, failed } = await staleNamesSent([users, seq('nb="100" it="60"', BIND_AS_USER)], {
    args: ['--seed', '1'],
  });
  expect(failed - sent.length).toBeGreaterThan(20);
  // Two threads may meet on a user, which is one attempt short of a lockout.
  expect(sent.length - new Set(sent).size).toBeLessThan(10);
});

const windows = (data) => `80090308: LdapErr: DSID-0C09044E, comment: AcceptSecurityContext error, data ${data}, v4563`;

/** The answers in `refusals` go to the binds with these numbers, and all others succeed. */
async function runRefusing(refusals, ...elements) {
  const scripted = await startScriptedServer((request) =>
    request.answer(...(refusals[scripted.requests.length] ?? [])),
  );
  const { report } = await runPlan(plan(server(scripted.port, PROTECTED), ...elements));
  await scripted.close();
  return { report, sent: scripted.requests.filter(({ operation }) => operation.tag === REQUEST.bind).length };
}

test.each([
  ['no logon server', '51f'],
  ['no resources', '5aa'],
  ['no RPC server', '6ba'],
])('%s is no verdict on the account, at the first binds or later', async (_, data) => {
  const refusals = Object.fromEntries([1, 2, 3, 4, 5, 6, 10].map((number) => [number, [49, windows(data)]]));
  const { report, sent } = await runRefusing(refusals, seq('nb="1" it="20"', bind(1, 'good')));
  expect([sent, row(report, 'bind').failed]).toEqual([20, 7]);
});

test.each([
  [49, windows('775')],
  [53, 'Too many failed logins.\n'],
  [53, 'Entry permanently locked.\n'],
  [19, 'Exceed password retry limit. Please try later.'],
])('result %i with %j is a lockout, which stops the run', async (code, message) => {
  const { report, sent } = await runRefusing({ 3: [code, message] }, seq('nb="1" it="100"', bind(1, 'good')));
  expect([sent, report.reason]).toEqual([3, expect.stringMatching(/an account is locked.*accountLocked/)]);
});

test.each([
  [49, windows('52e')],
  [53, 'Account inactivated. Contact system administrator.'],
])('after result %i with %j, the binds that are withheld are no downtime', async (code, message) => {
  const { report, sent } = await runRefusing({ 2: [code, message] }, seq('nb="1" rate="20" it="40"', bind(1, 'old')));
  expect([sent, row(report, 'bind').failed, report.downtimeMs]).toEqual([2, 39, 0]);
});

test('an empty password counts as one where a mechanism checks it', async () => {
  const scripted = await startScriptedServer((request) => request.answer(49));
  const login = '<op type="bind" mechanism="PLAIN" user="ann" password=""/>';
  const { code } = await runPlan(plan(server(scripted.port, PROTECTED), seq('nb="10" it="3"', login)));
  await scripted.close();
  expect([code, scripted.requests.length]).toEqual([1, 1]);
});
