// FreeIPA shows each user and group twice: under cn=accounts, and as a copy for older clients under cn=compat.
import { normalRdns } from '@charge/ldap/syntax';

/** Whether the entry is in a cn=compat below `base`. Whoever names that tree as the base wants its entries. */
export function isCopy(dn: string, base: string): boolean {
  const rdns = normalRdns(dn) ?? [];
  return rdns.slice(0, rdns.length - (normalRdns(base)?.length ?? 0)).includes('cn=compat');
}

export const originalsUnder = (base: string): string => `cn=accounts,${base}`;

/** All of them if there are only copies. */
export function withoutCopies<Entry extends { dn: string }>(entries: Entry[], base: string): Entry[] {
  const originals = entries.filter(({ dn }) => !isCopy(dn, base));
  return originals.length > 0 ? originals : entries;
}
