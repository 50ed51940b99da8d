// What the rows of a <data> file become on the wire, by slapd's log.
import { afterAll, beforeAll, expect, test } from 'vitest';
import { runPlan } from '../harness/charge.ts';
import { PEOPLE } from '../harness/people.ts';
import { plan, row, seq, server } from '../harness/plans.ts';
import { startSlapd } from '../harness/slapd.ts';

let slapd;
beforeAll(async () => void (slapd = await startSlapd()));
afterAll(() => slapd.stop());

async function run(file, threads, op, options = {}) {
  const xml = plan(server(slapd.port), '<data name="user" file="f" pick="unique"/>', seq(`${threads} it="999"`, op));
  const { result, operations } = await slapd.record(() => runPlan(xml, { files: { f: file }, ...options }));
  return { report: result.report, searches: operations.filter(({ type }) => type === 'search') };
}

test('a cell stays a value in a filter, and an empty one leaves a valid filter and a warning', async () => {
  const op = `<op type="search" base="${PEOPLE}" scope="one" filter="(uid=\${user.uid}*)" attributes="1.1"/>`;
  const { report, searches } = await run('uid,note\nuser100,a\n,b\n*)(uid=,c', '', op);
  expect(searches.map(({ filter, entries }) => [filter, entries])).toEqual([
    ['(uid=user100*)', 1],
    ['(uid=*)', 100],
    ['(uid=\\2A\\29\\28uid=*)', 0],
  ]);
  expect(report.warnings.find(({ code }) => code === 'emptyCell').message).toContain('row 2 of "f"');
});

test('each entry of an LDIF file is used once, by two agents of two workers', async () => {
  const dns = Array.from({ length: 100 }, (_, index) => `uid=user${index + 1},${PEOPLE}`);
  const ldif = dns.map((dn, index) => `dn: ${dn}\ncn:: ${btoa(`User ${index + 1}`)}\n`).join('\n');
  const op = '<op type="search" base="${user.dn}" scope="base"><check attribute="cn" value="${user.cn}"/></op>';
  const { report, searches } = await run(ldif, 'nb="7"', op, { agents: 2, workers: 2 });
  expect(searches.map(({ dn }) => dn).sort()).toEqual(dns.sort());
  expect(row(report, 'search')).toMatchObject({ ok: 100, failed: 0 });
});

test('rows that fill several messages reach the agents whole and in order', async () => {
  const rows = Array.from({ length: 30 }, (_, index) => `user${index + 1},${'x'.repeat(100_000)}\n`);
  const op = `<op type="search" base="${PEOPLE}" filter="(uid=\${user.uid})" entries="1"/>
    <op type="compare" dn="${PEOPLE}" attribute="ou" value="\${user.note}"/>`;
  const { report, searches } = await run(`uid,note\n${rows.join('')}`, '', op, { agents: 1 });
  expect(searches.map((search) => search.filter)).toEqual(rows.map((_, index) => `(uid=user${index + 1})`));
  expect(report.totals.failed).toBe(0);
});

test('a password from a column or from an answer is masked wherever the plan puts it', async () => {
  const ops = `<op type="search" label="find" base="${PEOPLE}" filter="(uid=user1)" save="found"/>
    <op type="search" label="column" base="${PEOPLE}" filter="(cn=\${user.password})" entries="1"/>
    <op type="search" label="saved" base="${PEOPLE}" filter="(cn=\${found.userPassword})" entries="1"/>
    <op type="search" label="each" each="found.userPassword" base="${PEOPLE}" filter="(cn=\${each})" entries="1"/>
    <op type="search" label="check" base="\${found}"><check attribute="cn" value="\${user.password}"/></op>`;
  const { report } = await run('uid,password\nuser1,Tr0ub4dor', '', ops);
  expect(report.totals.failed).toBe(4);
  expect(JSON.stringify(report).match(/Tr0ub4dor|=secret/g)).toBeNull();
});
