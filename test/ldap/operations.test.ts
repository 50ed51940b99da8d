import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { runPlan } from '../harness/charge.ts';
import { start389 } from '../harness/ds389.ts';
import { PEOPLE, personDn, SUFFIX } from '../harness/people.ts';
import { startSlapd } from '../harness/slapd.ts';
import { BIND_AS_ADMIN, bindAs, items, op, plan, results, row, searchPeople, seq, server } from '../harness/plans.ts';

const ONCE = { success: 1 };
const STAFF = `ou=staff,${SUFFIX}`;
const STAFF_LDIF = `dn: ${STAFF}\nobjectClass: organizationalUnit\nou: staff\n\n`;

const entryOf = (directory, dn, attributes) =>
  directory.asAdmin(async (client) => (await client.search(dn, { scope: 'base', attributes })).searchEntries[0]);

describe.each([
  ['OpenLDAP', startSlapd],
  ['389 Directory Server', start389],
])('the core operations over StartTLS, on %s', (_, start) => {
  let directory;
  let report;
  const [born, renamed, moved] = [`uid=born,${PEOPLE}`, `uid=renamed,${PEOPLE}`, `uid=moved,${STAFF}`];

  beforeAll(async () => {
    directory = await start({ tls: true, ldif: STAFF_LDIF });
    const writes = seq(
      'name="writes"',
      BIND_AS_ADMIN,
      op('add', [STAFF, 'Roe, Ann'], 'label="add-person"'),
      op('bind', [`uid=Roe\\, Ann,${STAFF}`, 'Roe, Ann'], 'label="bind-person"'),
      BIND_AS_ADMIN,
      op('delete', [`uid=Roe\\, Ann,${STAFF}`]),
      `<op type="add">${items([born, 'born', 'Zoé'])}
        <attr name="objectClass" value="inetOrgPerson"/><attr name="uid" value="\${1}"/><attr name="sn" value="\${2}"/>
        <attr name="objectClass" value="extensibleObject"/><attr name="cn" value="\${2} \${1}"/>
        <attr name="seeAlso" value="\${0}"/><attr name="uidNumber" value="10"/><attr name="l" value="here"/></op>`,
      op('modify', [born, 'mail', 'a@example.com']),
      op('modify', [born, 'mail', 'b@example.com'], 'mode="add"'),
      op('modify', [born, 'mail', 'c@example.com'], 'mode="add"'),
      op('modify', [born, 'mail', 'a@example.com'], 'mode="delete"'),
      op('modify', [born, 'l', ''], 'nb="2"'),
      op('compare', [born, 'sn', 'Zoé']),
      op('compare', [born, 'sn', 'Zoe']),
      op('passwd', [born, '', 'first-secret']),
      op('bind', [born, 'first-secret'], 'label="bind-born"'),
      op('passwd', ['', 'first-secret', 'second-secret']),
      op('bind', [born, 'second-secret'], 'label="bind-born"'),
      BIND_AS_ADMIN,
      op('rename', [born, 'uid=renamed', '']),
      op('rename', [renamed, 'uid=moved', STAFF], 'keep-old-rdn="true"'),
      '<op type="whoami"/>',
      op('extended', ['1.3.6.1.4.1.4203.1.11.3', '']),
      op('extended', ['1.2.3.4', 'x'], 'label="unknown" expect="protocolError"'),
      '<op type="unbind"/>',
    );
    const reads = seq(
      'name="reads" nb="2" it="2"',
      bindAs(1),
      searchPeople('(uid=user*)', 'label="paged" page-size="30" entries="100"'),
      searchPeople('(uid=user*)', 'label="limited" size-limit="7" expect="sizeLimitExceeded"'),
      searchPeople('(uid=user1)', 'label="one" entries="1"'),
    );
    const secure = server(directory.port, `protocol="ldap+tls" ca="${directory.authority.certFile}"`);
    ({ report } = await runPlan(plan(secure, writes, reads)));
  });
  afterAll(() => directory.stop());

  test('every write gets the answer that it should', () => {
    expect(report.errors).toEqual([]);
    expect(results(report, 'writes')).toEqual({
      bind: { success: 3 },
      'add-person': ONCE,
      'bind-person': ONCE,
      delete: ONCE,
      add: ONCE,
      modify: { success: 6 },
      compare: { compareTrue: 1, compareFalse: 1 },
      passwd: { success: 2 },
      'bind-born': { success: 2 },
      rename: { success: 2 },
      whoami: ONCE,
      extended: ONCE,
      unknown: { protocolError: 1 },
      unbind: ONCE,
    });
    expect(report.status).toBe('passed');
  });

  test('the directory holds what was written', async () => {
    const entry = await entryOf(directory, moved, ['uid', 'cn', 'mail', 'l']);
    expect(entry).toMatchObject({ cn: 'Zoé born', mail: ['b@example.com', 'c@example.com'], l: [] });
    expect(entry.uid.toSorted()).toEqual(['moved', 'renamed']);
    await expect(entryOf(directory, `uid=Roe\\, Ann,${STAFF}`, [])).rejects.toMatchObject({ code: 32 });
  });

  test('a paged search and one that reaches its size limit each count once, with their entries', () => {
    expect(row(report, 'paged')).toMatchObject({ count: 4, ok: 4, entries: 400, pages: 16 });
    expect(row(report, 'limited')).toMatchObject({ count: 4, ok: 4, entries: 28, results: { sizeLimitExceeded: 4 } });
    expect(row(report, 'one')).toMatchObject({ count: 4, ok: 4, entries: 4 });
  });
});

describe('the attributes of ops, on OpenLDAP', () => {
  let slapd;
  const ldif = `${STAFF_LDIF}dn: uid=alias,${STAFF}
objectClass: alias
objectClass: extensibleObject
uid: alias
aliasedObjectName: ${personDn(7)}

dn: uid=counter,${SUFFIX}
objectClass: account
objectClass: extensibleObject
uid: counter
uidNumber: 100

`;
  const run = (...seqs) => slapd.record(() => runPlan(plan(server(slapd.port), ...seqs)));
  /** Shows the server which entry a search found first. */
  const thenCompare = op('compare', ['${found}', 'uid', 'x']);

  beforeAll(async () => {
    // The retcode overlay gives the entries under ou=slow the answers and the delays that are named here.
    const config = `overlay retcode\nretcode-parent "ou=slow,${SUFFIX}"\nretcode-item "cn=second" 0x00 sleeptime=1`;
    slapd = await startSlapd({ sssvlv: true, ldif, globalConfig: 'moduleload retcode', config });
  });
  afterAll(() => slapd.stop());

  test('sort, deref and save decide which DN the next op gets', async () => {
    const alias = (deref) => op('search', [`uid=alias,${STAFF}`, 'base', '', '1.1'], `save="found" deref="${deref}"`);
    const sorted = (keys) => searchPeople('(uid=user2*)', `save="found" sort="${keys}"`);
    const finds = [
      sorted('uid:caseIgnoreOrderingMatch'),
      sorted('-uid:2.5.13.3'),
      searchPeople('(uid=user*)', 'save="found" sort="-uid:2.5.13.3" page-size="40" entries="100"'),
      ...['never', 'search', 'find', 'always'].map(alias),
    ];
    const { result, operations } = await run(seq('', ...finds.flatMap((find) => [find, thenCompare])));
    expect(result.report.errors).toEqual([]);
    expect(operations.filter(({ type }) => type === 'compare').map(({ dn }) => dn)).toEqual([
      ...[2, 29, 99].map(personDn),
      ...[`uid=alias,${STAFF}`, `uid=alias,${STAFF}`, personDn(7), personDn(7)],
    ]);
  });

  test('expect, entries and save judge the answers', async () => {
    const { result, counts } = await run(
      seq(
        'it="2"',
        op('delete', [`uid=nobody,${PEOPLE}`], 'label="expected" expect="8, noSuchObject"'),
        searchPeople('(uid=user1)', 'label="unexpected" expect="noSuchObject"'),
        searchPeople('(uid=user1*)', 'label="enough" entries="12.."'),
        searchPeople('(uid=user1*)', 'label="too-many" entries="0..11"'),
        searchPeople('(uid=user1*)', 'label="too-few" entries="13"'),
        op('compare', [personDn(1), 'uid', 'other'], 'label="false" expect="compareTrue"'),
        searchPeople('(uid=nobody)', 'label="unsaved" save="found"'),
        thenCompare,
      ),
    );
    const failures = result.report.operations
      .filter(({ failed }) => failed > 0)
      .map(({ label, failed }) => [label, failed]);
    expect(failures).toEqual(['unexpected', 'too-many', 'too-few', 'false', 'unsaved'].map((label) => [label, 2]));
    expect(counts.compare).toBe(2);
    expect(result.code).toBe(1);
  });

  test('increments, controls, and the options of a search', async () => {
    const controlled = (label, control) => `<op type="search" label="${label}" expect="success,12">
      ${items([PEOPLE, 'one', '', '1.1'])}${control}</op>`;
    const { result } = await run(
      seq('nb="4" it="5"', bindAs(1), op('modify', [`uid=counter,${SUFFIX}`, 'uidNumber', '3'], 'mode="increment"')),
      seq(
        '',
        controlled('critical', '<control oid="1.2.3.4" critical="true"/>'),
        controlled('optional', '<control oid="1.2.3.4"/>'),
        // The paging control by hand: a first page of 3.
        controlled('valued', '<control oid="1.2.840.113556.1.4.319" value="MAUCAQMEAA=="/>'),
        searchPeople('(uid=user1)', 'types-only="true" time-limit="5s" entries="1"'),
      ),
    );
    expect(result.report.errors).toEqual([]);
    expect(await entryOf(slapd, `uid=counter,${SUFFIX}`, ['uidNumber'])).toMatchObject({ uidNumber: '160' });
    expect(row(result.report, 'critical').results).toEqual({ unavailableCriticalExtension: 1 });
    expect(row(result.report, 'optional').entries).toBe(100);
    expect(row(result.report, 'valued').entries).toBe(3);
  });

  test('a timeout and abandon-after abandon that request alone, and keep the connection', async () => {
    const slow = (attributes) => op('search', [`cn=second,ou=slow,${SUFFIX}`, 'base', '', ''], attributes);
    const { result, connections } = await run(
      seq(
        '',
        bindAs(5),
        slow('label="late" timeout="100ms"'),
        slow('label="dropped" abandon-after="50ms"'),
        slow('label="patient"'),
        searchPeople('(uid=user1)', 'entries="1"'),
      ),
    );
    expect(results(result.report)).toEqual({
      bind: ONCE,
      late: { timeout: 1 },
      dropped: { abandoned: 1 },
      patient: ONCE,
      search: ONCE,
    });
    expect(result.report.totals.failed).toBe(1);
    const used = connections.filter(({ operations }) => operations.some(({ type }) => type === 'search'));
    expect(used).toHaveLength(1);
    expect(used[0].operations.filter(({ type }) => type === 'abandon')).toHaveLength(2);
  });
});
