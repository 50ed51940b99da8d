import { afterAll, beforeAll, expect, test } from 'vitest';
import { message, result, text, tlv } from '../harness/ber.ts';
import { runPlan } from '../harness/charge.ts';
import { PEOPLE, personDn, SUFFIX } from '../harness/people.ts';
import { resolving } from '../harness/resolver.ts';
import { startScriptedServer } from '../harness/scripted-server.ts';
import { startSlapd } from '../harness/slapd.ts';
import { bindAs, op, plan, results, row, seq, server } from '../harness/plans.ts';

const ou = (name) => `ou=${name},${SUFFIX}`;
const referral = (dn, url) =>
  `dn: ${dn}\nobjectClass: referral\nobjectClass: extensibleObject\nou: ${/=(\w+)/.exec(dn)[1]}\nref: ${url}\n\n`;
const search = (base, scope, attributes, filter = '(uid=user1*)') =>
  op('search', [base, scope, filter, 'cn'], attributes);

let home;
let away;

beforeAll(async () => {
  away = await startSlapd({ people: 10, allowBindV2: true });
  home = await startSlapd({
    people: 5,
    allowBindV2: true,
    ldif: [
      referral(ou('away'), `${away.url}/${PEOPLE}`),
      `dn: ${ou('branch')}\nobjectClass: organizationalUnit\nou: branch\n\n`,
      referral(`ou=inner,${ou('branch')}`, `${away.url}/${PEOPLE}`),
      `dn: ${ou('level')}\nobjectClass: organizationalUnit\nou: level\n\n`,
      referral(`ou=single,${ou('level')}`, `${away.url}/${personDn(10)}`),
      referral(ou('narrow'), `${away.url}/${PEOPLE}??one?(uid=user7)`),
      referral(ou('loop'), `${away.url}/${ou('loop')}`),
    ].join(''),
  });
  await away.asAdmin((client) =>
    client.add(ou('loop'), {
      objectClass: ['referral', 'extensibleObject'],
      ou: 'loop',
      ref: `${home.url}/${ou('loop')}`,
    }),
  );
});
afterAll(() => Promise.all([home.stop(), away.stop()]));

test('by default they are counted, and references do not fail a search', async () => {
  const steps = [
    bindAs(1),
    search(ou('away'), 'sub', 'label="referred"'),
    search(ou('branch'), 'sub', 'label="mixed"'),
  ];
  const xml = plan(
    server(home.port),
    `<server name="old" host="127.0.0.1" port="${home.port}" ldapversion="2"/>`,
    seq('name="v3"', ...steps),
    seq('name="v2" server="old"', ...steps),
  );
  const { result, connections } = await away.record(() => runPlan(xml));
  expect(results(result.report, 'v3')).toMatchObject({ referred: { referral: 1 }, mixed: { success: 1 } });
  expect(row(result.report, 'mixed', 'v3')).toMatchObject({ ok: 1, references: 1, referralsFollowed: 0 });
  expect(results(result.report, 'v2')).toMatchObject({ referred: { partialResults: 1 }, mixed: { partialResults: 1 } });
  expect(connections).toEqual([]);
});

test("follow binds there as the thread, and honours the URL's DN, scope and filter", async () => {
  const xml = plan(
    server(home.port, 'referrals="follow" hops="3"'),
    server(away.port, 'name="away"'),
    `<server name="old" host="127.0.0.1" port="${home.port}" ldapversion="2" referrals="follow"/>`,
    seq(
      'name="v3"',
      bindAs(2),
      search(ou('away'), 'sub', 'label="referred"'),
      search(ou('branch'), 'sub', 'label="mixed"'),
      search(ou('narrow'), 'sub', 'label="narrow"'),
      search(ou('level'), 'one', 'label="level"'),
      search(ou('away'), 'sub', 'label="paged" page-size="4"', '(uid=user*)'),
      op('add', [ou('away'), 'Roe, Ann']),
      op('delete', [`uid=Roe\\, Ann,${ou('away')}`]),
      op('modify', [`uid=user9,${ou('away')}`, 'description', 'followed']),
      search(ou('loop'), 'sub', 'label="loop"', '(uid=loop)'),
    ),
    seq('name="v2" server="old"', bindAs(2), search(ou('away'), 'sub', 'label="old"', '(uid=user3)')),
  );
  const { result, operations } = await away.record(() => runPlan(xml));
  const { report } = result;
  expect(row(report, 'referred')).toMatchObject({ count: 1, ok: 1, entries: 2, referralsFollowed: 1 });
  expect(row(report, 'mixed')).toMatchObject({ count: 1, ok: 1, entries: 2, references: 1, referralsFollowed: 1 });
  expect(row(report, 'narrow')).toMatchObject({ ok: 1, entries: 1 });
  expect(row(report, 'level')).toMatchObject({ ok: 1, entries: 1 });
  expect(operations).toContainEqual(expect.objectContaining({ dn: personDn(10), scope: 'base' }));
  expect(row(report, 'paged')).toMatchObject({ count: 1, ok: 1, entries: 10, pages: 3 });
  for (const label of ['add', 'delete']) expect(row(report, label)).toMatchObject({ ok: 1, referralsFollowed: 1 });
  expect(row(report, 'old')).toMatchObject({ ok: 1, entries: 1 });
  expect(row(report, 'loop')).toMatchObject({ results: { referralLimitExceeded: 1 }, referralsFollowed: 3 });
  expect(operations).toContainEqual(expect.objectContaining({ dn: PEOPLE, scope: 'one', filter: '(uid=user7)' }));
  const { searchEntries } = await away.asAdmin((client) =>
    client.search(personDn(9), { attributes: ['description', 'modifiersName'] }),
  );
  expect(searchEntries[0]).toMatchObject({ description: 'followed', modifiersName: personDn(2) });
});

test('follow never goes to a host that the plan does not declare', async () => {
  const steps = [
    bindAs(1),
    search(ou('away'), 'sub', 'label="referred"'),
    search(ou('branch'), 'sub', 'label="mixed"'),
  ];
  const { result, connections } = await away.record(() =>
    runPlan(plan(server(home.port, 'referrals="follow"'), seq('', ...steps))),
  );
  expect(connections).toEqual([]);
  expect(row(result.report, 'referred')).toMatchObject({ results: { referral: 1 }, referralsFollowed: 0 });
  expect(row(result.report, 'mixed')).toMatchObject({ ok: 1, references: 1, referralsFollowed: 0 });
});

test('the requests of one op share its timeout', async () => {
  const xml = plan(
    server(home.port, 'referrals="follow" hops="100"'),
    server(away.port, 'name="away"'),
    // A hundred round trips take longer than this on any machine.
    seq('', search(ou('loop'), 'sub', 'timeout="1ms"')),
  );
  const { report } = await runPlan(xml);
  expect(row(report, 'search').results).toEqual({ timeout: 1 });
  expect(row(report, 'search').referralsFollowed).toBeLessThan(100);
});

test('a referral that is not followed is given its true cause', async () => {
  const urls = [
    'ldap://127.0.0.2:389',
    'ldap://gone.test',
    'ldap://127.0.0.1:1',
    `ldaps://127.0.0.1:${away.port}`,
    'x://y',
  ];
  const scripted = await startScriptedServer(({ socket, id }) =>
    socket.write(message(id, result(0x65, 10, '', '', tlv(0xa3, text(urls[id - 1]))))),
  );
  const xml = plan(
    server(scripted.port, 'referrals="follow"'),
    server(away.port, 'name="away"'),
    '<server name="barred" host="127.0.0.2"/><server name="gone" host="gone.test"/>',
    seq('it="5"', search(PEOPLE, 'sub', '')),
  );
  const { report } = await runPlan(xml, {
    agents: 1,
    agentArgs: ['--allow', '127.0.0.1'],
    env: resolving({}),
  });
  await scripted.close();
  expect(report.warnings.filter(({ code }) => code === 'referralNotFollowed').map(({ message }) => message)).toEqual(
    [/"barred".*--allow/, /"gone".*does not resolve/, /host and port/, /"away" has no TLS/, /URL is unusable/].map(
      (cause) => expect.stringMatching(cause),
    ),
  );
});
