// Named parameters, generated values, saved values, pools and groups.
import { describe, expect, test } from 'vitest';
import { opsOf } from '../model/plan.ts';
import { sampleRequests } from '../values/sample.ts';
import { errorOf, faultsOf, items, op, parse, requestsOf, WHOAMI } from './fixtures.ts';
import { parsePlan } from './parse.ts';

const seq = (body, attributes = '') => `<seq ${attributes}>${body}</seq>`;
const search = (attributes, children = '') => `<op type="search" base="o=x" ${attributes}>${children}</op>`;
const remove = (dn, attributes = '') => `<op type="delete" dn="${dn}" ${attributes}/>`;
const FIND = search('save="found"');
const POOL = '<pool name="app" size="2"/>';
const codesOf = (xml, source) => parse(xml, source).warnings.map(({ code }) => code);

test.each([
  ['bind', 'dn="cn=a" password="p"', ['cn=a', 'p']],
  ['bind', 'user="a@example.com" password="p"', ['a@example.com', 'p']],
  ['search', 'base="o=x"', ['o=x', 'sub', '', '']],
  ['search', 'attributes="cn, sn mail" filter="(a=b)" scope="one" base=""', ['', 'one', '(a=b)', 'cn,sn,mail']],
  ['delete', 'dn="o=x"', ['o=x']],
  ['compare', 'dn="o=x" attribute="cn" value=" a "', ['o=x', 'cn', ' a ']],
  ['rename', 'dn="o=x" new-rdn="o=y"', ['o=x', 'o=y', '']],
  ['passwd', 'user="o=x" new-password="n"', ['o=x', '', 'n']],
  ['extended', 'oid="1.2"', ['1.2', '']],
  ['delay', 'time="1s..5s"', ['1s..5s']],
])('a %s with %s is the same plan as with a list', (type, attributes, values) => {
  const [named, classic] = [`<op type="${type}" ${attributes}/>`, op(type, values)].map((step) => parse(seq(step)));
  expect({ ...named, maskedText: '' }).toEqual({ ...classic, maskedText: '' });
});

test("the order of an op's attributes does not change its JSON, of which a fingerprint is made", () => {
  const attributes = ['proxy-as="u:a"', 'sort="cn"', 'save="f"', 'timeout="1s"', 'expect="0"', 'label="l"'];
  for (const written of [attributes, attributes.toReversed()]) {
    expect(Object.keys(parse(seq(search(written.join(' ')))).seqs[0].steps[0]).join(' ')).toBe(
      'type label list repeat pick expect timeoutMs controls save sort proxyAs',
    );
  }
});

test("a modify's changes take their own mode, else the op's", () => {
  const changes =
    '<attr name="a" value="1"/><attr name="b" mode="delete"/><attr name="c" value="AP8=" encoding="base64"/>';
  expect(parse(seq(`<op type="modify" dn="o=x" mode="add">${changes}</op>`)).seqs[0].steps[0].attributes).toEqual([
    { name: 'a', value: '1', mode: 'add' },
    { name: 'b', value: '', mode: 'delete' },
    { name: 'c', value: [{ base64: 'AP8=' }], mode: 'add' },
  ]);
});

describe('<server url>', () => {
  test.each([
    [
      'ldaps://a ldaps://b:1/',
      'ldaps',
      [
        { host: 'a', port: 636 },
        { host: 'b', port: 1 },
      ],
    ],
    ['ldap+tls://[::1]', 'ldap+tls', [{ host: '::1', port: 389 }]],
    ['ldapi://%2Frun%2Fa%20b/', 'ldapi', [{ host: '/run/a b', port: 0 }]],
    ['ldapi:///run/ldapi', 'ldapi', [{ host: '/run/ldapi', port: 0 }]],
    ['ldapi:///', 'ldapi', [{ host: '/var/run/slapd/ldapi', port: 0 }]],
  ])('%s', (url, protocol, hosts) => {
    expect(parse(`<server url="${url}"/>${seq(search(''))}`).servers[0]).toMatchObject({ protocol, hosts, version: 3 });
  });

  test('EXTERNAL needs no certificate on a Unix socket', () => {
    expect(codesOf(`<server url="ldapi:///"/>${seq('<op type="bind" mechanism="EXTERNAL"/>')}`)).toEqual([]);
  });
});

test('krb5.conf is read only for Kerberos, with the folder that it includes, and travels with the plan', () => {
  const files = { '/k.conf': 'includedir /d/\n', '/d/a.conf': '[libdefaults]\ndefault_realm = A.TEST\n' };
  const readers = { env: () => '/k.conf', folder: () => ['a.conf'], file: (path) => Buffer.from(files[path]) };
  const sourceWith = (mechanism) => ({
    name: 'p',
    text: `<charge><server url="ldap://h"/>${seq(`<op type="bind" mechanism="${mechanism}" user="a" password="b"/>`)}</charge>`,
  });
  expect(parsePlan(sourceWith('NTLM'), readers).servers[0].kerberos).toBeUndefined();
  const source = sourceWith('GSSAPI');
  const plan = parsePlan(source, readers);
  expect(plan.servers[0].kerberos.conf.defaultRealm).toBe('A.TEST');
  expect(parsePlan(JSON.parse(JSON.stringify(source)))).toEqual(plan);
});

describe('generated values', () => {
  const valuesOf = (text, head = '', seed = 1) =>
    sampleRequests(parse(head + seq(remove(text), 'nb="3" it="100"')), seed, 300).map(({ request }) =>
      request.slice(11, -1),
    );

  test('random gives each number of its range, which params may set', () => {
    const head = '<param name="most" default="2"/>';
    for (const call of ['random(-1,2)', 'random( -1 , ${most} )', 'random(-1,most)']) {
      expect(new Set(valuesOf(`\${${call}}`, head))).toEqual(new Set(['-1', '0', '1', '2']));
    }
  });

  test.each([
    ['${text(20)}', /^[a-z]{20}$/],
    ['${uuid()}', /^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/],
  ])('%s differs in each iteration, and follows the seed', (text, pattern) => {
    const values = valuesOf(text);
    expect(new Set(values.filter((value) => pattern.test(value))).size).toBe(300);
    expect(valuesOf(text)).toEqual(values);
    expect(valuesOf(text, '', 2)[0]).not.toBe(values[0]);
  });

  test("a number in a call is not a set's value, even in an <attr>", () => {
    const plan = parse(seq('<op type="add" dn="o=x"><attr name="a" value="${random(7,7)}-${text(2)}"/></op>'));
    expect(requestsOf(plan)).toEqual([expect.stringMatching(/ a="7-[a-z]{2}"$/)]);
  });

  test('iterations and threads count from 1', () => {
    expect(valuesOf('${iteration()}/${thread()}').slice(0, 4)).toEqual(['1/1', '2/2', '3/3', '4/1']);
  });

  test('two calls differ, and two uses of a param agree', () => {
    const [value] = valuesOf('${id} ${id} ${uuid()} ${uuid()}', '<param name="id" default="${uuid()}"/>');
    const [first, ...others] = value.split(' ');
    expect([others[0], new Set(others).size]).toEqual([first, 3]);
  });

  test.each([
    ['', 0],
    ['-5m', -300_000],
    ['+90d', 90 * 86_400_000],
  ])('now(%s)', (offset, offsetMs) => {
    expect(parse(seq(remove(`\${now(${offset})}`))).lists[0].parts[0].values).toEqual([
      [{ generate: 'now', offsetMs }],
    ]);
  });

  test.each([
    ['guid(3f2504e0-4f89-11d3-9a0c-0305e82c3301)', 'e004253f894fd3119a0c0305e82c3301'],
    ['sid(S-1-5-32-544)', '01020000000000052000000020020000'],
    ['base64(/yop)', 'ff2a29'],
  ])('%s stays a value in a filter', (call, hex) => {
    const [request] = requestsOf(parse(seq(search(`filter="(a=\${${call}})"`))));
    const value = /filter="\(a=(.*)\)"/s.exec(request)[1];
    expect(value).toBe(hex.replace(/../g, '\\$&'));
  });
});

describe('a search keeps what later ops use', () => {
  const dn = { key: 'found', all: false, required: true };
  test.each([
    [remove('${found}') + remove('${found.DN}'), undefined],
    [remove('${found.Manager}'), [{ key: 'found.manager', attribute: 'Manager', all: false, required: true }, dn]],
    [remove('${each}', 'each="found"'), [{ key: 'found', all: true, required: false }]],
    [remove('${each}', 'each="${found}"') + remove('${found}'), [{ ...dn, all: true }]],
    [
      remove('${each}', 'each="found.member"'),
      [{ key: 'found.member', attribute: 'member', all: true, required: false }, dn],
    ],
    [FIND + remove('${found.manager}'), undefined],
  ])('%s', (later, keep) => expect(parse(seq(FIND + later)).seqs[0].steps[0].keep).toEqual(keep));

  test('in every branch of a mix, and from the setup', () => {
    const plan = parse(
      seq(
        `<setup>${search('save="me"')}</setup><mix>${FIND}<group>${remove('${me.a}')}${FIND}</group></mix>${remove('${found.b}')}`,
      ),
    );
    const { setup, steps } = plan.seqs[0];
    const searches = [setup[0], steps[0].choices[0].op, steps[0].choices[1].ops[1]];
    expect(searches.map(({ keep }) => keep[0].key)).toEqual(['me.a', 'found.b', 'found.b']);
  });
});

test('a sample shows pools, groups, children and saved values', () => {
  const plan = parse(`<pool name="app" size="2"><op type="bind" dn="cn=app" password="p"/></pool>
    <seq><mix><group>${search('via="app" save="found"', '<check attribute="userPassword" value="x"/>')}
    <op type="modify" each="found.member" dn="\${each}"><attr name="a" value="\${found.cn}"/></op></group></mix></seq>`);
  expect(sampleRequests(plan, 1, 9).map(({ seq: name, request }) => `${name} ${request}`)).toEqual([
    'pool:app bind dn="cn=app" password=***',
    '1 search base="o=x" scope="sub" filter="" attributes="" check:userPassword=*** via=app',
    '1 modify dn="${found.member}" replace:a="${found.cn}" each=found.member',
  ]);
});

describe('each mistake gives one fault that names its cause', () => {
  test.each([
    // Named parameters
    [seq(search('', items(['', 'sub', '', '']))), /not from both/],
    [seq(search('name="find"')), /not from both.*label=/],
    [seq('<op type="search" filter="(a=b)"/>'), /search needs the attribute "base"/],
    [seq('<op type="search" bse="o=x"/>'), /Did you mean "base"/],
    [seq('<op type="compare" dn="o=x" atribute="a" value="b"/>'), /Did you mean "attribute"/],
    [seq(search('dn="o=x"')), /"dn" does not apply to search, which takes "base"/],
    [seq('<op type="whoami" dn="o=x"/>'), /takes no parameters/],
    [seq('<op type="bind" dn="a" user="b"/>'), /mean the same/],
    [seq('<op type="add" dn="o=x"/>'), /needs <attr/],
    [seq('<op type="modify" dn="o=x" value="a"/>'), /takes "dn" and <attr/],
    [seq('<op type="add" dn="o=x"><attr name="a" value="${1}"/></op>'), /has no list/],
    [seq('<op type="add" dn="o=x"><attr name="a"/></op>'), /needs the attribute "value"/],
    [seq('<op type="add" dn="o=x"><attr name="a" value="b" mode="add"/></op>'), /belongs to a modify/],
    [seq(remove('o=x', 'pick="unique"')), /put "pick" on <data>/],
    [seq(search('scope="sbu"')), /not a scope/],
    [seq(search('filter="(a=b"')), /bad filter/],
    [seq('<op type="delay" time="2"/>'), /time with its unit/],
    [seq('<op type="delay" time="5s..1s"/>'), /write the shorter time first/],
    [seq(op('delay', ['5s..1s'])), /write the shorter time first/],
    [seq('<op type="delay" time="1s..5s" spread="exponential"/>'), /give one time/],
    // Placeholders
    [`<param name="base" default=""/>${seq(remove('${bsae}'))}`, /no param.*Did you mean \$\{base\}/],
    [seq(remove('${randm(1,2)}')), /unknown function "randm". Did you mean "random"/],
    [seq(op('delete', ['${uiid()}'])), /Did you mean "uuid"/],
    [seq(remove('${uuid}')), /Did you mean \$\{uuid\(\)\}/],
    [seq(remove('${random(1)}')), /like \$\{random\(1,100\)\}/],
    [seq(remove('${random(9,1)}')), /lowest number first/],
    [seq(remove('${random(1,x)}')), /not a whole number/],
    [seq(remove('${text(99999999)}')), /limit of 16,777,216 letters/],
    [seq(remove('${now(5)}')), /time with its unit/],
    [seq(remove('${guid(12)}')), /not a GUID/],
    [seq(remove('${sid(S-1-@)}')), /not a SID/],
    [seq(WHOAMI.slice(5, -6), 'nb="${random(1,2)}"'), /only stand in an op's values/],
    // Saved values
    [seq(remove('${found.mail}') + FIND), /uses \$\{found.mail\}: a search with save="found" must come before/],
    [seq(FIND) + seq(remove('${found}')), /must come before/],
    [seq(`<mix><group>${FIND}</group>${remove('${found}')}</mix>`), /must come before/],
    [seq(FIND + search('each="found" save="g"') + remove('${g}')), /with "each" may not run/],
    [
      seq(FIND + op('delete', ['cn=@,${each}'], 'each="found" pick="unique"', 'var="@" to="9"')),
      /cannot go with "each"/,
    ],
    [seq(FIND + remove('${fuond.mail}')), /Did you mean \$\{found.mail\}/],
    [seq(FIND + remove('${found.a b}')), /not the name of an attribute/],
    [seq(FIND + remove('${each}', 'each="fuond.member"')), /no search saves "fuond". Did you mean "found"/],
    [seq(remove('${each}', 'each="found"') + FIND), /has each="found".*must come before/],
    [seq(remove('${each}')), /give it each=/],
    [seq(FIND + search('filter="${found.filter}"')), /cannot be the filter/],
    [seq('<op type="whoami"><check attribute="a"/></op>'), /<check> belongs to search/],
    // Pools and groups
    [POOL + seq(search('via="ap"')), /unknown pool "ap". Did you mean "app"/],
    [seq(search('via="app"')), /Declare it with <pool/],
    [POOL + POOL + WHOAMI, /already a pool/],
    [`<pool name="app"/>${WHOAMI}`, /needs the attribute "size"/],
    [`<pool name="app" size="1" server="x"/>${WHOAMI}`, /unknown server "x"/],
    [`<pool name="app" size="1"><op type="unbind"/></pool>${WHOAMI}`, /may unbind/],
    [POOL + seq('<op type="bind" dn="" via="app"/>'), /put it inside the <pool>/],
    [seq('<mix><group/></mix>'), /<group> has no <op>/],
    [seq('<mix><group><op type="whoami" weight="2"/></group></mix>'), /directly inside a <mix>/],
    [seq('<op type="whoami"/><group/>'), /belongs in <mix>/],
    [seq('<op type="whoami"/>', 'on-failure="next"'), /"next-iteration"/],
    // Watches, windows and binds
    [seq('<op type="watch" base="" for="1s"/>'), /needs the attribute "mode"/],
    [seq('<op type="watch" base="" for="1s" mode="add"/>'), /Choose from: "syncrepl"/],
    [seq('<op type="watch" base="" for="1s" mode="poll" every="1s"/>'), /Choose from: "syncrepl", .*"dirsync"$/],
    [seq('<op type="modify" dn="o=x" mode="set"><attr name="a" value="b"/></op>'), /Choose from: "replace"/],
    [seq('<op type="watch" base="" for="1s" mode="psearch" every="1s"/>'), /belongs to mode="dirsync"/],
    [seq('<op type="watch" base="" mode="psearch"/>'), /would never end/],
    [seq(search('window="0:9" offset="1"')), /needs "sort"/],
    [seq(search('window="0:9" sort="cn"')), /needs "offset" or "jump-to"/],
    [seq(search('window="0:9" sort="cn" offset="first"')), /not a position/],
    [seq(search('window="0:9" sort="cn" offset="1" jump-to="a"')), /cannot go with "jump-to"/],
    [seq('<op type="bind" dn="a" password="b" protection="seal"/>'), /needs a mechanism that signs/],
    [seq('<op type="bind" mechanism="NTLM" user="a" password="b" tickets="fresh"/>'), /belongs to Kerberos/],
    [seq('<op type="bind" mechanism="GSSAPI" user="a" keytab="k"/>'), /"k" was not sent/],
    // Servers
    [`<server url="h:389"/>${WHOAMI}`, /write the URL as/],
    [`<server url="ldap://h" port="1"/>${WHOAMI}`, /already gives the port/],
    [`<server url="ldapi://socket"/>${WHOAMI}`, /whole path/],
    [`<server url="ldapi:///" proxy-protocol="true"/>${WHOAMI}`, /needs a TCP connection/],
    [`<server url="ldap://h" balance="round-robin" failback="1s"/>${WHOAMI}`, /uses all hosts in turn/],
    [`<server url="ldap://h" kdc="k:0"/>${WHOAMI}`, /not a KDC/],
  ])('%s', (xml, cause) => expect(faultsOf(xml)).toEqual([expect.stringMatching(cause)]));

  test('and they all come at once, each at its line', () => {
    const lines = [
      '<data name="u" to="5"/><seq>',
      search('via="x"'),
      remove('${u.uid}'),
      remove('${f()}'),
      remove('${found}'),
      search('scope="all"'),
      `${FIND}</seq>`,
    ];
    expect(errorOf(() => parse(lines.join('\n'))).faults.map(({ line }) => line)).toEqual([3, 4, 5, 6, 7]);
  });

  test.each([
    ['<op type="bind" dn="${found}" password="${randm(1,2)}"/>', [/must come before/, /no param/]],
    [search('scope="sbu" filter="(a=${nobody})"'), [/not a scope/, /no param/]],
    ['<op type="search" filter="(a=b"/>', [/needs the attribute "base"/, /bad filter/]],
    [search('dn="o=x" filter="(a=b"'), [/"dn" does not apply/, /bad filter/]],
    ['<op type="delete" dn="${found}" password="x"/>', [/must come before/, /"password" does not apply/]],
    ['<op type="add" dn="${found}"/>', [/needs <attr/, /must come before/]],
  ])('and one fault of an op hides no other: %s', (xml, causes) => {
    expect(faultsOf(seq(xml + FIND))).toEqual(causes.map((cause) => expect.stringMatching(cause)));
  });

  test('and a compared value stays masked while its attribute is at fault', () => {
    const { faults } = errorOf(() => parse(seq('<op type="compare" dn="o=x" attribute="${a}" value="hunter2"/>')));
    expect(JSON.stringify(faults)).toMatch(/value=\\"\*\*\*/);
  });
});

describe('warnings', () => {
  const EXTENSIBLE = seq(search('filter="(&amp;(a=b)(cn:caseExactMatch:=x))"'));
  const signedBind = '<op type="bind" mechanism="NTLM" user="a" password="b"/>';

  test.each([
    [`<server host="h" ldapversion="2"/>${EXTENSIBLE}`, 2, /needs ldapversion="3"/],
    [`<server host="h"/>${EXTENSIBLE}`, 3, /needs ldapversion="3".*Version 3 is used/],
    [seq(op('search', ['', 'sub', '', 'cn:mail:sn'])), 'auto', /"cn,mail,sn"/],
    [seq(search('attributes="cn;lang-fr;mail;sn,uid"')), 'auto', /"cn;lang-fr,mail,sn,uid"/],
    [seq(op('delay', ['500'])), 'auto', /in nanoseconds, so "500" is 0.5us.*"500ms"/],
    [`<server url="ldap://h:3269"/>${WHOAMI}`, 3, /without TLS/],
    [seq(search('attributes="cn" save="found"') + remove('${found.manager}')), 'auto', /reads "manager".*does not ask/],
    [POOL + WHOAMI, 3, /never opened/],
    [`<server url="ldap://a ldap://b" failback="1s"/>${WHOAMI}`, 3, /add max-age/],
    [seq(signedBind, 'it="2"'), 3, /refuses a second bind/],
  ])('%s', (xml, version, message) => {
    const { warnings, servers } = parse(xml);
    expect([warnings.map((warning) => warning.message), servers[0].version]).toEqual([
      [expect.stringMatching(message)],
      version,
    ]);
  });

  test.each([
    `<server url="ldap://h"/>${EXTENSIBLE}`,
    seq(search('filter="(a=b:=c)" attributes="*,+,1.1,@person,userCertificate;binary,member;range=0-*,cn;x-a"')),
    seq(op('delay', ['0']) + op('delay', ['100000']) + op('delay', ['2s'])),
    seq(`${signedBind}<op type="unbind"/>`, 'it="2"'),
  ])('none for %s', (xml) => expect(codesOf(xml)).toEqual([]));
});

describe('secrets', () => {
  const bind = (attributes) => seq(`<op type="bind" dn="cn=shown" ${attributes}/>`);

  test.each([
    bind('password="hunter2"'),
    seq('<op type="passwd" user="cn=shown" old-password="hunter2" new-password="hunter2"/>'),
    seq('<op type="compare" dn="cn=shown" attribute="userPassword" value="hunter2"/>'),
    seq('<op type="extended" label="shown" oid="1.2" value="hunter2"/>'),
    seq(search('label="shown" filter="(userPassword=hunter2)"')),
    seq(search('', '<check attribute="userPassword" value="hunter2"/><check attribute="cn" value="shown"/>')),
    seq('<op type="modify" dn="cn=shown"><attr name="unicodePwd" value="hunter2"/></op>'),
    `<param name="a" default="hunter2"/>${bind('password="${ a }"')}`,
    `<param name="a" default="hunter22"/>${bind('password="${base64(a)}"')}`,
    `<param name="a" env="A"/><param name="b" default="x\${a}"/>${bind('password="${b}"')}`,
    `<param name="unused" env="A"/>${bind('password="x"')}`,
  ])('are masked in %s', (xml) => {
    const plan = parse(xml, { env: { A: 'hunter2' } });
    expect(JSON.stringify([plan.maskedText, plan.params, plan.warnings, requestsOf(plan)])).not.toContain('hunter2');
    expect(plan.maskedText).toContain('shown');
  });

  test.each([bind('pasword="hunter2"'), bind('password="${hunter2}"'), bind('password="${hunter2()}"')])(
    'are not shown by the fault in %s',
    (xml) => {
      expect(errorOf(() => parse(xml)).message).not.toContain('hunter2');
    },
  );

  test('other params are shown with the values that they had', () => {
    const xml = `<param name="n" default="1"/><param name="pw" default="x"/>${seq('<op type="bind" dn="a" password="${pw}"/>', 'nb="${n}"')}`;
    expect(parse(xml, { params: { n: '5' } }).params).toEqual({ n: '5', pw: '***' });
  });
});

test("a group's label names the rows of its ops, unless they have their own", () => {
  const ops = '<op type="whoami"/><op type="unbind" label="leave"/>';
  const plan = parse(seq(`<mix><group label="a">${ops}</group><group>${ops}</group></mix>`));
  expect(opsOf(plan.seqs[0]).map(({ label }) => label)).toEqual(['a-whoami', 'leave', 'whoami', 'leave']);
});
