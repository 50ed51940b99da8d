// What a plan or a command says about a Kerberos or NTLM bind. It is plain JSON, and travels to agents.

/** The mechanisms that can sign and seal a connection. */
export const SIGNING_MECHANISMS = ['GSSAPI', 'GSS-SPNEGO', 'NTLM'] as const;
export type SigningMechanism = (typeof SIGNING_MECHANISMS)[number];

export const PROTECTIONS = ['seal', 'sign', 'none'] as const;
export type Protection = (typeof PROTECTIONS)[number];

export const TICKET_MODES = ['cache', 'fresh'] as const;
export type TicketMode = (typeof TICKET_MODES)[number];

export const isSigningMechanism = (mechanism: string | undefined): mechanism is SigningMechanism =>
  SIGNING_MECHANISMS.includes(mechanism as SigningMechanism);

export const isKerberos = (mechanism: string | undefined): boolean =>
  mechanism === 'GSSAPI' || mechanism === 'GSS-SPNEGO';

/** The part of a krb5.conf that a client needs. */
export interface Krb5Conf {
  defaultRealm?: string;
  /** `dns_lookup_kdc`. */
  usesDns: boolean;
  /** Each realm's KDCs, as `host` or `host:port`. */
  realms: { name: string; kdcs: string[] }[];
  /** `[domain_realm]`: a host name, or a domain that starts with a dot, in lower case. */
  domains: { domain: string; realm: string }[];
  /** The encryption types to offer, by number and best first. Absent: all that Charge has. */
  encryptionTypes?: number[];
}

/** How to get tickets for one server. */
export interface KerberosSettings {
  realm?: string;
  /** `host` or `host:port`, tried in order. */
  kdcs?: string[];
  /** Such as `ldap/dc1.example.com`. */
  service?: string;
  conf?: Krb5Conf;
}

/** A bad setting or file. The message goes after the name of the attribute, option or file. */
export class SettingError extends Error {}

export const KDC_PORT = 88;

export function parseKdc(text: string): { host: string; port: number } {
  const match = /^(?:\[([\da-f:.]+)\]|([\w.-]{1,255}))(?::(\d{1,5}))?$|^([\da-f.]*:[\da-f.]*:[\da-f:.]*)$/i.exec(text);
  const port = Number(match?.[3] ?? KDC_PORT);
  if (!match || port < 1 || port > 65_535) throw new SettingError('is not a KDC: write HOST or HOST:PORT');
  return { host: match[1] ?? match[2] ?? match[4], port };
}

/** One or more KDCs, with commas or spaces between them. */
export function parseKdcList(text: string): string[] {
  const kdcs = text.trim().split(/[\s,]+/);
  kdcs.forEach(parseKdc);
  return kdcs;
}

export function checkRealm(text: string): string {
  if (!/^[^\s@/\\:\p{Cc}]{1,255}$/u.test(text)) throw new SettingError('is not a realm, such as EXAMPLE.COM');
  return text;
}

export function checkService(text: string): string {
  if (text.length > 1024 || !/^[^\s@/\p{Cc}]+(\/[^\s@/\p{Cc}]+)+(@[^\s@/\p{Cc}]+)?$/u.test(text)) {
    throw new SettingError('is not a service name, such as ldap/dc1.example.com');
  }
  return text;
}

/** What a host's name says of its realm: example.com for dc1.example.com. An address or a single label says nothing. */
export function domainOf(host: string): string | undefined {
  const labels = /:|^[\d.]+$/.test(host) ? [] : host.split('.');
  return labels.length > 2 ? labels.slice(1).join('.') : labels.length === 2 ? host : undefined;
}
