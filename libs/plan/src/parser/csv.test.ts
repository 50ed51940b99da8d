import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { readCsv } from './csv.ts';
import { faultsOf, items, parse } from './fixtures.ts';

const CLEAN = 'uid,unused,password\n"Roe, Ann",x, 007\nZoé€,y,"a""b;c"\n';
const ROWS = [
  ['Roe, Ann', ' 007'],
  ['Zoé€', 'a"b;c'],
];

const plan = (attributes = '', values = ['uid=${uid}', '${password}']) =>
  `<seq><op type="bind">${items(values, `file="u.csv" ${attributes}`)}</op></seq>`;
const source = (content) => ({ files: { 'u.csv': Buffer.from(content).toString('base64') } });
const rowsOf = (content, ...rest) => parse(plan(...rest), source(content)).lists[0].parts[0].rows;
const separatedBy = (delimiter) => CLEAN.replace(/,(?! A)/g, delimiter);

describe('files as people save them give the same rows, without the unused column', () => {
  test.each(
    Object.entries({
      clean: CLEAN,
      'byte-order mark': `\ufeff${CLEAN}`,
      'UTF-16': iconv.encode(CLEAN, 'utf16le', { addBOM: true }),
      'UTF-16 without a mark': iconv.encode(CLEAN, 'utf16be'),
      'Windows code page': iconv.encode(CLEAN, 'windows-1252'),
      semicolons: separatedBy(';'),
      tabs: separatedBy('\t'),
      "Excel's sep line": `sep=;\n${separatedBy(';')}`,
      CRLF: CLEAN.replaceAll('\n', '\r\n'),
      CR: CLEAN.replaceAll('\n', '\r'),
      'no last line end': CLEAN.trimEnd(),
      'empty rows': `\n${CLEAN.replace('\n', '\n\n,,\n  \n')},,\n`,
      title: `"Export" of uid, by night\npassword\n,,\n${CLEAN}`,
      'header in another case': CLEAN.replace('uid,unused,password', '"UID",Unused,Password '),
      'trailing delimiters': CLEAN.replace(/(7|")\n/g, '$1,\n'),
      'header repeated': CLEAN.replace('Zoé', 'uid,unused,password\nZoé'),
    }),
  )('%s', (_, content) => expect(rowsOf(content)).toEqual(ROWS));
});

test('a guessed code page is a warning that names the remedy, and a named one is not', () => {
  const polish = source(iconv.encode('uid,password\nMałgorzata,x', 'windows-1250'));
  expect(parse(plan(), polish).warnings).toEqual([
    { code: 'guessedEncoding', message: expect.stringMatching(/line 2 .*windows-1252.*encoding=/) },
  ]);
  const named = parse(plan('encoding="windows-1250"'), polish);
  expect([named.lists[0].parts[0].rows, named.warnings]).toEqual([[['Małgorzata', 'x']], []]);
});

test('a single column keeps its commas, a padded file loses its padding, and a delimiter can be named', () => {
  expect(rowsOf('DN\ncn=a,o=x\n"cn=b,o=x"', '', ['${dn}', ''])).toEqual([['cn=a,o=x'], ['cn=b,o=x']]);
  expect(rowsOf('uid, password\na, "b, c"')).toEqual([['a', 'b, c']]);
  expect(rowsOf('uid:password\na:b', 'delimiter=":"')).toEqual([['a', 'b']]);
});

test("an op's own values may use the columns of its sets", () => {
  const xml = `<seq><op type="delete" proxy-as="u:\${password}">${items(['${uid}'], 'file="u.csv"')}</op></seq>`;
  const { lists, seqs } = parse(xml, source(CLEAN));
  expect([lists[0].parts[0].rows, seqs[0].steps[0].proxyAs]).toEqual([ROWS, ['u:', { column: 1, isSecret: true }]]);
});

test.each(['a ', 'a\u00a0b', 'a\0'])('the cell %j is kept, with a warning', (cell) => {
  const { lists, warnings } = parse(plan(), source(`uid,password\nb,c\n${cell},d`));
  expect(lists[0].parts[0].rows[1][0]).toBe(cell);
  expect(warnings).toEqual([
    { code: 'unseenCharacters', message: expect.stringContaining('row 2 of the column "uid"') },
  ]);
});

test('an empty password in a row is a warning', () => {
  expect(parse(plan(), source('uid,password\na,b\nc,')).warnings).toMatchObject([{ code: 'emptyPassword' }]);
});

test.each([
  ['', /is empty/],
  ['uid,password\n', /no rows/],
  ['ann,hunter2\n', /no header names the column "uid" or "password".*delimiter=/],
  ['uid,password\na,b\n\nRoe, Ann,hunter2', /line 4 has 3 cells.*put quotes/],
  ['uid,password\na,b\nTotal: 1', /line 3 has 1 cell/],
  ['uid,password\na,b\nc,"hunter2\nd,e', /line 3 has a quote/],
  ['uid,UID,password\na,b,c', /two columns named "uid"/],
  ['PK\x03\x04hunter2', /workbook/],
  [iconv.encode('uid,password\nМария,hunter2', 'windows-1251'), /line 2 is not UTF-8.*encoding=/],
])('an ambiguous file is refused with the cause: %j', (content, cause) => {
  const faults = faultsOf(plan(), source(content));
  expect(faults).toEqual([expect.stringMatching(cause)]);
  expect(faults[0]).not.toContain('hunter2');
});

test.each(['a b', 'a\nb\nc\nd\ne'])('a file of several slices is read whole, with the cell %j', (cell) => {
  const expected = Array.from({ length: 12_000 }, (_, index) => [String(index), cell.repeat(8)]);
  const text = `uid,note\r\n${expected.map(([uid, note]) => `${uid},"${note}"\r\n`).join('')}`;
  const rows = [];
  readCsv(text, { wanted: ['uid'] }).forEachRow([0, 1], (row) => rows.push(row));
  expect(rows).toEqual(expected);
});
