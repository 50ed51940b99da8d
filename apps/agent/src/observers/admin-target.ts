import type { AdminClientTarget } from '@charge/ldap/client/admin-client';
import type { Monitor, Replication, Server } from '@charge/plan/model/plan';
import { isIP } from 'node:net';
import type { TargetHost } from '../ldap/targets.ts';

/** How an AdminClient reaches one address of a plan's server. Without `bindsAs` it stays anonymous. */
export function adminTarget(server: Server, host: TargetHost, bindsAs?: Monitor | Replication): AdminClientTarget {
  const { sources, protocol, tls, connectTimeoutMs, timeoutMs, proxyProtocol } = server;
  const { dn = '', password = '' } = bindsAs ?? {};
  const localAddress = sources.find((source) => isIP(source) === isIP(host.address));
  return { ...host, localAddress, protocol, tls, connectTimeoutMs, timeoutMs, proxyProtocol, dn, password };
}
