// What Charge puts on the wire, beside what other clients send for the same request.
import { Attribute, Change, Client, Control } from 'ldapts';
import { expect, test } from 'vitest';
import { elementsOf } from '../harness/ber.ts';
import { runPlan } from '../harness/charge.ts';
import { runProgram } from '../harness/child.ts';
import { op, plan, seq, server } from '../harness/plans.ts';
import { REQUEST, startScriptedServer, type Request } from '../harness/scripted-server.ts';

async function requestsOf(send: (port: number) => Promise<unknown>): Promise<Request[]> {
  const scripted = await startScriptedServer((request) => request.answer(request.operation.tag === 0x6e ? 6 : 0));
  await send(scripted.port).finally(() => scripted.close());
  return scripted.requests.filter(({ operation }) => operation.tag !== REQUEST.unbind);
}

const sentByCharge = (ops: string[]): Promise<Request[]> =>
  requestsOf(async (port) => expect((await runPlan(plan(server(port), seq('', ...ops)))).report.status).toBe('passed'));

const sentByOpenLdap = (tool: string, args: string[]): Promise<Request[]> =>
  requestsOf((port) =>
    runProgram(tool, ['-x', '-H', `ldap://127.0.0.1:${port}`, ...args], { env: { LDAPNOINIT: '1' } }),
  );

const hex = ({ body }: Request): string => body.toString('hex').replace(/(76){100,}/, (run) => `[${run.length}]`);
const DN = 'uid=zoé,o=x';
const LONG = 'v'.repeat(70_000);
const attribute = (type: string, ...values: string[]): Attribute => new Attribute({ type, values });
const change = (operation: Change['operation'], ...values: string[]): Change =>
  new Change({ operation, modification: attribute('title', ...values) });
const PERSON = {
  objectClass: ['top', 'person', 'organizationalPerson', 'inetOrgPerson', 'extensibleObject'],
  ...Object.fromEntries(['sn', 'cn', 'uid', 'userPassword'].map((name) => [name, 'a+b'])),
};

const CASES: [string, (client: Client) => Promise<unknown>][] = [
  [op('bind', [DN, 'pässword']), (client) => client.bind(DN, 'pässword')],
  [op('bind', ['', '']), (client) => client.bind('', '')],
  [op('bind', ['ann', 'pw'], 'mechanism="PLAIN"'), (client) => client.bind('PLAIN', '\0ann\0pw')],
  [op('search', [DN, 'base', 'objectclass=*', '']), (client) => client.search(DN, { scope: 'base', timeLimit: 0 })],
  [
    op('search', [DN, 'one', 'cn=a*', 'cn, mail'], 'size-limit="200" time-limit="7" types-only="true"'),
    (client) =>
      client.search(DN, {
        scope: 'one',
        filter: '(cn=a*)',
        attributes: ['cn', 'mail'],
        sizeLimit: 200,
        timeLimit: 7,
        returnAttributeValues: false,
      }),
  ],
  [op('modify', [DN, 'title', LONG]), (client) => client.modify(DN, change('replace', LONG))],
  [op('modify', [DN, 'title', '']), (client) => client.modify(DN, change('replace'))],
  [op('modify', [DN, 'title', 'x'], 'mode="add"'), (client) => client.modify(DN, change('add', 'x'))],
  [op('modify', [DN, 'title', 'x'], 'mode="delete"'), (client) => client.modify(DN, change('delete', 'x'))],
  [op('add', ['o=x', 'a+b']), (client) => client.add('uid=a\\+b,o=x', PERSON)],
  [op('delete', [DN]), (client) => client.del(DN)],
  [
    op('delete', [DN]).replace('</op>', '<control oid="1.2.3" critical="true"/></op>'),
    (client) => client.del(DN, new Control('1.2.3', { critical: true })),
  ],
  [op('compare', [DN, 'cn', 'x']), (client) => client.compare(DN, 'cn', 'x')],
  [op('rename', [DN, 'uid=b', '']), (client) => client.modifyDN(DN, 'uid=b')],
  [op('rename', [DN, 'uid=b', 'o=y']), (client) => client.modifyDN(DN, 'uid=b,o=y')],
  ['<op type="whoami"/>', (client) => client.exop('1.3.6.1.4.1.4203.1.11.3')],
  [op('extended', ['1.2.3', 'value']), (client) => client.exop('1.2.3', 'value')],
];

test('requests equal those of ldapts', async () => {
  const expected = await requestsOf(async (port) => {
    const client = new Client({ url: `ldap://127.0.0.1:${port}` });
    for (const [, send] of CASES) await send(client);
    await client.unbind();
  });
  expect(expected).toHaveLength(CASES.length);
  expect((await sentByCharge(CASES.map(([xml]) => xml))).map(hex)).toEqual(expected.map(hex));
});

const FILTERS = String.raw`(cn=Ann Roe)
(!(cn=a))
(&(objectClass=person)(|(sn=Roe)(cn=Ann R*)))
(o=univ*of*here*)
(o=*x)
(mail=*)
(seeAlso=)
(age>=5)
(age<=5)
(cn~=an)
(cn:caseExactMatch:=Ann)
(cn:=Ann)
(sn:dn:2.4.6.8.10:=Roe)
(o:dn:=Here)
(:1.2.3:=x)
(:DN:2.4.6.8.10:=x)
(o=a \28b\29)
(cn=*\2A*)
(file=C:\5cx)
(bin=\00\00\04\ff)
(sn=Zo\c3\a9)
(sn=Zoé)
(cn;lang-fr=x)
(2.5.4.3=x)
(cn=a=b)
(&)
(|)
cn=bare
(cn=${'x'.repeat(300)})`.split('\n');

test('filters equal those of ldapsearch', async () => {
  const filterOf = ({ operation }: Request): string => elementsOf(operation.content)[6].whole.toString('hex');
  const expected: string[] = [];
  for (const filter of FILTERS) expected.push(filterOf((await sentByOpenLdap('ldapsearch', ['-b', 'o=x', filter]))[1]));
  const inXml = (filter: string): string => filter.replaceAll('&', '&amp;').replaceAll('<', '&lt;');
  const sent = await sentByCharge(FILTERS.map((filter) => op('search', ['o=x', 'sub', inXml(filter), ''])));
  expect(sent.map(filterOf)).toEqual(expected);
});

test("controls, deref and passwd equal those of OpenLDAP's tools", async () => {
  const search = (attributes: string): string => op('search', ['o=x', 'sub', '', ''], attributes);
  const cases: [string, string, string[]][] = [
    [search('page-size="500"'), 'ldapsearch', ['-b', 'o=x', '-E', '!pr=500/noprompt', '(objectClass=*)']],
    [search('sort="-sn:2.5.13.3,cn"'), 'ldapsearch', ['-b', 'o=x', '-E', '!sss=-sn:2.5.13.3/cn', '(objectClass=*)']],
    [search('proxy-as="uid=a,o=x"'), 'ldapsearch', ['-b', 'o=x', '-e', '!authzid=dn:uid=a,o=x', '(objectClass=*)']],
    [search('deref="always"'), 'ldapsearch', ['-b', 'o=x', '-a', 'always', '(objectClass=*)']],
    [op('passwd', ['uid=a,o=x', 'old', 'new']), 'ldappasswd', ['-a', 'old', '-s', 'new', 'uid=a,o=x']],
  ];
  const expected: Request[] = [];
  for (const [, tool, args] of cases) expected.push((await sentByOpenLdap(tool, args))[1]);
  expect((await sentByCharge(cases.map(([xml]) => xml))).map(hex)).toEqual(expected.map(hex));
});

test('ldapversion="2" goes on the wire as written', async () => {
  const [expected] = await sentByOpenLdap('ldapsearch', ['-P', '2', '-D', 'o=x', '-w', 'pw', '-b', 'o=x']);
  const sent = await requestsOf((port) =>
    runPlan(plan(server(port).replace('"3"', '"2"'), seq('', op('bind', ['o=x', 'pw'])))),
  );
  expect(sent.map(hex)).toEqual([hex(expected)]);
});
