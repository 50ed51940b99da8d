import { describe, expect, test } from 'vitest';
import { listSizes } from '../values/list-size.ts';
import { planSchema } from '../model/plan-schema.ts';
import { parsePlan } from './parse.ts';
import { faultsOf, items, op, parse, requestsOf, WHOAMI } from './fixtures.ts';

const SEARCH = ['o=x', 'sub', '(a=b)', 'cn'];
const codesOf = (plan) => plan.warnings.map(({ code }) => code);

describe('classic plans', () => {
  test('every default is filled in', () => {
    const plan = parse(`<seq><op type="bind" name="l"/></seq><list name="l">${items(['cn=a', '007'])}</list>`);
    expect(plan.servers).toEqual([
      {
        name: 'default',
        hosts: [{ host: 'ldap.example', port: 389 }],
        protocol: 'ldap',
        version: 'auto',
        balance: 'failover',
        timeoutMs: 30_000,
        connectTimeoutMs: 5000,
        sources: [],
        tls: { verify: true },
        referrals: 'count',
        hops: 5,
      },
    ]);
    expect(plan.lists).toEqual([{ name: 'l', parts: [{ values: ['cn=a', '007'] }] }]);
    expect(plan.seqs).toEqual([
      {
        name: '1',
        server: 'default',
        threads: 1,
        iterations: 1,
        stages: [],
        arrivals: 'even',
        rampMs: 0,
        warmupMs: 0,
        pipeline: 1,
        setup: [],
        steps: [{ type: 'bind', label: 'bind', list: 0, repeat: 1, pick: 'random', controls: [] }],
      },
    ]);
    expect(plan.warnings).toEqual([]);
  });

  test('ranges nest, count down and pad', () => {
    const plan = parse(`<list name="inner">${items(['o=#-@'], 'var="@" from="9" to="4" step="-4" width="2"')}</list>
      <seq><op type="delete" nb="all"><reflist name="inner" var="#" to="2"/></op></seq>`);
    expect(requestsOf(plan)).toEqual(['1-09', '1-05', '2-09', '2-05'].map((value) => `delete dn="o=${value}"`));
  });

  test("sets in an op extend its list, and a seq's serve the ops that have none", () => {
    const plan = parse(`<list name="l">${items(['o=named'])}</list><seq>${items(['o=seq'])}
      <op type="delete" name="l" nb="all">${items(['o=inline'])}</op>
      <op type="delete"/><op type="delete" name="l"/><op type="unbind"/><op type="unbind" name="l" nb="all"/></seq>`);
    const deletes = ['named', 'inline', 'seq', 'named'].map((value) => `delete dn="o=${value}"`);
    expect(requestsOf(plan)).toEqual([...deletes, 'unbind', 'unbind']);
  });

  test('a long run of sets travels packed, and gives the same requests', () => {
    const dns = Array.from({ length: 2500 }, (_, index) =>
      index === 1200 ? 'o=a\tb' : index % 9 ? `o=é${index}-#` : '',
    );
    const sets = dns.map((dn) => items([dn.replace('\t', '&#9;'), 'o=b', ''])).join('');
    const plan = parse(
      `<list name="l">${sets}</list><seq><op type="rename" nb="all"><reflist name="l" var="#" to="2"/></op></seq>`,
    );
    expect(plan.lists[0].parts.map(({ packed }) => packed?.count)).toEqual([1200, undefined, 1299]);
    expect(requestsOf(planSchema.parse(JSON.parse(JSON.stringify(plan))), 9999)).toEqual(
      ['1', '2'].flatMap((n) => dns.map((dn) => `rename dn="${dn.replace('#', n)}" new-rdn="o=b" new-parent=""`)),
    );
  });

  test('a list of 2^53 sets is only described', () => {
    const plan = parse(`<seq><op type="delete">${items(['o=@'], `var="@" from="0" to="${2 ** 53 - 1}"`)}</op></seq>`);
    expect(listSizes(plan.lists)).toEqual([2 ** 53]);
  });

  test('a DN with an empty password is a warning, and an anonymous bind is not', () => {
    expect(codesOf(parse(`<seq>${op('bind', ['cn=a', ''])}</seq>`))).toEqual(['emptyPassword']);
    expect(codesOf(parse(`<seq>${op('bind', ['', ''])}</seq>`))).toEqual([]);
  });
});

describe('plans as people type them', () => {
  const valueOf = (typed, doctype = '') =>
    parse(`${doctype}<charge><server host="h"/><seq><op type="delete"><items>${typed}</items></op></seq></charge>`)
      .lists[0].parts[0].values[0];

  test.each([
    ['<item value=" 007 "/>', ' 007 '],
    [`<item value='say "a"'></item>`, 'say "a"'],
    ['<item value = "&#233;&#xE9;&#x1F600;&amp;lt;&quot;"/>', 'éé😀&lt;"'],
    ['<item value="(&(a<=1)(b>=2)) R&D"/>', '(&(a<=1)(b>=2)) R&D'],
    ['<item value="a\r\n\tb&#10;"/>', 'a  b\n'],
    ['<!-- <item value="no"/> it\'s off --><?editor fold?><item value="a/>"/>', 'a/>'],
    ['<item value="<!-- $& -->"/>', '<!-- $& -->'],
  ])('%s', (typed, value) => expect(valueOf(typed)).toBe(value));

  test('entities nest, may hold a bare & or elements, and may be used often', () => {
    const doctype = `\n\n<?xml version="1.0"?><!DOCTYPE charge SYSTEM "a[.dtd" [ <!-- ]> -->
      <!ELEMENT x ANY><!ENTITY o "o=R&D>"><!ENTITY dn 'cn=a,&o;'><!ENTITY one "<item value='&dn;'/>"> ]>`;
    expect(valueOf('<item value="&dn;"/>', doctype)).toBe('cn=a,o=R&D>');
    expect(valueOf('&one;', doctype)).toBe('cn=a,o=R&D>');
    expect(valueOf(`<item value="${'&o;'.repeat(50_000)}"/>`, doctype)).toHaveLength(300_000);
  });

  test('keywords take any case, and they and numbers may have spaces round them', () => {
    const typed = parse(`<server host=" h " port=" 1 " protocol="LDAP+TLS"/>
      <seq nb=" 2 "><op type=" Search " nb="ALL" expect="NOSUCHOBJECT, 4">${items(SEARCH)}</op></seq>`);
    const clean = parse(`<server host="h" port="1" protocol="ldap+tls"/>
      <seq nb="2"><op type="search" nb="all" expect="32,4">${items(SEARCH)}</op></seq>`);
    expect({ ...typed, maskedText: '' }).toEqual({ ...clean, maskedText: '' });
  });
});

describe('servers', () => {
  const serverOf = (attributes, source = {}) => parse(`<server ${attributes}/>${WHOAMI}`, source).servers[0];

  test('hosts take their own port, else the attribute, else that of the protocol', () => {
    expect(serverOf('host="a b:2, [::1]:3 ::2" port="9"').hosts).toEqual([
      { host: 'a', port: 9 },
      { host: 'b', port: 2 },
      { host: '::1', port: 3 },
      { host: '::2', port: 9 },
    ]);
    expect(serverOf('host="a" protocol="ldaps"').hosts).toEqual([{ host: 'a', port: 636 }]);
  });

  test.each([
    ['ldap', 'ldaps://b', 'ldaps', 636],
    ['ldap', 'LDAP+TLS://b:1/', 'ldap+tls', 1],
    ['ldap+tls', 'ldap://b', 'ldap+tls', 389],
    ['ldaps', 'ldap://b:2', 'ldap', 2],
  ])('%s with --server %s', (written, url, protocol, port) => {
    const server = serverOf(`host="a" port="9" protocol="${written}"`, { servers: { default: url } });
    expect(server).toMatchObject({ protocol, hosts: [{ host: 'b', port }] });
  });

  test('losing TLS or verification is a warning', () => {
    const secure = `<server host="a" protocol="ldaps"/>${WHOAMI}`;
    expect(codesOf(parse(secure, { servers: { default: 'ldap://b' } }))).toEqual(['notEncrypted']);
    expect(codesOf(parse(secure, { env: { LDAPTLS_REQCERT: 'never' } }))).toEqual(['unverifiedCertificate']);
    expect(serverOf('host="a" protocol="ldaps" verify="true"', { env: { LDAPTLS_REQCERT: 'never' } }).tls.verify).toBe(
      true,
    );
  });

  test.each([
    ['', op('search', SEARCH), 'auto'],
    ['protocol="ldaps"', op('rename', ['o=a', 'o=b', '']), 'auto'],
    ['protocol="ldap+tls"', op('search', SEARCH), 3],
    ['referrals="follow"', op('search', SEARCH), 3],
    ['', op('search', SEARCH, 'page-size="5"'), 3],
    ['', op('search', SEARCH, 'sort="cn"'), 3],
    ['', op('search', SEARCH, 'proxy-as=""'), 3],
    ['', op('bind', ['a', 'b'], 'mechanism="plain"'), 3],
    ['', op('bind', ['a', 'b'], 'password-policy="true"'), 3],
    ['', op('rename', ['o=a', 'o=b', 'o=c']), 3],
    ['', op('modify', ['o=a', 'uidNumber', '1'], 'mode="increment"'), 3],
    ['', '<op type="modify" dn="o=a"><attr name="uidNumber" value="1" mode="increment"/></op>', 3],
    ['', '<op type="whoami"/>', 3],
    ['ldapversion="2"', '<op type="whoami"/>', 2],
  ])('version of <server %s> with %s', (attributes, step, version) => {
    const plan = parse(`<server host="h" ${attributes}/><seq>${step}</seq>`);
    expect(plan.servers[0].version).toBe(version);
    expect(codesOf(plan)).toEqual(version === 2 ? ['needsVersion3'] : []);
  });
});

describe('params', () => {
  const xml = `<param name="a" env="A" default="d@"/><param name="b" default="o=\${a}"/>
    <seq><op type="delete">${items(['${b}-@'], 'var="@" from="7" to="7"')}</op></seq>`;

  test.each([
    [{}, 'o=d7-7'],
    [{ env: { A: 'e@' } }, 'o=e@-7'],
    [{ env: { A: 'e' }, params: { a: '${b}&amp;@' } }, 'o=${b}&amp;@-7'],
  ])('-D beats env beats default, and only a default is plan text: %j', (source, dn) => {
    expect(requestsOf(parse(xml, source))).toEqual([`delete dn="${dn}"`]);
  });

  test('an empty one leaves its attribute out', () => {
    const plan = `<param name="r" default=""/><seq rate="\${r}" duration="1s"><op type="whoami"/></seq>`;
    expect(parse(plan).seqs[0].rate).toBeUndefined();
    expect(parse(plan, { params: { r: '2.5' } }).seqs[0].rate).toBe(2.5);
  });

  test('an undeclared name stays, with a warning', () => {
    const plan = parse(`<param name="base" default="x"/><seq>${op('delete', ['${bsae} ${constructor}'])}</seq>`);
    expect(plan.lists[0].parts[0].values).toEqual(['${bsae} ${constructor}']);
    expect(plan.warnings[0].message).toMatch(/^plan.xml:2: \$\{bsae\} is no param.*Did you mean \$\{base\}/);
  });

  test('what the readers give is recorded, so that the source parses alike without them', () => {
    const text = `<charge><param name="f" env="F"/><server host="h"/>
      <seq><op type="delete">${items(['${dn}'], 'file="${f}"')}</op></seq></charge>`;
    expect(faultsOf(text, { env: { F: 'a.csv' } })).toEqual(['file: the file "a.csv" was not sent with the plan']);
    const source = { name: 'p', text };
    const plan = parsePlan(source, { env: () => 'a.csv', file: () => Buffer.from('dn\no=a') });
    expect(source).toEqual({ name: 'p', text, env: { F: 'a.csv' }, files: { 'a.csv': btoa('dn\no=a') } });
    expect(parsePlan(JSON.parse(JSON.stringify(source)))).toEqual(plan);
  });
});

describe('additions', () => {
  test('stages give the duration, and a weight of 0 switches an op off', () => {
    const [seq] = parse(`<seq ramp="1s" warmup="500ms" pipeline="4"><stage duration="1m" rate="10"/>
      <setup>${op('bind', ['a', 'b'])}</setup>
      <mix><op type="whoami" weight="2.5"/><op type="whoami" weight="0"/><op type="whoami"/></mix></seq>`).seqs;
    expect(seq).toMatchObject({ durationMs: 61_000, rate: 0, rampMs: 1000, warmupMs: 500, pipeline: 4 });
    expect(seq).not.toHaveProperty('iterations');
    expect(seq.steps[0].choices.map(({ weight }) => weight)).toEqual([2.5, 1]);
  });

  test.each([
    ['entries="1"', { entries: { min: 1, max: 1 } }],
    ['entries="1.."', { entries: { min: 1 } }],
    ['entries="0..10"', { entries: { min: 0, max: 10 } }],
    ['time-limit="2" timeout="250ms"', { timeLimitSeconds: 2, timeoutMs: 250 }],
    ['time-limit="1m" abandon-after="250us"', { timeLimitSeconds: 60, abandonAfterMs: 0.25 }],
    ['deref="always" types-only="yes" size-limit="3"', { deref: 'always', typesOnly: true, sizeLimit: 3 }],
    [
      'sort="sn,-cn:2.5.13.3"',
      {
        sort: [
          { attribute: 'sn', reverse: false },
          { attribute: 'cn', reverse: true, rule: '2.5.13.3' },
        ],
      },
    ],
  ])('search %s', (attributes, fields) => {
    const [step] = parse(`<seq>${op('search', SEARCH, attributes)}</seq>`).seqs[0].steps;
    for (const [name, value] of Object.entries(fields)) expect(step[name]).toEqual(value);
  });

  test('attrs, controls, binary values and saved names', () => {
    const plan = parse(`<seq>${op('search', SEARCH, 'save="found"')}<op type="add" proxy-as="dn:\${found}">
      <items><item value="cn=a,\${found}"/><item encoding="base64" value="AP\n8"/></items>
      <attr name="photo" value="\${1}"/><control oid="1.2" critical="true" value="MAA="/></op></seq>`);
    expect(plan.lists[1].parts[0].values).toEqual([['cn=a,', { saved: 'found' }], [{ base64: 'AP8=' }]]);
    expect(plan.seqs[0].steps[1]).toMatchObject({
      proxyAs: ['dn:', { saved: 'found' }],
      attributes: [{ name: 'photo', value: [{ parameter: 1 }] }],
      controls: [{ oid: '1.2', critical: true, base64: 'MAA=' }],
    });
  });

  test('thresholds, monitors and replication', () => {
    const plan = parse(
      `<server host="a"/><server name="b" host="b"/><server name="c" host="c"/>${WHOAMI}
      <threshold metric="whoami.rate" min="1" max="9" abort="true"/><monitor/><replication to="b, c" entry="o=x"/>`,
      { thresholds: ['replication.p99<1s'] },
    );
    expect(plan.thresholds.map(({ expression, abort }) => [expression, abort])).toEqual([
      ['whoami.rate>=1', true],
      ['whoami.rate<=9', true],
      ['replication.p99<1s', false],
    ]);
    expect(plan.monitors).toEqual([{ server: 'default', dn: '', password: '', everyMs: 1000 }]);
    expect(plan.replications).toEqual([
      { from: 'default', to: ['b', 'c'], entry: 'o=x', attribute: 'description', dn: '', password: '', everyMs: 250 },
    ]);
  });
});
