// From the names that people write to Kerberos principals, and which realm they are in.
import { AuthError } from '../auth-error.ts';
import { domainOf, type KerberosSettings } from '../config/settings.ts';
import { checkNameLength, looksLikeDn } from '../user-name.ts';

export const NAME_TYPE = { principal: 1, serviceInstance: 2, enterprise: 10 };

export interface Principal {
  type: number;
  name: string[];
  realm: string;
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

/** The realm of a user whose name states none. Without a setting, it is guessed from the names in use. */
function homeRealm(settings: KerberosSettings, defaultService: string, upnSuffix?: string): string {
  const { name, realm } = serviceOf(settings, defaultService);
  const stated = settings.realm ?? realm ?? settings.conf?.defaultRealm;
  if (stated !== undefined) return stated;
  const host = name[1].toLowerCase();
  const guess = upnSuffix?.toLowerCase() === host ? host : (domainOf(host) ?? upnSuffix);
  if (guess) return guess.toUpperCase();
  throw new AuthError('other', 'the Kerberos realm is not known. Write the user as name@REALM, or set the realm');
}

/** Reads `name`, `name@REALM`, a user principal name such as `ann@corp.example`, or `DOMAIN\name`. */
export function userPrincipal(user: string, settings: KerberosSettings, defaultService: string): Principal {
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

  // A short domain name, as in EXAMPLE\ann, does not tell the realm.
  if (backslash >= 0 && domain.includes('.')) return inRealm(domain.toUpperCase());
  if (backslash >= 0 || domain === '') return inRealm(homeRealm(settings, defaultService));
  const isRealm = domain === domain.toUpperCase() || settings.conf?.realms.some((realm) => realm.name === domain);
  if (isRealm) return inRealm(domain);
  const realm = homeRealm(settings, defaultService, domain);
  // Active Directory looks up a name with any other suffix as a whole (RFC 6806, section 5).
  return realm.toLowerCase() === domain.toLowerCase()
    ? inRealm(realm)
    : { type: NAME_TYPE.enterprise, name: [user], realm };
}
