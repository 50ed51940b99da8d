import { expect, test } from 'vitest';
import { errorOf, items, op, parse, SERVER, WHOAMI } from './fixtures.ts';

const bind = (password) => `<seq>${op('bind', ['cn=shown', password])}</seq>`;
const withSubset = (subset, body) => `<!DOCTYPE charge [${subset}]><charge>${SERVER}${body}</charge>`;

test.each([
  bind('hunter2'),
  bind('a=hunter2,b=c'),
  bind('${hunter2}!'),
  bind('${hunter2}'),
  `<seq>${op('passwd', ['cn=shown', 'hunter2', 'hunter2'])}</seq>`,
  `<seq>${op('modify', ['cn=shown', 'userPassword', 'hunter2'])}</seq>`,
  `<seq>${op('search', ['cn=shown', 'sub', '(&(a=b)(userPassword=hunter2))', ''])}</seq>`,
  `<seq><op type="add">${items(['cn=shown', 'hunter2'])}<attr name="unicodePwd" value="\${1}"/></op></seq>`,
  `<seq><op type="add">${items(['cn=shown'])}<attr name="userPassword" value="hunter2"/></op></seq>`,
  `<seq>${items(['cn=shown', 'hunter2'])}<op type="bind"/><op type="add"/></seq>`,
  `<seq><op type="whoami" label="shown"><control oid="1.2" value="hunter2="/></op></seq>`,
  `<param name="a" default="hunter2"/><param name="b" default="\${a}"/>${bind('${b}')}`,
  `<param default="hunter2" name="x"/><!-- <item value="\${x}"/> -->${bind('')}`,
  `<param name="p" default="hunter2"/><monitor dn="cn=shown" password="\${p}"/>${WHOAMI}`,
  `<monitor dn="cn=shown" password='hunter2'/>${WHOAMI}`,
  `<list name="unused">${items(['cn=shown,o=x', 'hunter2'])}</list>${WHOAMI}`,
  `<!-- shown: x=" --><!-- ${op('bind', ['', 'hunter2'])} -->${WHOAMI}`,
  `<!-- shown: run with -D password=hunter2 -->${WHOAMI}`,
  withSubset('<!ENTITY a "hunter2"><!ENTITY b "x&a;">', bind('&b;')),
  withSubset('<!ENTITY old "hunter2">', bind('')),
  withSubset(`<!ENTITY set '${items(['cn=shown', 'hunter2'])}'>`, '<seq><op type="bind">&set;</op></seq>'),
])('a secret is masked, and the rest is not: %s', (xml) => {
  const { maskedText, warnings } = parse(xml);
  expect(maskedText + JSON.stringify(warnings)).not.toContain('hunter2');
  expect(maskedText).toContain('shown');
});

test.each([
  `<seq>${op('bind', ['hunter2'])}</seq>`,
  `<seq>${op('bnid', ['cn=a', 'hunter2'])}</seq>`,
  `<seq>${op('delete', ['cn=a', 'hunter2'])}</seq>`,
  '<seq><op type="bind"><items><item vaule="hunter2"/><itme value="hunter2"/></items></op></seq>',
  '<monitor pasword="hunter2"/>',
  '<server host="h" bindpw="hunter2"/>',
  '<server host="ldap://me:hunter2@h"/>',
  '<item>hunter2</item>',
  '<item>\nhunter2\n</item>',
  '<password>hunter2</password>',
  '<item value="a"hunter2"/>',
  '<item value=hunter2/>',
  '<item value="hunter2/>',
  '<item value="a&hunter2;"/>',
  bind('a&hunter2;'),
  bind('&hunter2;'),
  `<seq nb="x">${op('bind', ['cn=a', 'hunter2'.repeat(50)])}<wrong/></seq>`,
])('a fault does not show one: %s', (xml) => {
  const error = errorOf(() => parse(xml));
  expect(error.message + JSON.stringify(error.faults)).not.toContain('hunter2');
});

test('a plan without secrets is shown whole, and so is a reference to a secret', () => {
  const text = `<!DOCTYPE charge [<!ENTITY at "o=x">]><charge><param name="n" default="5"/><param name="pw" env="PW"/>${SERVER}
    <seq nb="\${n}">${op('search', ['&at;', 'sub', 'uid=a', 'cn'])}${op('bind', ['a', '${pw}'])}</seq></charge>`;
  expect(parse(text, { env: { PW: 'hunter2' } }).maskedText).toBe(text);
});

test('secrets far down a long plan are masked in its faults, and in the params that feed them', () => {
  const filler = `<seq><op type="bind">${`${items(['cn=a', 'b'])}\n`.repeat(5000)}</op></seq>\n`;
  expect(errorOf(() => parse(`${filler}<seq nb="x">${op('bind', ['a', 'hunter2'])}</seq>`)).message).not.toContain(
    'hunter2',
  );
  const plan = parse(`<param name="a" default="hunter2"/>${filler}${bind('${a}')}`);
  expect(plan.maskedText + JSON.stringify(plan.params)).not.toContain('hunter2');
});

test('a long plan is cut short', () => {
  const sets = `${items(['cn=a', 'hunter2'])}\n`.repeat(5000);
  const { maskedText } = parse(`<seq><op type="bind">${sets}</op></seq>`);
  expect(maskedText.length).toBeLessThan(65_536);
  expect(maskedText).toMatch(/more characters -->\n$/);
  expect(maskedText).not.toContain('hunter2');
});
