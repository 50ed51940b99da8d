import { checkService, domainOf, ERROR_NAMES } from '@charge/auth/config';
import { quoted, type Finding, type Protocol } from '@charge/plan/protocol';

function serviceFault(text: string): Finding | undefined {
  try {
    if (!checkService(text).startsWith('krbtgt/')) return undefined;
    return { message: `${quoted(text)} is the ticket-granting service: kinit gets that ticket` };
  } catch (error) {
    return { message: `${quoted(text)} ${(error as Error).message}` };
  }
}

export const kerberos = {
  name: 'kerberos',
  title: 'Kerberos',
  schemes: { kerberos: { port: 88 } },
  ops: {
    kinit: {
      login: 'opens',
      isCostly: () => true,
      parameters: [
        { name: 'user', role: 'text', attributes: ['user'] },
        { name: 'password', role: 'secret', attributes: ['password'] },
      ],
    },
    ticket: { login: 'needs', parameters: [{ name: 'service', role: 'service', attributes: ['service'] }] },
  },
  takes: ['realm', 'keytab'],
  syntaxes: { service: { check: serviceFault, standIn: 'ldap/host' } },
  results: {
    ...Object.fromEntries([...ERROR_NAMES.values()].map((name) => [name, 'refused'])),
    KDC_ERR_SVC_UNAVAILABLE: 'overloaded',
    KRB_ERR_GENERIC: 'unexplained',
  },
  counters: { exchanges: { title: 'KDC requests' } },
  warningOnServer({ name, hosts, kerberos: settings }) {
    if (settings?.realm ?? domainOf(hosts[0].host)) return undefined;
    const message = `the server ${quoted(name)} has no realm, and its host's name gives none. Set realm="…", or write each user as name@REALM`;
    return { code: 'unknownRealm', message };
  },
  hints: [
    {
      result: 'serverDown',
      text: "A KDC drops connections when it has too many: MIT's keeps 45. If the KDC is up, lower nb. If nothing ever succeeds, check that this is a KDC's port.",
    },
  ],
} satisfies Protocol;
