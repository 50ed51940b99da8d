import type { LdapUrl } from '@charge/ldap/syntax';
import { protocolOf } from '@charge/plan';
import type { KnownHost, KnownHosts } from '../common/hosts/known-hosts.ts';
import { isSameHost } from '../common/hosts/targets.ts';

function named({ all }: KnownHosts, url: LdapUrl): KnownHost[] {
  return all
    .filter(({ server }) => protocolOf(server).name === 'ldap')
    .filter(({ target }) => isSameHost(target, url) || isSameHost({ host: target.address, port: target.port }, url));
}

/** The addresses that a referral may lead to. They are of one server: `preferred`, if that has the host. */
export function hostsAt(known: KnownHosts, url: LdapUrl, preferred: string): KnownHost[] {
  // An ldaps URL never leads to a connection in the clear.
  const usable = named(known, url).filter(({ server }) => !url.secure || server.protocol !== 'ldap');
  const chosen = usable.find(({ server }) => server.name === preferred) ?? usable[0];
  return usable.filter(({ server }) => server === chosen.server);
}

/** Why `hostsAt` has no address for this URL. */
export function whyNoHostAt(known: KnownHosts, url: LdapUrl): string {
  const [plain] = named(known, url);
  if (plain) return `it asks for TLS, and server "${plain.server.name}" has no TLS`;
  for (const { server, unusable = [] } of known.targets) {
    const host = unusable.find((one) => isSameHost(one, url));
    if (host) return `that host of server "${server}" cannot be used (${host.cause})`;
  }
  return 'no server of the plan has that host and port';
}
