import type { Server } from '../model/plan.ts';
import { readServerUrls } from './addresses.ts';
import { BadValue, quoted, suggestion, unknown } from '../model/bad-value.ts';
import { own } from './inputs.ts';
import type { PlanReader } from './plan-reader.ts';
import { readTls } from './tls-files.ts';
import type { Element } from './xml.ts';

function readOverride(reader: PlanReader, name: string): ReturnType<typeof readServerUrls> | undefined {
  const urls = own(reader.inputs.source.servers, name);
  try {
    return urls === undefined ? undefined : readServerUrls(urls);
  } catch (error) {
    if (!(error instanceof BadValue)) throw error;
    reader.faults.addUnplaced(`--server ${name}`, error.message);
    return { protocol: 'ldap', hosts: [] };
  }
}

function readServer(reader: PlanReader, element: Element): Server {
  const given = reader.read(element, 'server');
  const name = given.name ?? 'default';
  const override = readOverride(reader, name);
  if (!override && !('host' in given)) reader.fault(element, undefined, '<server> needs the attribute "host"');

  // StartTLS runs on an ldap:// port, so such a URL moves the server without taking its encryption away.
  const keepsStartTls = override?.protocol === 'ldap' && given.protocol === 'ldap+tls';
  const protocol = (keepsStartTls ? undefined : override?.protocol) ?? given.protocol ?? 'ldap';
  const port = (override ? undefined : given.port) ?? (protocol === 'ldaps' ? 636 : 389);
  const hosts = (override?.hosts ?? given.host ?? []).map((host) => ({ host: host.host, port: host.port ?? port }));
  const suggestsTls = given.protocol === 'ldaps' || given.ca || given.cert || hosts.some((host) => host.port === 636);
  if (protocol === 'ldap' && suggestsTls) {
    const cause = override ? 'its --server URL is ldap://' : 'it has no protocol="ldaps" or "ldap+tls"';
    reader.warn(element.at, 'notEncrypted', `the server ${quoted(name)} is reached without TLS, because ${cause}`);
  }
  return {
    name,
    hosts,
    protocol,
    version: given.ldapversion ? (Number(given.ldapversion) as 2 | 3) : 'auto',
    balance: given.balance ?? 'failover',
    timeoutMs: given.timeout ?? 30_000,
    connectTimeoutMs: given['connect-timeout'] ?? 5000,
    sources: given.source ?? [],
    tls: protocol === 'ldap' ? { verify: true } : readTls(reader, element, given),
    referrals: given.referrals ?? 'count',
    hops: given.hops ?? 5,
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
  const remedy = names.length > 0 ? `name one with ${attribute}="…"` : 'add <server name="default" host="…"/>';
  const noDefault = `there is no server named "default": ${remedy}${suggestion('default', names)}`;
  return void reader.fault(element, attribute, name === undefined ? noDefault : unknown('server', name, names));
}
