import type { AdminClientTarget } from '@charge/ldap/client/admin-client';
import { escapeFilterValue } from '@charge/ldap/syntax/filter';
import { inertText, xmlText } from '@charge/plan/write/plan-text';
import { DEFAULT_USER_PASSWORD, USER_PASSWORD_VARIABLE } from './passwords.ts';
import { MAIL_DOMAIN, type Population } from './population.ts';

export type PlanServer = Pick<AdminClientTarget, 'host' | 'port' | 'protocol'> & { caPath?: string };

function serverElement({ host, port, protocol, caPath }: PlanServer): string {
  const tls = protocol === 'ldap' ? '' : ` protocol="${protocol}"${caPath ? ` ca="${xmlText(caPath)}"` : ''}`;
  const address = `host="${xmlText(host.includes(':') ? `[${host}]` : host)}" port="${port}"`;
  return `<server name="default" ${address} ldapversion="3"${tls}/>`;
}

/** A plan that logs in and searches as these people. Every search must find exactly one entry. */
export function loginPlan(population: Population, server: PlanServer): string {
  const { count, prefix, password } = population.settings;
  const [people, groups] = [population.peopleDn, population.groupsDn].map((dn) => xmlText(inertText(dn)));
  const member = `uid=${prefix}#,${xmlText(inertText(escapeFilterValue(population.peopleDn)))}`;
  const list = (name: string, ...values: string[]): string => `<list name="${name}">
    <items var="#" from="1" to="${count}">
      ${values.map((value) => `<item value="${value}"/>`).join('\n      ')}
    </items>
  </list>`;

  return `<?xml version="1.0" encoding="utf-8"?>
<!-- Written by charge populate. Change a param with -D, as in: charge run FILE -D lookups=2000 -D duration=1m -->
<charge>
  <param name="password" env="${USER_PASSWORD_VARIABLE}"${password === DEFAULT_USER_PASSWORD ? ` default="${password}"` : ''}/>
  <param name="logins" default="20"/>
  <param name="lookups" default="100"/>
  <param name="duration" default="10s"/>

  ${serverElement(server)}

  ${list('people', `uid=${prefix}#,${people}`, '${password}')}
  ${list('by-uid', people, 'sub', `(uid=${prefix}#)`, 'cn,mail')}
  ${list('by-mail', people, 'sub', `(mail=${prefix}#@${MAIL_DOMAIN})`, 'uid,displayName,telephoneNumber')}
  ${list('groups-of', groups, 'sub', `(&amp;(objectClass=groupOfNames)(member=${member}))`, 'cn')}

  <!-- Someone logs in on a new connection, and reads their own entry and groups. -->
  <seq name="login" nb="50" rate="\${logins}" duration="\${duration}">
    <op type="bind" name="people"/>
    <op type="search" label="own-entry" name="by-uid" pick="same" entries="1"/>
    <op type="search" label="own-groups" name="groups-of" pick="same" entries="1"/>
    <op type="unbind"/>
  </seq>

  <!-- Applications look people up on connections that they keep. -->
  <seq name="lookup" nb="50" rate="\${lookups}" duration="\${duration}">
    <setup>
      <op type="bind" name="people"/>
    </setup>
    <mix>
      <op type="search" label="by-uid" name="by-uid" weight="70" entries="1"/>
      <op type="search" label="by-mail" name="by-mail" weight="30" entries="1"/>
    </mix>
  </seq>
</charge>
`;
}
