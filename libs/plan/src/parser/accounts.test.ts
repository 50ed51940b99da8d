import { brotliDecompressSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { plainText } from '../model/value.ts';
import { errorOf, faultsOf, parse, requestsOf } from './fixtures.ts';

const ACCOUNTS = 'dn,password\n"CN=App, o=x",hunter2\n"uid=ann,o=x",hunter3\n';
const filesOf = (texts) => Object.fromEntries(Object.entries(texts).map(([name, text]) => [name, btoa(text)]));
const files = filesOf({ 'a.csv': ACCOUNTS, 'people.csv': 'dn\n"uid=ann,o=x"\n"uid=bob,o=x"\n' });

describe('<param accounts>', () => {
  const param = (attributes) =>
    `<param name="p" accounts="a.csv" ${attributes}/><seq><op type="whoami" proxy-as="u:\${p}"/></seq>`;
  const valueOf = (attributes, source = {}) =>
    plainText(parse(param(attributes), { files, ...source }).seqs[0].steps[0].proxyAs).slice(2);

  test('takes -D, then the variable, then the file, then the default', () => {
    const app = 'dn="cn=app,o=x" env="P" default="other"';
    expect([
      valueOf(app, { params: { p: 'given' }, env: { P: 'set' } }),
      valueOf(app, { env: { P: 'set' } }),
      valueOf(app),
      valueOf('dn="cn=web,o=x" default="other"'),
    ]).toEqual(['given', 'set', 'hunter2', 'other']);
  });

  test('is masked, whatever its name and its use', () => {
    const { params, maskedText } = parse(param('dn="cn=app,o=x" default="other"'), { files });
    expect([params, maskedText]).toEqual([{ p: '***' }, expect.stringContaining('dn="cn=app,o=x" default="***"')]);
  });

  test.each([
    ['default=""', files, /"accounts" needs "dn"/],
    ['dn="cn=web,o=x"', files, /has no value: pass -D p=…, add its DN to "a.csv", or/],
    ['dn="cn=app,o=x" default=""', {}, /^accounts: the file "a.csv" was not sent/],
    ['dn="cn=app,o=x" default=""', filesOf({ 'a.csv': 'cn=app,hunter2\n' }), /must name the columns/],
  ])('%s is refused with its cause', (attributes, files, cause) => {
    const { faults, message } = errorOf(() => parse(param(attributes), { files }));
    expect(faults.map((fault) => fault.message)).toEqual([expect.stringMatching(cause)]);
    expect(message).not.toContain('hunter');
  });
});

describe('<data accounts>', () => {
  const BIND = '<seq it="2"><op type="bind" dn="${user.dn}" password="${user.password}"/></seq>';
  const data = (attributes, file = 'people.csv') => `<data name="user" file="${file}" ${attributes}/>${BIND}`;

  test("gives each row its DN's password, or the fallback, and shows neither", () => {
    const plan = parse(data('accounts="a.csv" password="shared-one" pick="sequential"'), { files });
    const cells = brotliDecompressSync(Buffer.from(plan.data[0].packed.chunks[0], 'base64')).toString('latin1');
    expect(cells).toMatch(/uid=ann,o=x.hunter3.*uid=bob,o=x.shared-one/s);
    expect(JSON.stringify([requestsOf(plan), plan.maskedText])).not.toMatch(/hunter|shared-one/);
  });

  test.each([
    [data('accounts="a.csv"'), /row 2 has the DN "uid=bob,o=x", which "a.csv" lacks/],
    [data('password="x"'), /needs "accounts"/],
    [data('accounts="a.csv"', 'uids.csv'), /has no column "dn"/],
  ])('%s is refused with its cause', (xml, cause) => {
    expect(faultsOf(xml, { files: { ...files, ...filesOf({ 'uids.csv': 'uid,cn\nann,A\n' }) } })[0]).toMatch(cause);
  });
});
