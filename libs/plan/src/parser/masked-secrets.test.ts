import { expect, test } from 'vitest';
import { faultsOf, op, parse, WHOAMI } from './fixtures.ts';

const bind = (password) => `<seq><op type="bind" dn="cn=a" password="${password}"/></seq>`;
const file = (text) => ({ files: { f: btoa(text) } });
const DATA = '<data name="u" file="f"/>';
const modify = (name, value) => `<seq><op type="modify" dn="cn=a"><attr name="${name}" value="${value}"/></op></seq>`;

test.for<[string, string, object?]>([
  ['a password', bind('***')],
  ['an item', `<seq>${op('bind', ['cn=a', '***'])}</seq>`],
  ['a secret attribute', modify('userPassword', '***')],
  ['a monitor', `${WHOAMI}<monitor dn="cn=a" password="***"/>`],
  ['a default', `<param name="p" default="***"/>${bind('${p}')}`],
  ['a part of a password', `<param name="p" default="***"/>${bind('${p}1')}`],
  ['the value of a param', `<param name="p" default="x"/>${bind('${p}')}`, { params: { p: ' ***' } }],
  ['a variable', `<param name="p" env="P"/>${bind('${p}')}`, { env: { P: '***' } }],
  ['an entity', `<!DOCTYPE charge [<!ENTITY p "***">]><charge><server host="h"/>${bind('&p;')}</charge>`],
  ['a table', DATA + bind('${u.word}'), file('word\nfine\n***\n')],
  ['an LDIF file', DATA + bind('${u.userPassword}'), file('dn: cn=a\nuserPassword:: Kioq\n')],
  ['a table, for a secret attribute', DATA + modify('userPassword', '${u.word}'), file('word\n***\n')],
  ["a list's file", `<seq>${op('bind', ['cn=a', '${word}'], '', 'file="f"')}</seq>`, file('word\n***\n')],
  ['accounts', `<param name="p" accounts="f" dn="cn=a"/>${bind('${p}')}`, file('dn,password\ncn=a,***\n')],
  ['a replay', '<replay file="f"/>', { ...file('log'), env: { CHARGE_USER_PASSWORD: '***' } }],
  ['the end of a long plan', `<!-- ${'x'.repeat(70_000)} -->\n${bind('***')}`],
])('the mask is refused in %s', ([, xml, source]) => {
  expect(faultsOf(xml, source)).toContainEqual(expect.stringContaining('is ***, which stands for a hidden secret'));
});

test.for<[string, string, object?]>([
  ['a comment', `<!-- ${bind('***')} password=*** -->${WHOAMI}`],
  ['a default that is overridden', `<param name="p" default="***"/>${bind('${p}')}`, { params: { p: 'x' } }],
  ['an unused param', `<param name="password" default="***"/>${WHOAMI}`, { params: { password: '***' } }],
  ['an unused entity', `<!DOCTYPE charge [<!ENTITY pw "***">]><charge><server host="h"/>${WHOAMI}</charge>`],
  ['a value that is no secret', modify('description', '***')],
  ['a cell that is no secret', DATA + modify('description', '${u.word}'), file('word\n***\n')],
  ['a longer password', bind('a***b')],
  ['a password that is spelt out', bind('&#42;**')],
])('three stars are accepted in %s', ([, xml, source]) => {
  expect(parse(xml, source).seqs).toHaveLength(1);
});
