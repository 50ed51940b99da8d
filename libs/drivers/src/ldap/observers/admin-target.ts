import { saslBindFor, type AdminClientTarget } from '@charge/ldap/admin';
import type { Monitor, Replication, Server } from '@charge/plan';
import { isIP } from 'node:net';
import { AllowList } from '../../common/hosts/allow-list.ts';
import type { TargetHost } from '../../common/hosts/targets.ts';

/**
 * How an AdminClient reaches one address of a plan's server. Without `bindsAs` it stays anonymous. `allowed` is the
 * agent's --allow list, which covers the KDCs.
 */
export function adminTarget(
  server: Server,
  host: TargetHost,
  bindsAs?: Monitor | Replication,
  allowed?: string[],
): AdminClientTarget {
  const { sources, protocol, tls, connectTimeoutMs, timeoutMs, proxyProtocol, kerberos } = server;
  const { dn = '', password = '' } = bindsAs ?? {};
  const localAddress = sources.find((source) => isIP(source) === isIP(host.address));
  const allowList = new AllowList(allowed);
  const permits = (name: string, address: string): boolean => allowList.permits(name, address);
  const bind = saslBindFor(bindsAs, { kerberos, permits, timeoutMs, connectTimeoutMs });
  return { ...host, localAddress, protocol, tls, connectTimeoutMs, timeoutMs, proxyProtocol, dn, password, bind };
}
