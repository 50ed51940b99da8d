import { describe, expect, test } from 'vitest';
import { errorOf, faultsOf, items, op, parse, SERVER, WHOAMI } from './fixtures.ts';

const SEARCH = ['o=x', 'sub', '(a=b)', 'cn'];
const seq = (attributes, body = '<op type="whoami"/>') => `<seq ${attributes}>${body}</seq>`;
const steps = (...ops) => seq('', ops.join(''));
const range = (attributes) => steps(`<op type="delete">${items(['o=@'], attributes)}</op>`);
const repeat = (count, text) => Array.from({ length: count }, (_, index) => text(index)).join('');
const doctype = (subset, host) => `<!DOCTYPE charge [${subset}]><charge><server host="${host}"/>${WHOAMI}</charge>`;

test('all faults are listed in order, with place, line and nearest name', () => {
  const text = [
    '<charge>',
    '  <seq nb="x">',
    '\t<op type="bind" name="login"/>',
    '  </seq>',
    '  <server host="h" prot="1"/>',
    `  <list name="logins">${items(['', ''])}</list>`,
    '</charge>',
  ].join('\r\n');
  expect(errorOf(() => parse(text, { params: { x: '1' } })).message).toBe(
    `plan.xml:2:8: error: nb: "x" is not a whole number from 1 to 1,000,000, in digits only
    <seq nb="x">
         ^
plan.xml:3:18: error: unknown list "login". Did you mean "logins"?
    <op type="bind" name="login"/>
                    ^
plan.xml:5:20: error: unknown attribute "prot" of <server>. Did you mean "port"?
    <server host="h" prot="1"/>
                     ^
-D: error: the plan has no param "x". Declare it with <param name="x"/>`,
  );
});

test('a long line is clipped round the fault, and control characters are harmless', () => {
  const padding = ' '.repeat(5000);
  const [fault] = errorOf(() => parse(`<seq>${padding}<op type="\x1b[2J"/>${padding}</seq>`)).faults;
  expect(fault.column).toBe(5010);
  expect(fault.text.length).toBeLessThan(250);
  expect(fault.text.slice(fault.caret)).toMatch(/^type="\ufffd\[2J"/);
  expect(fault.message).not.toContain('\x1b');
});

describe('each mistake gives one fault that names its cause', () => {
  test.each([
    // XML
    ['<charge><seq></charge>', /<seq> is not closed.*line 1 has <\/charge>/],
    [`<charge>${SERVER}${WHOAMI}`, /<charge> is not closed/],
    ['<charge/><charge/>', /one <charge> element/],
    ['<charge></charge></charge>', /closes no element/],
    ['<charge><seq nb=3/></charge>', /<seq> tag is malformed/],
    ['<charge><seq nb=“3”/></charge>', /typographic quotes/],
    ['<charge><seq nb="3/></charge>', /quote/],
    ['<charge><!-- a </charge>', /never closed/],
    ['<charge><![CDATA[a]]></charge>', /stray text/],
    ['<charges/>', /starts with <charge>/],
    ['<!-- <charge> -->', /empty/],
    [seq('nb="1" nb="2"'), /given twice/],
    [seq('__proto__="1"'), /unknown attribute "__proto__"/],
    [`${WHOAMI}<lsit/>`, /unknown element "lsit". Did you mean "list"/],
    [`${WHOAMI}<constructor/>`, /unknown element "constructor"/],
    [`${WHOAMI}<op/>`, /<op> cannot stand in <charge>: it belongs in <seq>/],
    [steps(op('delete', ['&nope;'])), /undefined entity/],
    [steps(op('delete', ['&#xD800;'])), /names no character/],
    [doctype('<!ENTITY a SYSTEM "other.txt">', '&a;'), /external entities are refused/],
    [doctype('<!ENTITY a "&b;"><!ENTITY b "&a;">', '&a;'), /contains itself/],
    // Names
    [SERVER + SERVER + WHOAMI, /already a server named "default"/],
    [seq('name="2"') + WHOAMI, /already a seq named "2"/],
    [`<list name="l">${items([])}</list>`.repeat(2) + WHOAMI, /already a list/],
    [seq('server="defualt"'), /unknown server "defualt". Did you mean "default"/],
    [`<server name="a" host="h"/>${WHOAMI}`, /no server named "default"/],
    [`<server host="ldap://h"/>${WHOAMI}`, /leave the scheme out/],
    [`<server host="h:99999"/>${WHOAMI}`, /65,535/],
    [`<server host="h" source="eth0"/>${WHOAMI}`, /not an IP address/],
    [`<param name="p" env="P"/>${seq('nb="${p}" it="${p}"')}`, /"p" has no value: pass -D p=…, set the variable P/],
    [`<param name="p" default="\${p}"/>${seq('nb="${p}"')}`, /contains itself/],
    // Lists
    [
      `<list name="a"><reflist name="b"/></list><list name="b"><reflist name="a"/></list>${WHOAMI}`,
      /itself: a > b > a/,
    ],
    [`<list name="a"/>${WHOAMI}`, /list is empty/],
    [range('step="0"'), /never reach/],
    [range('from="5"'), /from 5 to 1 is empty/],
    [range('to="1,000"'), /digits only/],
    [range('var="ab"'), /not one character/],
    [steps(op('bind', ['a'])), /bind takes 2 parameters/],
    [steps('<op type="bind"/>'), /bind needs parameters \(DN, password\)/],
    [steps(op('whoami', ['a'])), /takes no parameters/],
    [steps(op('search', ['', 'sbu', '', ''])), /not a scope/],
    [steps(op('search', ['', 'sub', '(&(a=b)', ''])), /bad filter/],
    [steps(op('delay', ['soon'])), /nanoseconds/],
    [steps('<op type="delete"><items><item value="a!" encoding="base64"/></items></op>'), /not base64/],
    // Ops
    ['', /no <seq>/],
    ['<seq/>', /no <op>/],
    [steps('<op type="serach"/>'), /Did you mean "search"/],
    [steps('<op type="modrdn"/>'), /Did you mean "rename"/],
    [seq('threads="5"'), /Did you mean "nb"/],
    [`<server host="h" ldapversion="4"/>${WHOAMI}`, /Choose from: "2", "3"/],
    [steps(op('search', SEARCH, 'filter="(a=b)"')), /takes its parameters from a list/],
    [steps('<op tpye="bind"/>'), /Did you mean "type"/],
    [steps('<op type="whoami" expect="noSuchObjekt"/>'), /Did you mean "noSuchObject"/],
    [steps('<op type="whoami" page-size="1"/>'), /belongs to search/],
    [steps('<op type="whoami" weight="1"/>'), /inside a <mix>/],
    [steps('<op type="whoami" label="connect"/>'), /kept for a row/],
    [steps('<op type="whoami"/><op type="unbind" label="whoami"/>'), /has the label "whoami"/],
    [steps('<op type="bind" mechanism="external"/>'), /client certificate/],
    [steps(op('search', SEARCH, 'entries="3..1"')), /range of entries/],
    [steps(op('search', SEARCH, 'nb="all" pick="zipf"')), /no use for "pick"/],
    [steps(op('search', SEARCH, 'abandon-after="1ms" page-size="1"')), /cannot go with "page-size"/],
    [steps(op('delay', ['1']), op('search', SEARCH, 'pick="same"')), /follows an earlier op/],
    [steps(op('delete', ['${dn}']), op('search', SEARCH, 'save="dn"')), /save="dn" must come before/],
    [
      steps(`<mix>${op('search', SEARCH, 'save="dn"')}<op type="whoami"/></mix>`, op('delete', ['${dn}'])),
      /every iteration/,
    ],
    // Load
    [seq('duration="30"'), /time with its unit/],
    [seq('duration="1s" warmup="1s"'), /nothing to measure/],
    [seq('duration="1s" ramp="2s"'), /ramp would never end/],
    [seq('arrivals="poisson"'), /add rate/],
    [seq('rate="0"'), /sends nothing/],
    [seq('', '<stage duration="1s" rate="0"/><stage duration="0s" rate="5"/><op type="whoami"/>'), /send nothing/],
    [seq('pipeline="2"', op('bind', ['', ''])), /move the bind into <setup>/],
    [seq('pipeline="2"', '<op type="unbind"/>'), /may unbind/],
    [steps('<mix/>'), /weight above 0/],
    [`${WHOAMI}<threshold metric="whoam.p99" max="1s"/>`, /Did you mean "whoami"/],
    [`${WHOAMI}<threshold metric="p99"/>`, /needs "max" or "min"/],
    [`${WHOAMI}<replication to="default" entry="o=x"/>`, /cannot be a replica/],
  ])('%s', (xml, cause) => expect(faultsOf(xml)).toEqual([expect.stringMatching(cause)]));

  test.each([
    [{ servers: { other: 'ldap://h' } }, /unknown server "other"/],
    [{ servers: { default: 'h:389' } }, /write the URL as/],
    [{ thresholds: ['p99<20'] }, /give its unit/],
  ])('%j', (source, cause) => expect(faultsOf(WHOAMI, source)).toEqual([expect.stringMatching(cause)]));
});

describe('limits are refused by name', () => {
  const chain = (index) => `<list name="l${index}"><reflist name="l${index + 1}"/></list>`;
  const laughs = (seed) => `<!ENTITY e0 "${seed}">${repeat(30, (n) => `<!ENTITY e${n + 1} "${`&e${n};`.repeat(9)}">`)}`;
  const params = repeat(40, (n) => `<param name="p${n + 1}" default="\${p${n}}\${p${n}}"/>`);

  test.each([
    ['64 MiB', () => `<charge>${' '.repeat(2 ** 26)}`],
    ['5,000,000 elements', () => `<charge>${'<a>'.repeat(5e6)}`],
    ['64 levels', () => '<a>'.repeat(70) + '</a>'.repeat(70)],
    ['64 levels', () => '<a>'.repeat(100_000)],
    ['64 levels', () => `${repeat(64, chain)}<list name="l64">${items([])}</list>${WHOAMI}`],
    ['2^53 sets', () => range(`from="-1" to="${2 ** 53 - 1}"`)],
    [
      '2^53 sets',
      () =>
        `<list name="a">${items([], 'to="999999999"')}</list><list name="b"><reflist name="a" to="99999999"/></list>${WHOAMI}`,
    ],
    ['2^53 iterations', () => seq(`nb="2" it="${2 ** 52}"`)],
    ['1,000,000 threads', () => seq('nb="1000001"')],
    ['1,000,000 threads', () => seq('nb="1000" pipeline="1000"') + WHOAMI],
    ['24 days', () => seq('duration="577h"')],
    ['128 MiB', () => doctype(laughs('ha'), '&e30;')],
    ['128 MiB', () => `<!DOCTYPE charge [${laughs('<a/>')}]><charge>&e30;</charge>`],
    ['128 MiB', () => `<param name="p0" default="${'x'.repeat(1000)}"/>${params}${seq('name="${p40}"')}`],
  ])('%s', (limit, xml) => expect(faultsOf(xml())).toEqual([expect.stringContaining(`limit of ${limit}`)]));

  test('64 levels of reflists pass', () => {
    expect(parse(`${repeat(63, chain)}<list name="l63">${items([])}</list>${WHOAMI}`).lists).toHaveLength(64);
  });

  test('the list of faults ends', () => {
    const faults = faultsOf('<a/>'.repeat(10_000));
    expect(faults).toHaveLength(201);
    expect(faults.at(-1)).toBe('stopped after 200 faults');
  });
});
