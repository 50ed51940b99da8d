// Tries each address of one host before the run, and decides which of them the run will use.
import { formatHost, type Host, type Server } from '@charge/plan';
import { mostTelling, UNKNOWN_HOST } from '@charge/wire/sockets';
import { isIP } from 'node:net';
import type { Probe, ProtocolDriver, Sockets } from './protocol-driver.ts';
import type { AllowList } from './hosts/allow-list.ts';
import { endpointsOf, preferIpv4 } from './hosts/targets.ts';

export const NOT_ALLOWED = "it is outside the agent's --allow list";

export interface Surroundings {
  allowed: AllowList;
  sockets: Sockets;
  addressesOf(host: string): Promise<string[]>;
}

export interface HostCheck {
  host: Host;
  /** Those that the run will use. If none answered, the likeliest is kept, since it may come up later. */
  addresses: string[];
  /** Why there are none. */
  unusable?: string;
  /** What the user should hear of, each with the place that it is about. */
  faults: { place: string; message: string }[];
  /** Open, for the caller to use and close. */
  connections: Probe[];
}

/** It is usual for `localhost` to have an address that is not served, and for a network to lack one IP version. */
function isWorthTelling({ host }: Host, address: string, used: string[]): boolean {
  return host.toLowerCase() !== 'localhost' && used.some((other) => isIP(other) === isIP(address));
}

/** A host that gets no load is only looked up. */
export async function checkHost(
  driver: ProtocolDriver,
  server: Server,
  host: Host,
  isLoaded: boolean,
  { allowed, sockets, addressesOf }: Surroundings,
): Promise<HostCheck> {
  const nothing = { host, addresses: [], faults: [], connections: [] };
  const place = formatHost(host);
  const found = await addressesOf(host.host);
  const permitted = found.filter((address) => allowed.permits(host.host, address));
  if (permitted.length === 0) {
    const message = found.length === 0 ? UNKNOWN_HOST : NOT_ALLOWED;
    return { ...nothing, unusable: message, faults: [{ place, message }] };
  }
  if (!isLoaded) return { ...nothing, addresses: preferIpv4(permitted) };

  const outcomes = await Promise.all(
    permitted.map((address) => driver.probe(server, endpointsOf(server, { ...host, address })[0], sockets)),
  );
  const connections = outcomes.filter((outcome) => 'close' in outcome);
  const failures = outcomes.flatMap((outcome, at) =>
    'close' in outcome ? [] : { ...outcome, address: permitted[at] },
  );
  if (connections.length === 0) {
    const { address, message } = mostTelling(failures)!;
    return { ...nothing, addresses: [address], faults: [{ place, message }] };
  }
  const addresses = permitted.filter((_, at) => 'close' in outcomes[at]);
  const refused = found.filter((one) => !permitted.includes(one)).map((address) => ({ address, message: NOT_ALLOWED }));
  const faults = [...failures, ...refused]
    .filter(({ address }) => isWorthTelling(host, address, addresses))
    .map(({ address, message }) => ({ place: `${place} (address ${address}, which is left out)`, message }));
  return { host, addresses, faults, connections };
}
