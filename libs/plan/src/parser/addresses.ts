import { proxySchemeFault } from '@charge/ldap/syntax';
import type { Host, Server } from '../model/plan.ts';
import { SCHEMES } from '../model/protocols.ts';
import { BadValue } from '../model/bad-value.ts';
import { hasFields, refuse, whole, words, type Kind } from '../model/kinds.ts';

export type HostAndPort = Omit<Host, 'port'> & Partial<Host>;

export const port = whole(1, 65_535);

function isIpv6(text: string): boolean {
  return text.includes(':') && URL.canParse(`ldap://[${text.replace(/%[\w.-]+$/, '')}]`);
}

export const ipAddress: Kind<string> = {
  ...words,
  read(text) {
    const address = text.replace(/^\[(.*)\]$/, '$1');
    const isIpv4 = /^((25[0-5]|(2[0-4]|1\d|[1-9])?\d)\.){4}$/.test(`${address}.`);
    return isIpv4 || isIpv6(address) ? address : refuse(text, 'an IP address of the agent');
  },
};

/** `name`, `name:port`, `[IPv6]:port`, or a bare IPv6 address. */
export const host: Kind<HostAndPort> = {
  accepts: hasFields({ host: words.accepts }),
  read(text) {
    if (text.includes('@')) throw new BadValue('a host takes no user or password: use a bind');
    const proxyFault = proxySchemeFault(text);
    if (proxyFault) throw new BadValue(proxyFault);
    if (text.includes('://'))
      refuse(text, 'a host: leave the scheme out, and give it as protocol="…"; or write url="…" in place of host');
    if (isIpv6(text)) return { host: text };
    const [, address, name, number] = /^(?:\[(.*)\]|([\p{L}\d_.-]{1,253}))(?::([^:]*))?$/u.exec(text) ?? [];
    if (!name && !isIpv6(address ?? '')) refuse(text, 'a host, such as ldap1, 192.0.2.1:389 or [2001:db8::1]:389');
    return { host: name ?? address, ...(number !== undefined && { port: port.read(number) }) };
  },
};

export interface ServerUrls {
  protocol: Server['protocol'];
  hosts: HostAndPort[];
}

/** Where Debian's slapd listens, and so what `ldapi:///` means to its tools. */
const DEFAULT_SOCKET = '/var/run/slapd/ldapi';

/** OpenLDAP writes the path as the URL's host, with %2F for each slash. People also write it after a third slash. */
function socketPath(text: string): Host {
  let path: string;
  try {
    path = decodeURIComponent(text.replace(/\/$/, '')) || DEFAULT_SOCKET;
  } catch {
    path = '';
  }
  if (/^\/\P{Cc}+$/u.test(path)) return { host: path, port: 0 };
  throw new BadValue("an ldapi URL has the socket's whole path, as in ldapi://%2Frun%2Fslapd%2Fldapi");
}

/** The value of `url` or --server: one URL, or several with the same scheme. */
export function readServerUrls(text: string): ServerUrls {
  const urls = text.trim().split(/[\s,]+/);
  const parts = urls.map((url) => {
    const [, typed = '', rest] = /^([\w+.-]+):\/\/(.*)$/.exec(url) ?? [];
    const scheme = typed.toLowerCase();
    const port = SCHEMES.get(scheme)?.port;
    if (port === 0 || (port && /^[^/]+\/?$/.test(rest))) return { scheme, isSocket: port === 0, rest };
    const proxyFault = proxySchemeFault(url);
    if (proxyFault) throw new BadValue(proxyFault);
    const forms = [...SCHEMES].map(([name, known]) => `${name}://${known.port === 0 ? 'path' : 'host:port'}`);
    throw new BadValue(`write the URL as ${forms.slice(0, -1).join(', ')} or ${forms.at(-1)}`);
  });
  const [{ scheme, isSocket }] = parts;
  if (parts.some((part) => part.scheme !== scheme)) throw new BadValue('its URLs differ in their scheme');
  const hosts = parts.map(({ rest }) => (isSocket ? socketPath(rest) : host.read(rest.replace(/\/$/, ''))));
  return { protocol: scheme, hosts };
}

export const serverUrls: Kind<ServerUrls> = { accepts: hasFields({ protocol: words.accepts }), read: readServerUrls };
