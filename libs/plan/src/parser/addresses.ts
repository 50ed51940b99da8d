import type { Host, Server } from '../model/plan.ts';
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
    if (text.includes('://')) refuse(text, 'a host: leave the scheme out, and give it as protocol="…"');
    if (isIpv6(text)) return { host: text };
    const [, address, name, number] = /^(?:\[(.*)\]|([\p{L}\d_.-]{1,253}))(?::([^:]*))?$/u.exec(text) ?? [];
    if (!name && !isIpv6(address ?? '')) refuse(text, 'a host, such as ldap1, 192.0.2.1:389 or [2001:db8::1]:389');
    return { host: name ?? address, ...(number !== undefined && { port: port.read(number) }) };
  },
};

/** The value of --server: one URL, or several with the same scheme. */
export function readServerUrls(text: string): { protocol: Server['protocol']; hosts: HostAndPort[] } {
  const urls = text.trim().split(/[\s,]+/);
  const parts = urls.map((url) => /^(ldap|ldaps|ldap\+tls):\/\/([^/]+)\/?$/i.exec(url));
  const protocol = parts[0]?.[1].toLowerCase() as Server['protocol'];
  if (parts.some((part) => !part)) {
    throw new BadValue('write the URL as ldap://host:port, ldaps://host:port or ldap+tls://host:port');
  }
  if (parts.some((part) => part![1].toLowerCase() !== protocol)) throw new BadValue('its URLs differ in their scheme');
  return { protocol, hosts: parts.map((part) => host.read(part![2])) };
}
