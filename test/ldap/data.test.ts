import { EqualityFilter, OrFilter } from 'ldapts';
import { createHash } from 'node:crypto';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { runPlan } from '../harness/charge.ts';
import { PEOPLE, personDn, SUFFIX } from '../harness/people.ts';
import { startSlapd } from '../harness/slapd.ts';
import { BIND_AS_ADMIN, items, op, plan, results, row, seq, server } from '../harness/plans.ts';

const NAMES = ['Ann (temp)', 'a*b', 'axb', 'Roe, Ann', 'Zoé', 'back\\slash', '#1 + "2"; <3>', '*', 'x)(cn=*'];
const NAMED = `ou=named,${SUFFIX}`;

/** Every byte in hexadecimal, which is right whatever the name holds. */
const dnOf = (name) => `cn=${Buffer.from(name).toString('hex').replace(/../g, '\\$&')},${NAMED}`;
const person = (name, index) =>
  `dn: ${dnOf(name)}\nobjectClass: person\ncn:: ${Buffer.from(name).toString('base64')}\nsn: n${index}\nuserPassword: p${index}\n\n`;

let slapd;

beforeAll(async () => {
  const ldif = `dn: ${NAMED}\nobjectClass: organizationalUnit\nou: named\n\n${NAMES.map(person).join('')}`;
  slapd = await startSlapd({ ldif, globalConfig: 'sockbuf_max_incoming_auth 16777215' });
});
afterAll(() => slapd.stop());

test('names from a CSV file find exactly their own entries, in a filter and in a DN', async () => {
  const rows = NAMES.map((name, index) => `"${name.replaceAll('"', '""')}";n${index};p${index}\r\n`);
  const files = { 'names.csv': Buffer.from(`\ufeffStaff list\r\n\r\nName;SN;Password\r\n${rows.join('')}`, 'utf16le') };
  const fromFile = (type, values, attributes) => op(type, values, attributes, 'file="names.csv"');
  const xml = plan(
    server(slapd.port),
    seq(
      `nb="3" it="3"`,
      fromFile('search', [NAMED, 'one', '(cn=${name})', '1.1'], 'pick="sequential" entries="1" save="dn"'),
      fromFile('compare', ['${dn}', 'sn', '${sn}'], 'pick="same" label="found"'),
      fromFile('compare', [`cn=\${name},${NAMED}`, 'sn', '${sn}'], 'pick="same" label="named"'),
      fromFile('search', [NAMED, 'one', '(entryDN=${dn})', '${sn}'], 'pick="same" entries="1" label="by-dn"'),
      fromFile('bind', ['${dn}', '${password}'], 'pick="same"'),
    ),
  );
  const { report } = await runPlan(xml, { files, agents: 2 });
  expect(report.errors).toEqual([]);
  expect(results(report)).toEqual({
    search: { success: 9 },
    found: { compareTrue: 9 },
    named: { compareTrue: 9 },
    'by-dn': { success: 9 },
    bind: { success: 9 },
  });
});

test('names from a CSV file are escaped in the DNs that attributes hold', async () => {
  const files = { 'names.csv': `name\n${NAMES.map((name) => `"${name.replaceAll('"', '""')}"\n`).join('')}` };
  const [group, member] = [`cn=group,${SUFFIX}`, `cn=\${name},${NAMED}`];
  const each = (type, values, attributes = '', children = '') =>
    `<op type="${type}" nb="all" ${attributes}>${items(values, 'file="names.csv"')}${children}</op>`;
  const attrs = (record) =>
    Object.entries(record)
      .map(([name, value]) => `<attr name="${name}" value="${value}"/>`)
      .join('');
  const groupAttrs = attrs({ objectClass: 'groupOfNames', cn: 'group', member: personDn(1) });
  const roleAttrs = attrs({ objectClass: 'organizationalRole', cn: '${name}', roleOccupant: member });
  const xml = plan(
    server(slapd.port),
    seq(
      '',
      BIND_AS_ADMIN,
      `<op type="add">${items([group])}${groupAttrs}</op>`,
      each('modify', [group, 'member', member], 'mode="add"'),
      each('compare', [group, 'member', member], 'expect="compareTrue"'),
      each('add', [`cn=\${name},${group}`], '', roleAttrs),
    ),
  );
  const { report } = await runPlan(xml, { files });
  expect(report.errors).toEqual([]);
  for (const name of NAMES) {
    const filter = new OrFilter({
      filters: ['member', 'roleOccupant'].map((attribute) => new EqualityFilter({ attribute, value: dnOf(name) })),
    });
    const { searchEntries } = await slapd.asAdmin((client) => client.search(group, { filter }));
    expect(searchEntries, name).toHaveLength(2);
  }
});

test('sequential wraps, unique runs out, zipf is skewed and same follows, over the whole cluster', async () => {
  const draw = (name, pick, size) =>
    op('compare', [personDn('@'), name, 'x'], `pick="${pick}"`, `var="@" to="${size}"`);
  const xml = plan(
    server(slapd.port),
    seq('nb="5" it="5"', draw('cn', 'sequential', 10)),
    seq('nb="5" it="50"', draw('sn', 'unique', 37)),
    seq('nb="5" it="200"', draw('uid', 'zipf', 100), draw('mail', 'same', 100)),
  );
  const { result, operations } = await slapd.record(() => runPlan(xml, { workers: 2, args: ['--seed', '1'] }));
  const timesDrawn = (attribute) => {
    const times = [];
    for (const { dn } of operations.filter(({ attributes }) => attributes?.[0] === attribute)) {
      const index = Number(/\d+/.exec(dn)[0]) - 1;
      times[index] = (times[index] ?? 0) + 1;
    }
    return times;
  };
  expect(timesDrawn('cn')).toEqual([3, 3, 3, 3, 3, 2, 2, 2, 2, 2]);
  expect(timesDrawn('sn')).toEqual(Array(37).fill(1));
  expect(timesDrawn('uid')[0]).toBeGreaterThan(100);
  expect(timesDrawn('mail')).toEqual(timesDrawn('uid'));
  expect(result.report.warnings.map(({ code }) => code)).toContain('listExhausted');
});

test('binary values and entries of many megabytes pass unharmed', async () => {
  const photo = createHash('shake256', { outputLength: 6 * 2 ** 20 }).digest();
  const password = Buffer.from([0, 0xff, 0x40, 0x80, 0x0a]);
  const binary = (type, values, bytes) => `<op type="${type}"><items var="@">
    ${values.map((value) => `<item value="${value}"/>`).join('')}
    <item encoding="base64" value="${bytes.toString('base64')}"/></items></op>`;
  const xml = plan(
    server(slapd.port),
    seq(
      '',
      BIND_AS_ADMIN,
      binary('modify', [personDn(50), 'jpegPhoto'], photo),
      binary('modify', [personDn(50), 'userPassword'], password),
      binary('bind', [personDn(50)], password),
      op('search', [PEOPLE, 'one', '(uid=user5*)', '*'], 'nb="3" entries="11"'),
      op('search', [personDn(50), 'base', '', '*'], 'save="dn"'),
      op('compare', ['${dn}', 'uid', 'user50'], 'expect="compareTrue"'),
    ),
  );
  const { report } = await runPlan(xml);
  expect(report.errors).toEqual([]);
  expect(row(report, 'search')).toMatchObject({ ok: 4, entries: 34 });
  const { searchEntries } = await slapd.asAdmin((client) =>
    client.search(personDn(50), { attributes: ['jpegPhoto'], explicitBufferAttributes: ['jpegPhoto'] }),
  );
  expect(photo.equals(searchEntries[0].jpegPhoto)).toBe(true);
});

test('unique on three agents adds, modifies, renames and deletes 10,000 entries, and leaves no trace', async () => {
  const quiet = await startSlapd({ log: false });
  const dump = () =>
    quiet.asAdmin(async (client) => (await client.search(SUFFIX, { attributes: ['*', 'entryCSN'] })).searchEntries);
  const each = (type, values) => op(type, values, 'pick="unique"', 'var="@" to="10000"');
  const xml = plan(
    server(quiet.port),
    seq(
      'nb="8" it="1250"',
      `<setup>${BIND_AS_ADMIN}</setup>`,
      each('add', [PEOPLE, 'new@']),
      each('modify', [`uid=new@,${PEOPLE}`, 'description', '@']),
      each('rename', [`uid=new@,${PEOPLE}`, 'uid=old@', '']),
      each('delete', [`uid=old@,${PEOPLE}`]),
    ),
  );
  const before = await dump();
  const { report, code } = await runPlan(xml, { agents: 3 });
  expect([code, report.errors]).toEqual([0, []]);
  expect(report.agents.filter(({ count }) => count > 0)).toHaveLength(3);
  expect(await quiet.counters()).toMatchObject({ add: 10_000, modify: 10_000, modrdn: 10_000, delete: 10_000 });
  expect(await dump()).toEqual(before);
  await quiet.stop();
});
