// The files that PowerShell, csvde and ldapsearch write, and files without a header.
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { faultsOf, items, parse, requestsOf, WHOAMI } from './fixtures.ts';

const source = (content) => ({ files: { f: Buffer.from(content).toString('base64') } });
const comparing = (value) => `<seq it="9"><op type="compare" dn="" attribute="a" value="${value}"/></seq>`;
const table = (value, attributes = '') => `<data name="u" file="f" pick="unique" ${attributes}/>${comparing(value)}`;
const list = (value, attributes = '') =>
  `<seq><op type="compare" nb="all">${items(['', 'a', value], `file="f" ${attributes}`)}</op></seq>`;
const valuesOf = (xml, content) =>
  requestsOf(parse(xml, source(content))).map((one) => /value="?(.*?)"?$/.exec(one)[1]);
const warningsOf = (xml, content) => parse(xml, source(content)).warnings;
const codesOf = (xml, content) => warningsOf(xml, content).map(({ code }) => code);

describe("PowerShell's Export-Csv", () => {
  const TYPE = '#TYPE Selected.Microsoft.ActiveDirectory.Management.ADUser';
  const ONE = `${TYPE}\r\n"Name"\r\n"ann"\r\n"bob"\r\n`;

  test.each([
    ['${u}', '', ONE],
    ['${u}', '', iconv.encode(ONE, 'utf16le', { addBOM: true })],
    ['${u}', '', `"${TYPE}"\n"Name"\nann\n${TYPE}\n"Name"\nbob`],
    ['${u}', '', `Staff\r\n# Exported: today\r\n${ONE}`],
    ['${u}', '', ONE.replaceAll('\r', ',\r')],
    ['${u}', '', `Name\nann\n${TYPE}\nName\nbob`],
    ['${u}', '', `\`\`\`csv\n${ONE}\`\`\`\n`],
    ['${u}', 'header="false"', ONE],
    ['${u.id}', 'columns="id"', ONE],
    ['${u.id}', 'columns="id,sn"', `${TYPE};\n"Name";"Surname"\n"ann";"A"\n"bob";"B"`],
  ])('%s %s skips the type and the header, case %#', (value, attributes, content) => {
    expect(valuesOf(table(value, attributes), content)).toEqual(['ann', 'bob']);
  });

  test('the name of a type in place of values is a warning', () => {
    const content = `${TYPE}\n"mail"\n"Microsoft.ActiveDirectory.Management.ADPropertyValueCollection"`;
    expect(codesOf(table('${u}'), content)).toEqual(['typeNameInCell']);
  });
});

describe('csvde', () => {
  const hex = (text) => `X'${Buffer.from(text).toString('hex')}'`;
  const GUID = "X'e004253f894fd3119a0c0305e82c3301'";
  const [asGuid] = valuesOf(table('${guid(u)}'), 'id\n3f2504e0-4f89-11d3-9a0c-0305e82c3301');

  test.each([
    [table('${u.objectGUID}'), 'DN'],
    [table('${guid(u.objectGUID)}'), 'DN'],
    [table('${u.objectGUID}'), 'name'],
    [list('${objectGUID}'), 'DN'],
    [list('${guid(objectGUID)}'), 'DN'],
  ])('hex is bytes, case %#', (xml, first) => {
    const content = `${first},objectGUID\r\n"CN=Ann,DC=x",${GUID}\r\n`;
    expect([valuesOf(xml, content), warningsOf(xml, content)]).toEqual([[asGuid], []]);
  });

  test.each([table('${u.dn}|${u.mail}'), list('${dn}|${mail}')])('text is decoded, and the first value used', (xml) => {
    const content = [
      'DN,mail',
      `${hex('CN=Zoé,DC=x')},${hex('é@x')};b@x`,
      String.raw`"CN=Roe\\, Ann,DC=x",X400:c=US\;a= \;;b@x`,
    ].join('\n');
    expect(valuesOf(xml, content)).toEqual(['CN=Zoé,DC=x|é@x', String.raw`CN=Roe\, Ann,DC=x|X400:c=US;a= ;`]);
    expect(codesOf(xml, content)).toEqual(['severalValues']);
  });

  test.each([
    ['dn,note', '"CN=a,DC=x"', String.raw`a;b\\c`],
    ['DN,note', '"uid=a,o=x"', String.raw`a;b\\c`],
    ['DN,password', '"CN=a,DC=x"', String.raw`a;b\\c`],
    ['uid,password', 'ann', "X'41'"],
    ['DN,note', '"CN=a,DC=x"', "X'4'"],
  ])('under %s, %s keeps the cell %s', (header, first, cell) => {
    const { lists } = parse(list(`\${${header.split(',')[1]}}`), source(`${header}\n${first},${cell}`));
    expect(lists[0].parts[0].rows).toEqual([[cell]]);
  });
});

describe('a file without a header', () => {
  test.each([
    ['columns="uid,sn"', 'ann,A\nbob,B\n'],
    ['columns="uid, sn" header="false"', 'sep=;\r\n\r\nann;A\r\nbob;B'],
    ['columns="uid,,sn"', 'ann\tx,y\tA\t\nbob\t\tB\t'],
    ['columns="uid,sn"', 'UID,SN\nann,A\nbob,B'],
    ['columns="uid,sn"', '# Exported: today\n# login,surname\nann,A\nbob,B'],
    ['columns="uid,sn" header="true"', 'login,surname\nann,A\nbob,B'],
    ['columns="uid,sn" delimiter=":"', 'ann:A\nbob:B'],
  ])('%s names the columns of %j', (attributes, content) => {
    expect(valuesOf(table('${u.uid} ${u.sn}', attributes), content)).toEqual(['ann A', 'bob B']);
  });

  test('so it does for a list, and for a single column of DNs', () => {
    expect(valuesOf(list('${sn}', 'columns="uid,sn"'), 'ann,A\nbob,B')).toEqual(['A', 'B']);
    expect(valuesOf(table('${u}', 'columns="dn"'), 'uid=a,o=x\nuid=b,o=x')).toEqual(['uid=a,o=x', 'uid=b,o=x']);
  });

  test.each([
    [table('${u.uid}'), /columns="uid,password"/],
    [table('${u}'), /columns="uid,password"/],
    [list('${uid}'), /columns="uid,password"/],
    [table('${u.uid}', 'columns="uid"'), /line 1 has 2 cells, but "columns" names 1/],
    [table('${u.sn}', 'columns="uid,cn,sn"'), /line 1 has 2 cells, but "columns" names 3/],
    [table('${u.mail}', 'columns="uid,cn"'), /no column "mail". Choose from: "uid", "cn"$/],
    [table('${u.dn}', 'columns="dn,password"'), /"," or ";" could separate/, 'uid=a,o=x;hunter2'],
    [table('${u.dn}', 'columns="dn"'), /LDIF: remove "columns"/, 'dn: o=x'],
  ])('the fault gives the remedy, case %#', (xml, remedy, content = 'ann,hunter2\nbob,hunter2') => {
    const [fault] = faultsOf(xml, source(content));
    expect(fault).toMatch(remedy);
    expect(fault).not.toMatch(/hunter2|header="false"/);
  });

  test('header="false" warns of lines that have columns', () => {
    const xml = table('${u}', 'header="false"');
    expect(codesOf(xml, 'ann,secret\nbob,secret')).toEqual(['severalColumns']);
    expect(codesOf(xml, 'uid=a,o=x\nuid=b,o=x')).toEqual([]);
  });
});

describe('an LDIF export', () => {
  const ENTRY = 'dn: uid=ann,o=x\nuid: ann\n';
  const xml = table('${u.uid}');

  test.each([
    ['\n# search result\nsearch: 2\nresult: 4 Size limit exceeded\n', /line 6 .* the size limit/],
    ['\nresult: 3 Time limit exceeded\n', /the time limit/],
    ['\nresult: 11 Administrative limit exceeded\n', /the admin limit/],
    ['\nresult: 51 Server is busy\n', /with busy/],
    ['Size limit exceeded (4)\nAdditional information: x\n\n', /the size limit/],
    ["ldap_result: Can't contact LDAP server (-1)\n", /with an error/],
    ['ldap_search: Sizelimit exceeded\n', /the size limit/],
    ['\n# Result Code:  4 (size limit exceeded)\n', /the size limit/],
    ['\nSEARCH operation failed\nResult Code:  3 (Time Limit Exceeded)\n', /the time limit/],
    ['\n# pagedresults: cookie=BAAAAAAAAAA=\n', /ends before its search did/],
    ['\nresult: 0 Success\npagedresults: cookie=BAAA\n# extended LDIF\n', /ends before its search did/],
  ])('that ends with %j is cut short', (end, message) => {
    expect(valuesOf(xml, ENTRY + end)).toEqual(['ann']);
    expect(warningsOf(xml, ENTRY + end)).toEqual([{ code: 'exportCutShort', message: expect.stringMatching(message) }]);
  });

  test.each([
    `# extended LDIF\n# filter: (cn=size limit exceeded)\n\n# Room (4)\n${ENTRY}\nresult: 0 Success\n`,
    `# pagedresults: cookie=BAAA\n${ENTRY}\n# pagedresults: cookie=\n`,
    `${ENTRY}result: 4 Size limit exceeded\ndescription: Size limit exceeded (4)\n`,
  ])('%j is whole', (content) => expect(warningsOf(xml, content)).toEqual([]));
});

describe('a hash as a password', () => {
  const REST = 'c2FsdHNhbHRzYWx0c2FsdA';
  const data = '<data name="u" file="f"/>';
  const step = (op) => `${data}<seq><op ${op}/></seq>`;
  const BIND = step('type="bind" dn="cn=a" password="${u.pw}"');

  test.each([
    ...['{SSHA}', '{sha}', '{SSHA512}', '{SMD5}', '{CRYPT}', '{PBKDF2_SHA256}', '{PBKDF2-SHA512}', '{ARGON2}'],
    ...['{GOST_YESCRYPT}', '{SASL}', '$6$', '!$y$', '$2b$', '$argon2id$', 'SCRAM-SHA-256$4096:a$', btoa('{SSHA}')],
  ])('%s is a warning that names the row', (scheme) => {
    const warnings = warningsOf(BIND, `pw\nsecret\n${scheme}${REST}`);
    expect(warnings).toEqual([{ code: 'hashedPassword', message: expect.stringContaining('row 2 of "f"') }]);
    expect(warnings[0].message).not.toContain(REST);
  });

  test.each(['{abc}def', '$ecret$', '$6$', 'Secret', 'e1'])('%s is none', (password) => {
    expect(warningsOf(BIND, `pw\n${password}`)).toEqual([]);
  });

  const CSV = `dn,pw,password\ncn=a,{SSHA}${REST},{SSHA}${REST}`;
  test.each([
    [BIND, `dn: cn=a\npw:: ${btoa(`{SSHA}${REST}`)}`],
    [BIND.replace('u.pw', 'u.sambaNTPassword'), `dn: cn=a\nsambaNTPassword: ${'A1'.repeat(16)}`],
    [step('type="bind" mechanism="PLAIN" user="a" password="${u.pw}"')],
    [step('type="passwd" old-password="${u.pw}" new-password="x"')],
    [`<server url="kerberos://k" realm="R"/>${step('type="kinit" user="a" password="${u.pw}"')}`],
    [BIND.replace('file="f"', 'file="f" accounts="f"').replace('u.pw', 'u.password')],
    [`<seq><op type="bind">${items(['${dn}', '${pw}'], 'file="f"')}</op></seq>`],
    ['<param name="p" accounts="f" dn="cn=a"/><seq><op type="bind" dn="cn=a" password="${p}"/></seq>'],
    [`${WHOAMI}<monitor dn="cn=a" password="{SSHA}${REST}"/>`],
    ['<replay file="f" accounts="f"/>'],
  ])('is found in %s', (xml, content = CSV) => expect(codesOf(xml, content)).toEqual(['hashedPassword']));

  test.each([
    'type="passwd" new-password="${u.pw}"',
    'type="compare" dn="cn=a" attribute="userPassword" value="${u.pw}"',
  ])('is no surprise in %s', (op) => expect(codesOf(step(op), CSV)).toEqual([]));
});

test.each(['url="pldap://a"', 'url="PLDAPS://a:636"', 'host="pldap://a"'])('%s names the attribute', (where) => {
  expect(faultsOf(`<server ${where}/>${WHOAMI}`)).toEqual([expect.stringContaining('proxy-protocol="true"')]);
});
