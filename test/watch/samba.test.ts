import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { runPlan } from '../harness/charge.ts';
import { plan, results, row, seq } from '../harness/plans.ts';
import { canRunSamba, DOMAIN, domainUserDn, startSamba } from '../harness/samba.ts';
import { runExample } from './examples.ts';
import { expectEveryWriteReceived, expectNoneMissed } from './watching.ts';

const BIND = `<op type="bind" user="${DOMAIN.admin.user}" password="${DOMAIN.admin.password}"/>`;
const DIRSYNC = `mode="dirsync" base="${DOMAIN.base}" filter="(sAMAccountName=user*)"`;

describe.skipIf(!canRunSamba())('on Samba', () => {
  let samba;
  let directory;
  const run = async (...steps) =>
    (await runPlan(plan(`<server url="${samba.ldapsUrl}"/>`, seq('', BIND, ...steps)), { env: samba.env })).report;

  beforeAll(async () => {
    // The relay that judges the watchers cannot read TLS.
    samba = await startSamba({ settings: { 'ldap server require strong auth': 'no' } });
    const asAdmin = (use) => samba.asAdmin(use);
    directory = { host: samba.address, port: 389, bind: BIND, personDn: domainUserDn, asAdmin };
  });
  afterAll(() => samba.kill());

  test('each of 200 DirSync watchers receives every write', async () => {
    // Samba is slow at DirSync, so these watchers ask for few people.
    const six = [1, 2, 3, 4, 5, 6].map((number) => `(sAMAccountName=user${number})`).join('');
    const watch = await expectEveryWriteReceived(
      directory,
      `mode="dirsync" base="${DOMAIN.base}" filter="(|${six})" every="3s"`,
    );
    expect(watch.entries).toBe(200 * 6);
    expect(watch.pages).toBeGreaterThanOrEqual(400);
  });

  test('DirSync resumes from its cookie on a new connection', () =>
    expectNoneMissed(directory, `${DIRSYNC} every="100ms"`, async () => {}));

  test('the ranges of an attribute are followed as one operation', async () => {
    const group = (attributes) =>
      `<op type="search" base="CN=staff,${DOMAIN.groups}" scope="base" attributes="member;range=0-9" ${attributes}>
        <check attribute="member" value="${domainUserDn(37).toLowerCase()}"/>
      </op>`;
    const report = await run(
      group('label="whole" ranges="follow" save="group" entries="1"'),
      '<op type="search" label="member" each="group.member" base="${each}" scope="base" entries="1"/>',
    );
    expect(report.errors).toEqual([]);
    expect(row(report, 'whole')).toMatchObject({ ok: 1, entries: 1, pages: 1 });
    expect(row(report, 'member').ok).toBe(DOMAIN.users);
  });

  test('a sort that only the response control refuses fails the search', async () => {
    const report = await run(`<op type="search" base="${DOMAIN.people}" sort="sn cn"/>`);
    expect(results(report).search).toEqual({ unwillingToPerform: 1 });
    expect(report.errors[0].message).toContain('did not sort');
  });

  test('unicodePwd is set from text, and changed by its owner with a delete and an add', async () => {
    const dn = domainUserDn(40);
    const report = await run(
      `<op type="modify" dn="${dn}"><attr name="unicodePwd" value="Zoé-\${random(7,7)}-Passw0rd"/></op>`,
      `<op type="bind" dn="${dn}" password="Zoé-7-Passw0rd"/>`,
      `<op type="modify" dn="${dn}">
        <attr name="unicodePwd" value="Zoé-7-Passw0rd" mode="delete"/>
        <attr name="unicodePwd" value="Other-Passw0rd" mode="add"/>
      </op>`,
      `<op type="bind" dn="${dn}" password="Other-Passw0rd"/>`,
    );
    expect(results(report)).toEqual({ bind: { success: 3 }, modify: { success: 2 } });
  });

  test('the examples', async () => {
    const env = { ...samba.env, LDAP_PASSWORD: DOMAIN.password, LDAP_ADMIN_PASSWORD: DOMAIN.admin.password };
    const times = { watchers: 1, every: '200ms', 'writes-from': '300ms', 'writes-for': '500ms', duration: '1s' };
    const [watched, read] = await Promise.all([
      runExample('watch-active-directory.xml', samba.ldapsUrl, times, env),
      runExample('large-group.xml', samba.ldapsUrl, { attributes: 'member;range=0-9', duration: '500ms' }, env),
    ]);
    expect(results(watched)).toMatchObject({
      notified: { success: 1 },
      polled: { success: 1 },
      modify: { success: 1 },
    });
    expect(row(read, 'members').pages / row(read, 'members').ok).toBe(1);
  });

  test('each of 200 watchers is notified of every write', async () => {
    await expectEveryWriteReceived(directory, `mode="notification" base="${DOMAIN.people}" scope="one"`);
  });
});
