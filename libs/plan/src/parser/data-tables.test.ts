import iconv from 'iconv-lite';
import { describe, expect, test, vi } from 'vitest';
import { sampleRequests } from '../values/sample.ts';
import { errorOf, faultsOf, parse, requestsOf } from './fixtures.ts';
import { parsePlan } from './parse.ts';

const source = (content) => ({ files: { f: Buffer.from(content).toString('base64') } });
const comparing = (value, data = 'file="f" pick="unique"', seq = 'it="99"') =>
  `<data name="user" ${data}/>\n<seq ${seq}><op type="compare" dn="" attribute="a" value="${value}"/></seq>`;
const valueIn = (request) => /value="(.*)"$/s.exec(request)[1];
const valuesOf = (xml, content = '') => requestsOf(parse(xml, source(content)), 1000).map(valueIn);
const warningsOf = (xml, content) => parse(xml, source(content)).warnings.map(({ message }) => message);

const CSV = 'uid,cn\nann,"Ann, A"\nzoe,Zoé\n';
const LDIF = `version: 1
# a comment,
  folded

dn: ou=people
ou: people

dn: uid=ann,ou=people
UID: ann
cn: Ann,
  A
cn: second

dn:: ${btoa('uid=zoe,ou=people')}
changetype: add
uid:zoe
cn:: ${Buffer.from('Zoé').toString('base64')}
jpegPhoto:< file:///unused

search: 2
result: 0 Success`;

test.each([
  CSV,
  '\ufeffPeople\r\n\r\nCN;UID;x\r\nAnn, A;ann;1\r\n;;\r\nZoé;zoe;2',
  iconv.encode('\ufeffuid\tcn\rann\tAnn, A\rzoe\tZoé', 'utf16le'),
  iconv.encode(CSV, 'windows-1252'),
  LDIF,
  `\ufeff${LDIF.replaceAll('\n', '\r\n')}`,
  LDIF.replaceAll('\n', '\r'),
  LDIF.replaceAll('\n\n', '\n  \n'),
  iconv.encode(`\ufeff${LDIF}`, 'utf16le'),
])('file %# has the same rows', (content) => {
  expect(valuesOf(comparing('${user.uid}|${user.Cn}'), content)).toEqual(['ann|Ann, A', 'zoe|Zoé']);
});

test.each([
  ['file="f" header="false"', 'a,b\r\n\r\n"c,""d"""\n"e" f', ['a,b', 'c,"d"', '"e" f']],
  ['file="f"', '\ndn\nuid=a,o=x\n"uid=b,o=x"', ['uid=a,o=x', 'uid=b,o=x']],
  ['from="10" to="1" step="-4" width="2"', '', ['10', '06', '02']],
])('${user} with %s', (data, content, values) => {
  expect(valuesOf(comparing('${user}', `${data} pick="unique"`), content)).toEqual(values);
});

test('a param of the same full name wins, and only used columns are sent', () => {
  const xml = `<param name="user.cn" default="p"/>${comparing('${user.uid}${user.cn}')}`;
  expect(valuesOf(xml, CSV)).toEqual(['annp', 'zoep']);
  expect(parse(xml, source(CSV)).data[0].packed.length).toBe(8);
});

describe('draws', () => {
  test('sequential starts again, and a thread keeps its row', () => {
    expect(valuesOf(comparing('${user}', 'to="3" pick="sequential"', 'it="5"')).join('')).toBe('12312');
    expect(valuesOf(comparing('${user}', 'to="9" pick="unique" per="thread"', 'nb="2" it="3"')).join('')).toBe(
      '121212',
    );
  });

  test('the ops of an iteration share its row, unless each repetition draws', () => {
    const distinct = (per) =>
      new Set(valuesOf(comparing('${user}" nb="9" label="x', `to="999999999" per="${per}"`, 'it="2"')));
    expect([distinct('iteration').size, distinct('repetition').size]).toEqual([2, 18]);
  });

  test('two seqs never take the same unique row', () => {
    const seq = '<seq it="99"><op type="delete" dn="${n}"/></seq>';
    const requests = sampleRequests(parse(`<data name="n" to="7" pick="unique"/>${seq}${seq}`), 1, 99);
    expect(
      requests
        .map(({ request }) => /\d/.exec(request)[0])
        .sort()
        .join(''),
    ).toBe('1234567');
  });

  describe('unique rows in a setup', () => {
    const dnsOf = (threads, dn) => {
      const seq = `<seq nb="${threads}" it="4"><setup><op type="delete" dn="\${n}"/></setup><op type="delete" dn="${dn}"/></seq>`;
      const requests = requestsOf(parse(`<data name="n" to="5" pick="unique"/>${seq}`));
      return requests.map((request) => /"(.*)"/.exec(request)[1]).join('');
    };

    // A sample shows only the first thread's setup.
    test('are not drawn again by the iterations', () => expect(dnsOf(2, '${n}')).toBe('1345'));
    test('do not limit iterations that draw none', () => expect(dnsOf(2, 'x')).toBe('1xxxxxxxx'));
    test('end the seq if there are fewer than its threads', () => expect(dnsOf(6, 'x')).toBe('1'));
  });
});

test.each([
  ['dn="cn=${user},o=x"', 'dn="cn=\\#a\\,b*(\\\\,o=x"'],
  ['dn="${user}"', 'dn="#a,b*(\\"'],
  ['user="EXAMPLE\\${user}"', 'dn="EXAMPLE\\#a,b*(\\"'],
  ['user="${user}@example.com"', 'dn="#a,b*(\\@example.com"'],
])('only a DN is escaped as one: %s', (name, shown) => {
  const plan = parse(
    `<data name="user" file="f" header="false"/><seq><op type="bind" ${name} password="p"/></seq>`,
    source('#a,b*(\\'),
  );
  expect(requestsOf(plan)).toEqual([`bind ${shown} password=***`]);
});

describe('faults', () => {
  test.each([
    [comparing('${user.udi}'), CSV, /no column "udi". Did you mean "uid"/],
    [comparing('${user.uid}${user.mial}'), 'uid,mail\na,b', /no column "mial". Did you mean "mail"/],
    [comparing('${user.uid}${user.phone}'), CSV, /Choose from: "uid", "cn"/],
    [comparing('${user.uid}'), 'ann,hunter2\nzoe,hunter2', /no column "uid".*columns="uid,password"/],
    [comparing('${user}'), 'ann,hunter2\nzoe,hunter2', /has 2 columns: write \$\{user.COLUMN\}/],
    [comparing('${usr.uid}'), CSV, /Did you mean \$\{user.uid\}/],
    [comparing('${user.uid}'), 'uid,UID\na,b', /two columns named/],
    [comparing('${user.uid}'), 'uid,cn\n', /no rows/],
    [comparing('${user.cn}'), `uid,cn\n${'a,b\n'.repeat(99_999)}hunter2`, /line 100001 has 1 cell/],
    [comparing('${user.uid}', 'file="f" header="false"'), 'a', /one value on each line: write \$\{user\}/],
    [comparing('${user.uid}', 'file="f" header="false"'), 'a,b', /one value on each line. If .*columns=/],
    [
      comparing('${user.cn}${user.password}'),
      'DN,cn\nCN=a,a',
      /no column "password". Give this <data> accounts=.* for all$/m,
    ],
    [comparing('${user.uid}${user.password}'), LDIF, /no column "password". Give this <data> accounts=/],
    [comparing('${user.uuid}'), LDIF, /no column "uuid". Did you mean "uid"/i],
    [comparing('${user}'), LDIF, /write \$\{user.dn\}/],
    [comparing('${user.jpegPhoto}'), LDIF, /line 18 takes its value from a URL/],
    [comparing('${user.dn}'), 'dn: o=x\nhunter2', /line 2 is not LDIF/],
    [comparing('${user.dn}'), 'dn: o=x\nchangetype: delete', /line 2 starts a change/],
    [comparing('${user.a}'), 'dn: o=x\na:: hunter2!', /line 2 .* not base64/],
    [comparing('${guid(user.id)}'), `id\n${'0'.repeat(32)}\nhunter2`, /with row 2 of "f", this is not a GUID/],
    [
      comparing('${user.a}').replace('attribute="a"', 'attribute="${user.a}"'),
      'a\ncn\nc n',
      /row 2 of "f", "c n" is not an attribute/,
    ],
    [comparing('${user.uid}', 'to="5"'), '', /is a range, which has no columns/],
    [comparing('${user}', ''), '', /needs file="…", or a range/],
    [comparing('${user}', 'file="f" to="5"'), '', /"to" describes a range/],
    [comparing('${user}', 'file="g"'), '', /"g" was not sent/],
    [comparing('${user}', 'from="5" to="1"'), '', /is empty/],
    [
      comparing('${user}', 'to="2" pick="unique" per="thread"', 'nb="3"'),
      '',
      /3 threads need a row each, but the table has 2/,
    ],
    [comparing('${user}', 'to="2" pick="unique" per="repetition"'), '', /draws with pick="random"/],
    [`<data name="user" to="1"/>${comparing('${user}', 'to="2"')}`, '', /already the name of a <data>/],
  ])('case %#', (xml, content, cause) => {
    const faults = faultsOf(xml, source(content));
    expect(faults).toEqual([expect.stringMatching(cause)]);
    expect(faults[0]).not.toContain('hunter2');
  });

  test('a missing column is reported where it is used', () => {
    expect(errorOf(() => parse(comparing('${user.x}'), source(CSV))).faults[0].line).toBe(3);
  });
});

test.each([
  ['<op type="search" base="" filter="(cn=${user.cn}*)"/>', /with row 2 of "f", a value in this filter is empty/],
  [
    '<op type="search"><items file="f"><item value=""/><item value="sub"/><item value="(cn=${cn}*)"/><item value="${user.uid}"/></items></op>',
    /with row 2 of the file, a value in this filter is empty/,
  ],
  ['<op type="bind" dn="${user.uid}" password="${user.cn}"/>', /empty password/],
  ['<op type="delete" dn="${user.sn}"/>', /row 1 of the column "sn" has a space/],
  ['<setup><op type="delete" dn="${user.uid}"/></setup><op type="delete" dn="${user.uid}"/>', /per="thread"/],
  ['<op type="whoami"/>', /no op uses \$\{user\}/],
])('%s gets a warning', (steps, message) => {
  const warnings = warningsOf(`<data name="user" file="f"/><seq>${steps}</seq>`, 'uid,cn,sn\na,b,c \nd,,e');
  expect(warnings).toEqual([expect.stringMatching(message)]);
});

test('entries that are left out of an LDIF table are counted', () => {
  expect(warningsOf(comparing('${user.uid}'), LDIF)).toEqual([expect.stringMatching(/left out: 1 of 3/)]);
  expect(valuesOf(comparing('${user.dn}'), LDIF)).toEqual(['ou=people', 'uid=ann,ou=people', 'uid=zoe,ou=people']);
});

test('the files of tables have a limit of their own', () => {
  const text = `<charge><server host="a"/>${comparing('${user.uid}')}</charge>`;
  const file = vi.fn(() => Buffer.allocUnsafe(2 ** 28 + 1));
  const { message } = errorOf(() => parsePlan({ name: 'plan.xml', text }, { file, env: () => undefined }));
  expect(message).toMatch(/<data> exceed the limit of 256 MiB/);
  expect(file).toHaveBeenCalledWith('f', { maxBytes: 2 ** 28, isFromEnvironment: false });
});

test('a column of passwords is masked wherever it is put', () => {
  const search = '<op type="search" base="cn=${user.pw}" filter="(|(cn=${user.uid})(sn=${base64(user.pw)}))">';
  const xml = `<data name="user" file="f"/><seq>${search}<check attribute="l" value="\${user.pw}"/></op></seq>`;
  expect(requestsOf(parse(xml, source('uid,pw\nann,c2VjcmV0')))).toEqual([
    'search base="cn=***" scope="sub" filter="(|(cn=ann)(sn=***))" attributes="" check:l="***"',
  ]);
});

test('a value that is a DN is shown as it is sent', () => {
  const xml = comparing('cn=${user.cn},o=x').replace('attribute="a"', 'attribute="member"');
  expect(valuesOf(xml, CSV)[0]).toBe('cn=Ann\\, A,o=x');
});
