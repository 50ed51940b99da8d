import { terminalSafe, UsageError } from '@charge/util';
import { isCopy } from './compat-tree.ts';
import type { DirectoryReader, SampledEntry } from './directory-reader.ts';

const ACTIVE_DIRECTORY_CAPABILITY = '1.2.840.113556.1.4.800';
/** Where servers keep their own settings and logs. */
const HOLDS_NO_PEOPLE = /^(cn=(config|monitor|changelog|accesslog|schema)|ou=(config|schema)|o=(netscaperoot|ipaca))$/i;
/** ApacheDS keeps its administrator there. People are seldom added, so it counts only if the server has no other base. */
const APACHE_SYSTEM = /^ou=system$/i;
const MOST_BASES_LISTED = 20;

const ROOT_ATTRIBUTES = [
  'namingContexts',
  'defaultNamingContext',
  'supportedCapabilities',
  'vendorName',
  'vendorVersion',
  'objectClass',
];

export interface RootFacts {
  base: string;
  /** The bases that the server lists. */
  bases: string[];
  product: string | undefined;
  isActiveDirectory: boolean;
}

function productOf(root: SampledEntry | undefined, isActiveDirectory: boolean): string | undefined {
  if (isActiveDirectory) return 'Active Directory';
  if (root?.values('objectClass').includes('OpenLDAProotDSE')) return 'OpenLDAP';
  const [name = '', version = ''] = ['vendorName', 'vendorVersion'].map((attribute) => root?.values(attribute)[0]);
  return (version.startsWith('389-Directory') ? '389 Directory Server' : name.slice(0, 60)) || undefined;
}

export function listBases(bases: string[]): string {
  const more = bases.length > MOST_BASES_LISTED ? [`and ${bases.length - MOST_BASES_LISTED} more`] : [];
  return [...bases.slice(0, MOST_BASES_LISTED), ...more].map((base) => `\n  ${terminalSafe(base)}`).join('');
}

/** Reads the root DSE, which is the entry in which a server describes itself. */
export async function findBase(reader: DirectoryReader, given: string | undefined): Promise<RootFacts> {
  const answer = await reader.read('', ROOT_ATTRIBUTES);
  const root = answer.entries.at(0);
  const isActiveDirectory = root?.values('supportedCapabilities').includes(ACTIVE_DIRECTORY_CAPABILITY) ?? false;
  // Active Directory's other bases hold its schema, configuration and DNS zones.
  const listed = root?.values(isActiveDirectory ? 'defaultNamingContext' : 'namingContexts') ?? [];
  const possible = listed.filter((base) => base !== '' && !HOLDS_NO_PEOPLE.test(base) && !isCopy(base, ''));
  const likely = possible.filter((base) => !APACHE_SYSTEM.test(base));
  const bases = likely.length > 0 ? likely : possible;
  const base = given ?? (bases.length === 1 ? bases[0] : undefined);
  if (base !== undefined) return { base, bases, isActiveDirectory, product: productOf(root, isActiveDirectory) };

  if (bases.length > 1) {
    throw new UsageError(`the server has ${bases.length} bases. Choose one with --base:${listBases(bases)}`);
  }
  const seen = root ? 'its root DSE lists none' : `a search of its root DSE gave ${answer.words} and no entry`;
  const bind = reader.isAnonymous ? ', or --bind-dn if anonymous clients may not read' : '';
  const remedy = reader.remedyFor(answer) ?? `Give --base${bind}`;
  throw new UsageError(terminalSafe(`cannot find the server's base: ${seen}. ${remedy}`));
}
