import { expect, test } from 'vitest';
import { planSchema } from '../model/plan-schema.ts';
import { faultsOf, op, parse, requestsOf } from './fixtures.ts';

const kdc = (more = '') => `<server url="kerberos://dc1.example.com" ${more}/>`;
const KINIT = '<op type="kinit" user="ann" password="secret"/>';
const TICKET = '<op type="ticket" service="ldap/dc1"/>';
const onKdc = (steps, attributes = '') => `${kdc()}<seq ${attributes}>${steps}</seq>`;

test('a Kerberos plan reaches an agent, and its parameters may come from lists', () => {
  const plan = parse(onKdc(op('kinit', ['user@', 'hush'], 'nb="all"', 'var="@" to="2"') + TICKET));
  expect(planSchema.parse(JSON.parse(JSON.stringify(plan))).servers).toMatchObject([
    { protocol: 'kerberos', hosts: [{ host: 'dc1.example.com', port: 88 }] },
  ]);
  expect(requestsOf(plan)).toEqual([
    'kinit user="user1" password=***',
    'kinit user="user2" password=***',
    'ticket service="ldap/dc1"',
  ]);
  expect(plan.maskedText).not.toContain('hush');
});

test.each([
  [`<seq>${KINIT}</seq>`, 'kinit belongs to Kerberos, and the server "default" speaks LDAP'],
  [onKdc('<op type="whoami"/>'), 'whoami belongs to LDAP, and the server "default" speaks Kerberos'],
  [onKdc(`${KINIT}<op type="unbind"/>`), 'unbind belongs to LDAP'],
  [`${kdc('ca="ca.pem"')}<seq>${KINIT}</seq>`, '"ca" belongs to LDAP'],
  [`${kdc('kdc="dc2"')}<seq>${KINIT}</seq>`, '"kdc" belongs to LDAP'],
  [`${onKdc(KINIT)}<monitor/>`, '<monitor> belongs to LDAP'],
  [`${onKdc(KINIT)}<pool name="p" size="1"/>`, '<pool> belongs to LDAP'],
  [onKdc(KINIT.replace('/>', ' proxy-as="u:bob"/>')), '"proxy-as" belongs to LDAP'],
  [onKdc(KINIT.replace('/>', '><control oid="1.2"/></op>')), '<control> belongs to LDAP'],
  [onKdc(KINIT.replace('/>', ' expect="invalidCredentials"/>')), 'unknown result "invalidCredentials"'],
  [onKdc(KINIT.replace('/>', ' expect="24"/>')), 'unknown result "24"'],
  ['<seq><op type="whoami" expect="KDC_ERR_POLICY"/></seq>', 'unknown result "KDC_ERR_POLICY"'],
  [onKdc('<op type="kinit" user="ann"/>'), 'kinit needs the attribute "password"'],
  [onKdc(`${KINIT}<op type="ticket" service="dc1"/>`), '"dc1" is not a service name'],
  [onKdc(`${KINIT}<op type="ticket" service="krbtgt/A"/>`), 'kinit gets that ticket'],
  [onKdc(TICKET + KINIT), 'ticket needs a kinit before it'],
  [onKdc(`<mix>${KINIT}<op type="delay" time="1s"/></mix>${TICKET}`), 'ticket needs a kinit before it'],
  [onKdc(KINIT, 'pipeline="2"'), 'move the kinit into <setup>'],
])('%s is a fault', (xml, fault) => {
  expect(faultsOf(xml)).toEqual([expect.stringContaining(fault)]);
});

test('--server cannot change the protocol under the ops', () => {
  expect(faultsOf(onKdc(KINIT), { servers: { default: 'ldap://dc1' } })).toEqual([
    expect.stringContaining('speaks LDAP'),
  ]);
});

test.each([
  `<setup>${KINIT}</setup><mix>${TICKET}${KINIT}</mix>`,
  `<mix><group>${KINIT}${TICKET}</group><op type="delay" time="1s"/></mix>`,
  `<mix>${KINIT}${KINIT}</mix>${TICKET}`,
])('a ticket has its kinit in %s', (steps) => {
  expect(parse(onKdc(steps)).warnings).toEqual([]);
});

test.each([
  ['url="kerberos://127.0.0.1"', ['unknownRealm']],
  ['url="kerberos://[::1]"', ['unknownRealm']],
  ['url="kerberos://dc1"', ['unknownRealm']],
  ['url="kerberos://dc1" realm="EXAMPLE.COM"', []],
  ['url="kerberos://example.com"', []],
])('a KDC with %s has the warnings %j', (attributes, codes) => {
  expect(parse(`<server ${attributes}/><seq>${KINIT}</seq>`).warnings.map(({ code }) => code)).toEqual(codes);
});
