import { isKerberos, isSigningMechanism } from '@charge/auth/config';
import { escapeFilterValue } from '@charge/ldap/syntax';
import { attributesText, inertText } from '@charge/plan/parser';
import { MAIL_DOMAIN, type Population } from './population.ts';

export const USER_PASSWORD_VARIABLE = 'CHARGE_USER_PASSWORD';

/** How populate itself reached the server, as a plan's attributes. */
export interface PlanAccess {
  url: string;
  ca?: string;
  mechanism?: string;
  protection?: string;
  realm?: string;
  kdc?: string;
  service?: string;
}

/** A plan that logs in and searches as these people. Every search must find exactly one entry. */
export function loginPlan(population: Population, access: PlanAccess): string {
  const { count, prefix, password, schema } = population.settings;
  const { url, ca, protection, realm, kdc, service } = access;
  // Only Active Directory gives a new entry Kerberos and NTLM keys.
  const mechanism = schema.domain && isSigningMechanism(access.mechanism) ? access.mechanism : undefined;
  const [people, groups] = [population.peopleDn, population.groupsDn].map(inertText);
  const account = `${prefix}\${person}`;
  const member = `${schema.rdnAttribute}=${account},${inertText(escapeFilterValue(population.peopleDn))}`;
  const byAccount = `(${schema.accountAttribute}=${account})`;

  const bind = (name: string): string => {
    const who = mechanism ? { mechanism, protection, user: name } : { dn: `${schema.rdnAttribute}=${name},${people}` };
    return `<op type="bind" ${attributesText({ ...who, password: '${password}' })}/>`;
  };
  const search = (first: Record<string, string>, filter: string, attributes: string): string =>
    `<op type="search" ${attributesText(first)}\n        ${' '.repeat(first.weight ? 2 : 0)}${attributesText({ filter, attributes })} entries="1"/>`;
  const kerberos = isKerberos(mechanism) ? { realm, kdc, service } : {};
  const defaultPassword = password === schema.defaultPassword ? password : undefined;

  return `<?xml version="1.0" encoding="utf-8"?>
<!-- Written by charge populate. Change a param with -D, as in: charge run FILE -D lookups=2000 -D duration=1m -->
<charge>
  <param ${attributesText({ name: 'password', env: USER_PASSWORD_VARIABLE, default: defaultPassword })}/>
  <param name="logins" default="20"/>
  <param name="lookups" default="100"/>
  <param name="duration" default="10s"/>
  <param name="slowest-login" default="5s"/>

  <server name="default" ${attributesText({ url, ca, ...kerberos })} protect-accounts="true"/>

  <data name="person" from="1" to="${count}"/>
  <data name="application" from="1" to="${count}" per="thread"/>

  <!-- Someone logs in on a new connection, and reads their own entry and groups. -->
  <seq name="login" nb="50" rate="\${logins}" duration="\${duration}" on-failure="next-iteration">
    ${bind(account)}
    ${search({ label: 'own-entry', base: people }, byAccount, 'cn,mail')}
    ${search({ label: 'own-groups', base: groups }, `(&(objectClass=${schema.groupClass})(member=${member}))`, 'cn')}
    <op type="unbind"/>
  </seq>

  <!-- Applications look people up on connections that they keep. -->
  <seq name="lookup" nb="50" rate="\${lookups}" duration="\${duration}">
    <setup>
      ${bind(`${prefix}\${application}`)}
    </setup>
    <mix>
      ${search({ label: schema.domain ? 'by-account' : 'by-uid', weight: '70', base: people }, byAccount, 'cn,mail')}
      ${search({ label: 'by-mail', weight: '30', base: people }, `(mail=${account}@${MAIL_DOMAIN})`, `${schema.accountAttribute},displayName,telephoneNumber`)}
    </mix>
  </seq>

  <!-- A whole login, from connecting to its last answer. Lower slowest-login to what your users expect. -->
  <threshold metric="login/iteration.p95" max="\${slowest-login}"/>
</charge>
`;
}
