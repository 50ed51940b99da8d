// From the names that people write to Kerberos principals, and which realm they are in.
import { AuthError } from '../auth-error.ts';
import { domainOf, type KerberosSettings } from '../config/settings.ts';
import { checkNameLength, looksLikeDn } from '../user-name.ts';

export const NAME_TYPE = { principal: 1, serviceInstance: 2, enterprise: 10 };

export interface Principal {
  type: number;
  name: string[];
  realm: string;
  /** A domain's short name, such as CONTOSO. The KDC of `realm` is asked under it, and so says whether it is its own. */
  shortDomain?: string;
}

export interface User extends Principal {
  /** What the name means if the KDC does not know it as this principal. */
  otherwise?: Principal;
}

export const ticketGranter = (forRealm: string, inRealm: string): Principal => ({
  type: NAME_TYPE.serviceInstance,
  name: ['krbtgt', forRealm],
  realm: inRealm,
});

/** The service's name, such as ldap/dc1.example.com, and its realm where a setting or krb5.conf states that. */
export function serviceOf(settings: KerberosSettings, defaultName: string): { name: string[]; realm?: string } {
  const [written, writtenRealm] = (settings.service ?? defaultName.toLowerCase().replace(/\.$/, '')).split('@');
  const name = written.split('/');
  const host = name[1].toLowerCase();
  const mapped = settings.conf?.domains
    .filter(({ domain }) => domain === host || host.endsWith(domain.startsWith('.') ? domain : `.${domain}`))
    .sort((a, b) => b.domain.length - a.domain.length)[0];
  return { name, realm: writtenRealm ?? settings.realm ?? mapped?.realm };
}

/** Where a user's name is looked up. Without a setting or the server's own word, it is guessed from the names in use. */
function homeRealm(settings: KerberosSettings, defaultService: string, toldRealm?: string, upnSuffix?: string): string {
  const { name, realm } = serviceOf(settings, defaultService);
  const stated = settings.realm ?? realm ?? settings.conf?.defaultRealm ?? toldRealm;
  if (stated !== undefined) return stated;
  const host = name[1].toLowerCase();
  const guess = upnSuffix?.toLowerCase() === host ? host : (domainOf(host) ?? upnSuffix);
  if (guess) return guess.toUpperCase();
  throw new AuthError('other', 'the Kerberos realm is not known. Write the user as name@REALM, or set the realm');
}

/** For a name without a realm, kinit takes default_realm, while the server's own realm is as likely to be meant. */
function refuseTwoRealms(settings: KerberosSettings, realm: string): void {
  const usual = settings.conf?.defaultRealm ?? realm;
  if (usual === realm || settings.realm !== undefined || settings.service?.includes('@')) return;
  throw new AuthError(
    'other',
    `the user's realm is not clear: krb5.conf has the default realm ${usual}, and puts the server in ${realm}. ` +
      `Write the user as name@${usual} or name@${realm}, or set the realm`,
  );
}

/**
 * Reads `name`, `name@REALM`, a user principal name such as `ann@corp.example`, or `DOMAIN\name`.
 * `toldRealm` is the realm that the server says it is in.
 */
export function userPrincipal(
  user: string,
  settings: KerberosSettings,
  defaultService: string,
  toldRealm?: string,
): User {
  checkNameLength(user);
  if (looksLikeDn(user)) {
    throw new AuthError('other', 'Kerberos takes no DN. Write the user as name, name@REALM or DOMAIN\\name');
  }
  const [backslash, at] = [user.indexOf('\\'), user.lastIndexOf('@')];
  const [name, domain] =
    backslash >= 0
      ? [user.slice(backslash + 1), user.slice(0, backslash)]
      : at >= 0
        ? [user.slice(0, at), user.slice(at + 1)]
        : [user, ''];
  if (name === '') throw new AuthError('other', 'the user name is empty, and Kerberos has no anonymous login');
  const inRealm = (realm: string): Principal => ({ type: NAME_TYPE.principal, name: name.split('/'), realm });
  const home = (upnSuffix?: string): string => homeRealm(settings, defaultService, toldRealm, upnSuffix);
  const known = [settings.conf?.defaultRealm ?? [], settings.conf?.realms.map((realm) => realm.name) ?? []].flat();

  if (domain === '') {
    refuseTwoRealms(settings, home());
    return inRealm(home());
  }
  if (backslash >= 0) {
    const shortDomain = domain.toUpperCase();
    if (domain.includes('.')) return inRealm(shortDomain);
    const isNamedSo = (realm: string): boolean => realm.toUpperCase().split('.')[0] === shortDomain;
    const [realm, ...others] = isNamedSo(home()) ? [home()] : new Set(known.filter(isNamedSo));
    return realm && others.length === 0 ? inRealm(realm) : { ...inRealm(home()), shortDomain };
  }
  if (known.includes(domain)) return inRealm(domain);
  const realm = home(domain);
  const isInCapitals = (text: string): boolean => text === text.toUpperCase();
  if (realm.toLowerCase() === domain.toLowerCase()) return inRealm(isInCapitals(domain) ? domain : realm);
  // Active Directory looks up a name with any other suffix as a whole (RFC 6806, section 5).
  const enterprise = { type: NAME_TYPE.enterprise, name: [user], realm };
  if (!isInCapitals(domain)) return enterprise;
  // Hosts and machine accounts have no user principal name.
  if (/\/|\$$/.test(name)) return inRealm(domain);
  // ann@CONTOSO.COM is how a realm is written, and ANN@CONTOSO.COM how some exports write a user principal name.
  return isInCapitals(name)
    ? { ...enterprise, otherwise: inRealm(domain) }
    : { ...inRealm(domain), otherwise: enterprise };
}
