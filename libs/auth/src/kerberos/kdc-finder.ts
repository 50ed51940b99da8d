import { lookup, Resolver } from 'node:dns/promises';
import { isIP } from 'node:net';
import { AuthError } from '../auth-error.ts';
import { KDC_PORT, parseKdc, type KerberosSettings } from '../config/settings.ts';

const DNS_TIMEOUT_MS = 2000;
const MOST_KDCS = 16;

export interface Kdc {
  host: string;
  address: string;
  port: number;
}

export interface FoundKdcs {
  realm: string;
  /** In the order in which to try them. Never empty. */
  kdcs: Kdc[];
  /** Where their names came from, as a clause for messages. */
  origin: string;
}

export interface KdcSearch {
  settings: KerberosSettings;
  /** The server that the tickets are for. A domain controller is a KDC too, so it is the last resort. */
  serverHost: string;
  /** Whether connecting there is allowed. By default it is. */
  permits?(host: string, address: string): boolean;
}

/** The realm is empty where a KDC is checked before any user has named one. */
export const kdcOf = (realm: string): string => (realm ? `the KDC of the realm ${realm}` : 'the KDC');

type Named = Omit<Kdc, 'address'>;

async function fromDns(realm: string): Promise<Named[]> {
  const resolver = new Resolver({ timeout: DNS_TIMEOUT_MS, tries: 1 });
  const records = await resolver.resolveSrv(`_kerberos._tcp.${realm}`).catch(() => []);
  return records
    .filter(({ name }) => name !== '')
    .sort((a, b) => a.priority - b.priority || b.weight - a.weight)
    .map(({ name, port }) => ({ host: name, port }));
}

async function namedKdcs(realm: string, { settings, serverHost }: KdcSearch): Promise<[Named[], string]> {
  const given: [Named[], string] | undefined = settings.kdcs && [settings.kdcs.map(parseKdc), 'as given'];
  if (given && (settings.realm ?? realm) === realm) return given;
  const listed = settings.conf?.realms.find(({ name }) => name === realm)?.kdcs;
  if (listed) return [listed.map(parseKdc), 'from krb5.conf'];
  const announced = settings.conf?.usesDns === false ? [] : await fromDns(realm);
  if (announced.length > 0) return [announced, 'from DNS'];
  const server = { host: serverHost, port: KDC_PORT };
  return given ?? [[server], 'the server itself, since neither krb5.conf nor DNS names one'];
}

async function addressesOf(kdc: Named): Promise<Kdc[]> {
  const found = isIP(kdc.host) ? [{ address: kdc.host }] : await lookup(kdc.host, { all: true }).catch(() => []);
  return found.map(({ address }) => ({ ...kdc, address }));
}

/** The KDCs that the settings name, else those in krb5.conf, else those in DNS, else the server itself. */
export async function findKdcs(realm: string, search: KdcSearch): Promise<FoundKdcs> {
  const [all, origin] = await namedKdcs(realm, search);
  const named = all.slice(0, MOST_KDCS);
  const resolved = (await Promise.all(named.map(addressesOf))).flat();
  const kdcs = resolved.filter(({ host, address }) => search.permits?.(host, address) ?? true);
  if (kdcs.length > 0) return { realm, kdcs, origin };
  const what = `${kdcOf(realm)}, ${named.map(({ host }) => host).join(' or ')} (${origin}),`;
  throw resolved.length > 0
    ? new AuthError('other', `${what} is outside the agent's --allow list`)
    : new AuthError(
        'unreachable',
        `${what} has a name that does not resolve. Set the KDC to a name that does, or to an address`,
      );
}
