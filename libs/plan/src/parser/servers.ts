import type { Server } from '../model/plan.ts';
import { SCHEMES, usesTls } from '../model/protocols.ts';
import { readServerUrls, type ServerUrls } from './addresses.ts';
import { BadValue, quoted, suggestion, unknown } from '../model/bad-value.ts';
import type { Attributes } from './elements.ts';
import { own } from './inputs.ts';
import type { PlanReader } from './plan-reader.ts';
import { readTls } from './tls-files.ts';
import type { Element } from './xml.ts';

function readOverride(reader: PlanReader, name: string): ServerUrls | undefined {
  const urls = own(reader.inputs.source.servers, name);
  try {
    return urls === undefined ? undefined : readServerUrls(urls);
  } catch (error) {
    if (!(error instanceof BadValue)) throw error;
    reader.faults.addUnplaced(`--server ${name}`, error.message);
    return { protocol: 'ldap', hosts: [] };
  }
}

/** LDAPS, and Active Directory's global catalog over LDAPS. */
const TLS_PORTS = [636, 3269];

function readAddress(
  reader: PlanReader,
  element: Element,
  given: Attributes<'server'>,
  name: string,
): Pick<Server, 'hosts' | 'protocol'> {
  const override = readOverride(reader, name);
  if (!override && !('host' in given || 'url' in given) && !reader.mayHaveMistyped(element, ['url', 'host'])) {
    reader.fault(element, undefined, '<server> needs the attribute "url" or "host"');
  }
  for (const other of 'url' in given ? ['host', 'port', 'protocol'].filter((one) => one in given) : []) {
    reader.fault(element, other, `"url" already gives the ${other}, as in ldap+tls://host:389: remove "${other}"`);
  }
  const written = given.url?.protocol ?? given.protocol;
  // StartTLS runs on an ldap:// port, so such a URL moves the server without taking its encryption away.
  const keepsStartTls = override?.protocol === 'ldap' && written === 'ldap+tls';
  const protocol = (keepsStartTls ? undefined : override?.protocol) ?? written ?? 'ldap';
  const port = (override ? undefined : given.port) ?? SCHEMES.get(protocol)!.port;
  const hosts = ((override ?? given.url)?.hosts ?? given.host ?? []).map((host) => ({
    host: host.host,
    port: host.port ?? port,
  }));

  const hasTlsPort = hosts.some((host) => TLS_PORTS.includes(host.port));
  if (protocol === 'ldap' && (written === 'ldaps' || given.ca || given.cert || given['tls-resume'] || hasTlsPort)) {
    const flag = override ? '--server ' : '';
    const cause =
      override || given.url ? `its ${flag}URL is ldap://, not ldaps://` : 'it has no protocol="ldaps" or "ldap+tls"';
    reader.warn(element.at, 'notEncrypted', `the server ${quoted(name)} is reached without TLS, because ${cause}`);
  }
  for (const other of protocol === 'ldapi' ? (['source', 'proxy-protocol'] as const).filter((one) => given[one]) : []) {
    reader.fault(element, other, `"${other}" needs a TCP connection, and ldapi:// is a Unix socket`);
  }
  return { hosts, protocol };
}

/** A report's fingerprint covers servers, so what the plan does not write is left out. */
function optionalSettings(given: Attributes<'server'>): Partial<Server> {
  const { realm, kdc: kdcs, service } = given;
  const kerberos = { ...(realm && { realm }), ...(kdcs && { kdcs }), ...(service && { service }) };
  const settings: Partial<Server> = {
    onTimeout: given['on-timeout'],
    failbackMs: given.failback,
    maxAgeMs: given['max-age'],
    tlsResume: given['tls-resume'],
    proxyProtocol: given['proxy-protocol'],
    protectAccounts: given['protect-accounts'],
    kerberos: Object.keys(kerberos).length > 0 ? kerberos : undefined,
  };
  return Object.fromEntries(Object.entries(settings).filter(([, value]) => value));
}

function readServer(reader: PlanReader, element: Element): Server {
  const given = reader.read(element, 'server');
  const name = given.name ?? 'default';
  const { hosts, protocol } = readAddress(reader, element, given, name);
  if (given.failback && given.balance === 'round-robin') {
    reader.fault(
      element,
      'failback',
      '"failback" returns to the first host, and balance="round-robin" uses all hosts in turn',
    );
  }
  const impliedVersion = 'url' in given || !['ldap', 'ldaps', 'ldap+tls'].includes(protocol) ? 3 : 'auto';
  return {
    name,
    hosts,
    protocol,
    version: given.ldapversion ? (Number(given.ldapversion) as 2 | 3) : impliedVersion,
    balance: given.balance ?? 'failover',
    timeoutMs: given.timeout ?? 30_000,
    connectTimeoutMs: given['connect-timeout'] ?? 5000,
    sources: given.source ?? [],
    tls: usesTls({ protocol }) ? readTls(reader, element, given) : { verify: true },
    referrals: given.referrals ?? 'count',
    hops: given.hops ?? 5,
    ...optionalSettings(given),
  };
}

/** One for each `server` element, in their order. */
export function readServers(reader: PlanReader): Server[] {
  const names = new Set<string>();
  const servers = reader.topLevel('server').map((element) => {
    const server = readServer(reader, element);
    if (names.has(server.name)) reader.fault(element, 'name', `there is already a server named ${quoted(server.name)}`);
    names.add(server.name);
    return server;
  });
  for (const name of Object.keys(reader.inputs.source.servers ?? {}).slice(0, 100)) {
    if (!names.has(name)) reader.faults.addUnplaced('--server', unknown('server', name, names));
  }
  return servers;
}

/** The server that an attribute names, `default` if it names none. */
export function findServer(
  reader: PlanReader,
  servers: Server[],
  { element, attribute, name }: { element: Element; attribute: string; name?: string },
): Server | undefined {
  const server = servers.find((candidate) => candidate.name === (name ?? 'default'));
  if (server) return server;
  const names = servers.map((candidate) => candidate.name);
  const remedy = names.length > 0 ? `name one with ${attribute}="…"` : 'add <server url="ldap://…"/>';
  const noDefault = `there is no server named "default": ${remedy}${suggestion('default', names)}`;
  return void reader.fault(element, attribute, name === undefined ? noDefault : unknown('server', name, names));
}
