import { tlsSettingsOf, type Endpoint } from '@charge/ldap/wire/endpoint';
import type { Host, Server } from '@charge/plan/model/plan';
import { isIP } from 'node:net';

/** What the check before the run found out about a server. Workers connect to these addresses and look nothing up. */
export interface Target {
  server: string;
  version: 2 | 3;
  /** The hosts that have an address which the agent may use. */
  hosts: (Host & { address: string })[];
}

/** The ways to reach one host: one for each `source` address of its family. */
export function endpointsOf(server: Server, { host, port, address }: Target['hosts'][number]): Endpoint[] {
  const { protocol, connectTimeoutMs, sources } = server;
  const tls = tlsSettingsOf(protocol, host, server.tls);
  const usable = sources.filter((source) => isIP(source) === isIP(address));
  return (usable.length > 0 ? usable : [undefined]).map((localAddress) => ({
    host,
    address,
    port,
    localAddress,
    protocol,
    tls,
    connectTimeoutMs,
  }));
}
