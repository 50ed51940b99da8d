import { lookup, Resolver } from 'node:dns/promises';
import { isIP } from 'node:net';
import { AuthError } from '../auth-error.ts';
import { domainOf, KDC_PORT, parseKdc, type KerberosSettings } from '../config/settings.ts';
import { askKdc, kdcOf, type FoundKdcs, type Kdc } from './kdc-transport.ts';
import { serviceOf } from './principal.ts';

const DNS_TIMEOUT_MS = 2000;
/** The server has just taken a connection on another port, so a longer silence is a firewall's. */
const SERVER_PORT_TIMEOUT_MS = 500;
const MOST_KDCS = 16;
const AS_GIVEN = 'as given';

export interface KdcSearch {
  settings: KerberosSettings;
  /** The server that the tickets are for. A domain controller is a KDC too. */
  serverHost: string;
  /** Which of that name's addresses, if one is meant. */
  serverAddress?: string;
  /** The realm that the server says it is in. */
  toldRealm?: string;
  /** Whether connecting there is allowed. By default it is. */
  permits?(host: string, address: string): boolean;
}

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
  const given: [Named[], string] | undefined = settings.kdcs && [settings.kdcs.map(parseKdc), AS_GIVEN];
  if (given && (settings.realm ?? realm) === realm) return given;
  const unnamed = (kdcs: Named[]): Named[] => kdcs.map((kdc) => ({ ...kdc, isUnnamed: true }));
  const listed = settings.conf?.realms.find(({ name }) => name === realm)?.kdcs;
  if (listed) return [unnamed(listed.map(parseKdc)), 'from krb5.conf'];
  const announced = settings.conf?.usesDns === false ? [] : await fromDns(realm);
  if (announced.length > 0) return [unnamed(announced), 'from DNS'];
  const server = { host: serverHost, port: KDC_PORT };
  return given ?? [[server], 'the server itself, since neither krb5.conf nor DNS names one'];
}

async function addressesOf(kdc: Named): Promise<Kdc[]> {
  const found = isIP(kdc.host) ? [{ address: kdc.host }] : await lookup(kdc.host, { all: true }).catch(() => []);
  return found.map(({ address }) => ({ ...kdc, address }));
}

const takesConnections = (kdc: Kdc): Promise<boolean> =>
  askKdc(kdc, undefined, { connectTimeoutMs: SERVER_PORT_TIMEOUT_MS, timeoutMs: 0 }).then(
    () => true,
    () => false,
  );

/** The realm in the settings comes last, since it may be only the users'. */
function isServersRealm(realm: string, { settings, serverHost, toldRealm }: KdcSearch): boolean {
  const service = serviceOf({ ...settings, realm: undefined }, `ldap/${serverHost}`);
  return realm === (toldRealm ?? service.realm ?? domainOf(service.name[1])?.toUpperCase() ?? settings.realm);
}

/**
 * The server under test goes before the KDCs that krb5.conf or DNS lists, which may be in production. It need not be
 * among them: a test controller or a hidden replica often has no DNS record.
 */
async function withServerFirst(realm: string, all: Kdc[], search: KdcSearch): Promise<Kdc[]> {
  const { serverHost: host, serverAddress: address } = search;
  const own = address ? [{ host, address, port: KDC_PORT }] : await addressesOf({ host, port: KDC_PORT });
  const listed = all.find((kdc) => own.some((one) => one.address === kdc.address));
  const server = listed ? { ...listed, isUnnamed: undefined } : isServersRealm(realm, search) ? own[0] : undefined;
  if (!server || search.permits?.(server.host, server.address) === false) return all;
  const others = all.filter((kdc) => kdc !== listed);
  if ((listed && others.length === 0) || (await takesConnections(server))) return [server, ...others];
  return listed ? [...others, server] : all;
}

/** The KDCs that the settings name. Else the server itself if it is one, and then those in krb5.conf, or else in DNS. */
export async function findKdcs(realm: string, search: KdcSearch): Promise<FoundKdcs> {
  const [all, origin] = await namedKdcs(realm, search);
  const named = all.slice(0, MOST_KDCS);
  const found = (await Promise.all(named.map(addressesOf))).flat();
  const resolved = origin === AS_GIVEN ? found : await withServerFirst(realm, found, search);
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
