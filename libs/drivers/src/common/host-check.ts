// Tries each address of one host before the run, and decides which of them the run will use.
import { OP_TAG } from '@charge/ldap/protocol/tags';
import { Template } from '@charge/wire/ber/template';
import { EXTENDED_OID, extendedRequest } from '@charge/ldap/protocol/extended';
import { RESULT } from '@charge/ldap/syntax/result-codes';
import { mostTelling, UNKNOWN_HOST } from '@charge/wire/sockets/addresses';
import { Connection } from '@charge/ldap/wire/connection';
import type { Network } from '@charge/ldap/wire/network';
import { formatHost, type Host, type Server } from '@charge/plan/model/plan';
import { isIP } from 'node:net';
import type { AllowList } from './hosts/allow-list.ts';
import { endpointsOf, preferIpv4, type TargetHost } from './hosts/targets.ts';

export const NOT_ALLOWED = "it is outside the agent's --allow list";

export interface Surroundings {
  allowed: AllowList;
  network: Network;
  addressesOf(host: string, protocol: Server['protocol']): Promise<string[]>;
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
  connections: Connection[];
}

interface Fault {
  address: string;
  message: string;
}

/** In TLS 1.3 our handshake ends before the server has judged our certificate, so only an answer shows that it passed. */
async function lateRefusal(server: Server, connection: Connection): Promise<string | undefined> {
  // Version 2 has no extended requests.
  if (connection.endpoint.tls === undefined || server.version === 2) return undefined;
  const whoAmI = new Template(extendedRequest(EXTENDED_OID.whoAmI));
  const { code, message } = await connection.ask(whoAmI, OP_TAG.extendedResponse, server.connectTimeoutMs);
  if (code !== RESULT.serverDown) return undefined;
  const remedy = 'Does it demand a client certificate? Name one that it trusts with cert="…" and key="…"';
  return `${message} right after the TLS handshake. ${remedy}`;
}

async function tryAddress(server: Server, target: TargetHost, network: Network): Promise<Connection | Fault> {
  const outcome = await network.dial(endpointsOf(server, target)[0]);
  const message = outcome instanceof Connection ? await lateRefusal(server, outcome) : outcome.message;
  return message === undefined ? (outcome as Connection) : { address: target.address, message };
}

/** It is usual for `localhost` to have an address that is not served, and for a network to lack one IP version. */
function isWorthTelling({ host }: Host, address: string, used: string[]): boolean {
  return host.toLowerCase() !== 'localhost' && used.some((other) => isIP(other) === isIP(address));
}

/** A host that gets no load is only looked up. */
export async function checkHost(
  server: Server,
  host: Host,
  isLoaded: boolean,
  { allowed, network, addressesOf }: Surroundings,
): Promise<HostCheck> {
  const nothing = { host, addresses: [], faults: [], connections: [] };
  const place = formatHost(host);
  const found = await addressesOf(host.host, server.protocol);
  const permitted = found.filter((address) => allowed.permits(host.host, address));
  if (permitted.length === 0) {
    const message = found.length === 0 ? UNKNOWN_HOST : NOT_ALLOWED;
    return { ...nothing, unusable: message, faults: [{ place, message }] };
  }
  if (!isLoaded) return { ...nothing, addresses: preferIpv4(permitted) };

  const outcomes = await Promise.all(permitted.map((address) => tryAddress(server, { ...host, address }, network)));
  const connections = outcomes.filter((outcome) => outcome instanceof Connection);
  const failures = outcomes.filter((outcome): outcome is Fault => !(outcome instanceof Connection));
  if (connections.length === 0) {
    const { address, message } = mostTelling(failures) as Fault;
    return { ...nothing, addresses: [address], faults: [{ place, message }] };
  }
  const addresses = connections.map(({ endpoint }) => endpoint.address);
  const refused = found.filter((one) => !permitted.includes(one)).map((address) => ({ address, message: NOT_ALLOWED }));
  const faults = [...failures, ...refused]
    .filter(({ address }) => isWorthTelling(host, address, addresses))
    .map(({ address, message }) => ({ place: `${place} (address ${address}, which is left out)`, message }));
  return { host, addresses, faults, connections };
}
