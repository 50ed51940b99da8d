import { lookup } from 'node:dns/promises';
import { isIP } from 'node:net';

export const UNKNOWN_HOST = 'unknown host: its name does not resolve';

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
