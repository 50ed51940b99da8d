import { tlsSettingsOf, type Endpoint } from '@charge/wire/sockets';
import { formatHost, usesTls, type Host, type Server } from '@charge/plan';
import { isIP } from 'node:net';

/** One address of a host of the plan. For a Unix socket, the address is the socket's path. */
export interface TargetHost extends Host {
  address: string;
}

/** What the check before the run found out about a server. Workers connect to these addresses and look nothing up. */
export interface Target {
  server: string;
  /** Of its protocol, where that has several. */
  version?: number;
  /** The addresses that the agent may use. A name with several addresses stands here once for each. */
  hosts: TargetHost[];
  /** The entries of the agent's --allow list, for the hosts that are found only during the run, such as KDCs. */
  allowed?: string[];
  /** The hosts that have no such address, and why not. */
  unusable?: (Host & { cause: string })[];
}

export function isSameHost(a: Host, b: Host): boolean {
  return a.port === b.port && a.host.toLowerCase() === b.host.toLowerCase();
}

/** For the report: the host as the plan has it, with the address if its name has several. */
export function hostName(host: TargetHost, all: TargetHost[]): string {
  const hasSeveral = all.some((other) => isSameHost(other, host) && other.address !== host.address);
  return hasSeveral ? `${formatHost(host)} (${host.address})` : formatHost(host);
}

/** The ways to reach one address: one for each `source` address of its family. */
export function endpointsOf(server: Server, { host, port, address }: TargetHost, closesWhenSilent = false): Endpoint[] {
  const { protocol, connectTimeoutMs, sources, proxyProtocol } = server;
  const tls = usesTls(server) ? tlsSettingsOf(host, server.tls) : undefined;
  const usable = sources.filter((source) => isIP(source) === isIP(address));
  return (usable.length > 0 ? usable : [undefined]).map((localAddress) => ({
    host,
    address,
    port,
    localAddress,
    protocol,
    tls,
    connectTimeoutMs,
    proxyProtocol,
    closesWhenSilent,
  }));
}

/** A name's IPv4 and IPv6 addresses mostly lead to the same machines, and IPv4 is the likelier to work. */
export function preferIpv4(addresses: string[]): string[] {
  const version4 = addresses.filter((address) => isIP(address) === 4);
  return version4.length > 0 ? version4 : addresses;
}
