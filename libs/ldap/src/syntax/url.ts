import { parseScope } from './scope.ts';

/** An LDAP URL (RFC 4516). What it leaves out stays undefined, so that a referral keeps that from the request. */
export interface LdapUrl {
  secure: boolean;
  host: string;
  port: number;
  dn?: string;
  scope?: string;
  filter?: string;
}

const LDAP_URL = /^ldap(s?):\/\/(?:\[([^\]]+)\]|([^:/?]*))(?::(\d{1,5})?)?(?:\/(.*))?$/is;

/** Whether it starts like a server's URL, in a scheme that a plan or slapd takes. The rest is not checked. */
export function isLdapUrl(text: string | undefined): text is string {
  return /^(p?ldaps?|ldapi|ldap\+tls):\/\//i.test(text ?? '');
}

/** Undefined if it is malformed, or has a critical extension, which would forbid following it. */
export function parseLdapUrl(text: string): LdapUrl | undefined {
  const match = LDAP_URL.exec(text.trim());
  if (!match) return undefined;
  const [, secure, ipv6, name, port, path = ''] = match;
  try {
    const [dn, , scope, filter, extensions] = path.split('?').map((field) => decodeURIComponent(field) || undefined);
    if ((scope && parseScope(scope) === undefined) || /(^|,)!/.test(extensions ?? '')) return undefined;
    const host = ipv6 ?? decodeURIComponent(name);
    return { secure: secure !== '', host, port: Number(port ?? (secure ? 636 : 389)), dn, scope, filter };
  } catch {
    return undefined;
  }
}
