import { lookup } from 'node:dns/promises';
import { BlockList, isIP } from 'node:net';

export const UNKNOWN_HOST = 'unknown host: its name does not resolve';

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet('127.0.0.0', 8);
LOOPBACK.addAddress('::1', 'ipv6');

/** Names are never resolved: whoever owns one can point it at loopback. */
export function isLoopback(host: string): boolean {
  const bare = host.replace(/^\[(.*)\]$/, '$1').toLowerCase();
  const family = isIP(bare);
  return family === 0 ? bare === 'localhost' : LOOPBACK.check(bare, family === 6 ? 'ipv6' : 'ipv4');
}

/** Every address of a host, in the resolver's order; none if its name does not resolve. A socket's path is its own address. */
export async function addressesOf(host: string): Promise<string[]> {
  if (host.startsWith('/') || isIP(host)) return [host];
  const found = await lookup(host, { all: true }).catch(() => []);
  return [...new Set(found.map(({ address }) => address))];
}

/** Of the faults at one name's addresses. `localhost` often has one address that refuses, and another that says more. */
export function mostTelling<Fault extends { address: string; message: string }>(faults: Fault[]): Fault | undefined {
  return (
    faults.find(({ message }) => /TLS|certificate/.test(message)) ??
    faults.findLast(({ address }) => isIP(address) === 4) ??
    faults[0]
  );
}
