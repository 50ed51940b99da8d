import type { AdminClient } from '@charge/ldap/admin';
import { terminalSafe, UsageError } from '@charge/util';
import { likelySuffix, splitDn, upToSuffix, type Rdn } from './base-dn.ts';
import { readEntry } from './directory.ts';

/** LDAP_CAP_ACTIVE_DIRECTORY_OID (MS-ADTS, section 3.1.1.3.4.3). */
const ACTIVE_DIRECTORY = '1.2.840.113556.1.4.800';

/** What a server's root DSE says of it. */
export interface Survey {
  /** The base and its parents within the server's own suffix. */
  line: Rdn[];
  is389: boolean;
  /** The DNS name of its domain, if it is an Active Directory. */
  domain?: string;
}

export async function survey(connection: AdminClient, base: Rdn[], suffix?: Rdn[]): Promise<Survey> {
  const names = ['namingContexts', 'vendorVersion', 'supportedCapabilities', 'defaultNamingContext'];
  const root = await readEntry(connection, '', names).catch(() => undefined);
  const contexts = (root?.namingcontexts ?? []).flatMap((dn) => [splitDn(dn) ?? []].filter(({ length }) => length > 0));
  const suffixes = suffix ? [suffix] : contexts.length > 0 ? contexts : [likelySuffix(base)];
  const [line] = suffixes
    .map((candidate) => upToSuffix(base, candidate))
    .filter((found) => found !== undefined)
    .sort((a, b) => a.length - b.length);
  if (!line) {
    const held = suffixes.map(([{ dn }]) => dn).join(' and ');
    throw new UsageError(terminalSafe(`--base ${base[0].dn} is not on this server, which holds ${held}`));
  }
  const domainRdns = splitDn(root?.defaultnamingcontext[0] ?? '') ?? likelySuffix(base);
  return {
    line,
    is389: /^389/.test(root?.vendorversion[0] ?? ''),
    domain: root?.supportedcapabilities.includes(ACTIVE_DIRECTORY)
      ? domainRdns.map(({ value }) => value.toLowerCase()).join('.')
      : undefined,
  };
}
