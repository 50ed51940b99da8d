// Ops with named parameters that use what an earlier search found.
import { afterAll, beforeAll, expect, test } from 'vitest';
import { runPlan } from '../harness/charge.ts';
import { PEOPLE, personDn, SUFFIX } from '../harness/people.ts';
import { bindAs, plan, results, row, seq, server } from '../harness/plans.ts';
import { startSlapd } from '../harness/slapd.ts';

const ODD = `cn=odd,${SUFFIX}`;
const group = (name, size) =>
  `dn: cn=${name},${SUFFIX}\nobjectClass: groupOfNames\ncn: ${name}\n${Array.from({ length: size }, (_, at) => `member: ${personDn(at + 1)}\n`).join('')}\n`;
const LDIF = `dn: ${ODD}\nobjectClass: person\ncn: odd\nsn: a*)(uid=*\n\n${group('few', 3)}${group('many', 10_001)}`;

let slapd;

beforeAll(async () => {
  slapd = await startSlapd({ people: 10, ldif: LDIF });
});
afterAll(() => slapd.stop());

async function run(...seqs) {
  const { result, operations } = await slapd.record(() => runPlan(plan(server(slapd.port), ...seqs)));
  return { report: result.report, operations };
}

const find = (filter, attributes = '', children = '') =>
  `<op type="search" label="find" base="${PEOPLE}" filter="${filter}" ${attributes}>${children}</op>`;

test('saved values and DNs reach later ops as values, once or for each', async () => {
  const { report, operations } = await run(
    seq(
      '',
      `<op type="search" label="odd" base="${ODD}" scope="base" save="odd"/>`,
      `<op type="search" label="by-sn" base="${SUFFIX}" filter="(sn=\${odd.sn})" entries="1"/>`,
      `<op type="search" label="group" base="cn=few,${SUFFIX}" scope="base" save="group"/>`,
      '<op type="compare" each="group.member" dn="${each}" attribute="uid" value="user2"/>',
      find('(uid=user1*)', 'attributes="1.1" save="found"'),
      '<op type="search" label="read" each="found" base="${each}" scope="base" entries="1"/>',
      '<op type="whoami" each="odd.description"/>',
    ),
  );
  expect(report.errors).toEqual([]);
  expect(operations.filter(({ type }) => type === 'compare').map(({ dn, result }) => [dn, result])).toEqual([
    [personDn(1), 5],
    [personDn(2), 6],
    [personDn(3), 5],
  ]);
  expect([row(report, 'read').ok, operations.filter(({ type }) => type === 'whoami')]).toEqual([2, []]);
});

test('a wrong answer fails under its own name, and a value that did not come ends the iteration', async () => {
  const { report, operations } = await run(
    seq(
      'name="right"',
      find('(uid=user1)', '', '<check attribute="MAIL" value="user1@example.com"/><check attribute="sn"/>'),
    ),
    seq('name="value"', find('(uid=user1*)', '', '<check attribute="uid" value="user1"/>')),
    seq('name="nobody"', find('(uid=nobody)', '', '<check attribute="uid"/>')),
    seq('name="count"', find('(uid=user1*)', 'entries="1"')),
    seq('name="absent"', find('(uid=user1)', 'save="found"'), '<op type="delete" dn="${found.seeAlso}"/>'),
    seq(
      'name="limit"',
      `<op type="search" label="find" base="cn=many,${SUFFIX}" scope="base" save="group"/>`,
      '<op type="delete" each="group.member" dn="${each}"/>',
    ),
  );
  expect(Object.fromEntries(report.errors.map((error) => [error.seq, `${error.result}: ${error.message}`]))).toEqual({
    value: 'checkFailed: the plan expects uid "user1", and an entry has "user10"',
    nobody: 'checkFailed: the plan expects uid, and the search returned no entry',
    count: 'wrongEntryCount: the search returned 2 entries, and the plan expects 1',
    absent: expect.stringMatching(/^nothingToSave: the entry has no seeAlso/i),
    limit: expect.stringMatching(/^tooManyValues: .*10000 values/),
  });
  expect([row(report, 'find', 'right').ok, operations.filter(({ type }) => type === 'delete')]).toEqual([1, []]);
});

test('the changes of a modify go in one request, in order', async () => {
  const changes = [
    ['description', 'a', 'replace'],
    ['description', 'b', 'replace'],
    ['description', 'a', 'delete'],
    ['title', '${iteration()}', 'add'],
    ['mail', '', 'delete'],
  ].map(([name, value, mode]) => `<attr name="${name}" value="${value}" mode="${mode}"/>`);
  const { report, operations } = await run(
    seq('', bindAs(1), `<op type="modify" dn="${personDn(5)}">${changes.join('')}</op>`),
  );
  expect(results(report).modify).toEqual({ success: 1 });
  expect(operations.filter(({ type }) => type === 'modify')).toMatchObject([
    { attributes: ['description', 'description', 'title', 'mail'] },
  ]);
  const { searchEntries } = await slapd.asAdmin((client) =>
    client.search(personDn(5), { attributes: ['description', 'title', 'mail'] }),
  );
  expect(searchEntries).toMatchObject([{ description: 'b', title: expect.stringMatching(/^\d$/), mail: [] }]);
});
