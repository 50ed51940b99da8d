import { RESULT } from '@charge/ldap/syntax';
import { terminalSafe, UsageError } from '@charge/util';
import { isCopy, originalsUnder, withoutCopies } from './compat-tree.ts';
import type { Answer, DirectoryReader, SampledEntry } from './directory-reader.ts';
import { listBases, type RootFacts } from './find-base.ts';

const MOST_PEOPLE = 1000;

const PEOPLE = '(|(objectClass=person)(objectClass=inetOrgPerson)(objectClass=posixAccount))';
// In Active Directory, a computer's account also has the class `person`.
const ACTIVE_DIRECTORY_PEOPLE = '(&(objectCategory=person)(objectClass=user))';

export interface People {
  entries: SampledEntry[];
  /** Where they were found: the server's base, or the branch of it that has no copies. */
  base: string;
  /** The server also showed copies of its people, which are not among `entries`. */
  hasCopies: boolean;
  /** The attribute by which most of them would log in. */
  login: string;
  /** Who ended the search before it had found everybody. */
  cutBy?: 'charge' | 'server';
}

/** In the order in which applications prefer them. */
function loginAttributes({ isActiveDirectory }: RootFacts): string[] {
  return isActiveDirectory ? ['sAMAccountName', 'uid', 'cn'] : ['uid', 'sAMAccountName', 'cn'];
}

async function whyNobody(reader: DirectoryReader, root: RootFacts, filter: string, answer: Answer): Promise<string> {
  const { result, words } = answer;
  const access = reader.isAnonymous
    ? 'Anonymous clients may not be allowed to read there: give --bind-dn'
    : 'This --bind-dn may not be allowed to read there';
  if (result === RESULT.adminLimitExceeded || result === RESULT.timeLimitExceeded) {
    return `the search for people gave ${words}. Name a smaller branch with --base, or an indexed attribute with --filter`;
  }
  if (result === RESULT.invalidDNSyntax) return `the server says ${words}. Give --base a DN, such as dc=example,dc=com`;
  if (result === RESULT.referral) return 'the server refers to another one. Use that one, or give another --base';
  if (result !== RESULT.success) {
    const remedy = reader.remedyFor(answer) ?? (result === RESULT.noSuchObject ? `Check --base. ${access}` : access);
    return `the search for people gave ${words}. ${remedy}`;
  }
  const { entries } = await reader.search({
    base: root.base,
    filter: '(objectClass=*)',
    attributes: ['objectClass'],
    sizeLimit: 50,
  });
  if (entries.length === 0) return `the server shows no entry at all. ${access}`;
  const classes = [...new Set(entries.flatMap((entry) => entry.values('objectClass')))].slice(0, 12).join(', ');
  const remedy = `Say which entries are the people with --filter, or give another --base. ${access}`;
  return `no entry matches ${filter}. The entries that it shows have the classes ${classes}. ${remedy}`;
}

/** Takes the first people that the server returns, in one search. Copies may crowd them out, and then it takes two. */
export async function samplePeople(reader: DirectoryReader, root: RootFacts, given?: string): Promise<People> {
  const { bases } = root;
  const filter = given ?? (root.isActiveDirectory ? ACTIVE_DIRECTORY_PEOPLE : PEOPLE);
  const logins = loginAttributes(root);
  const searchUnder = async (base: string) => ({
    base,
    answer: await reader.search({ base, filter, attributes: [...logins, 'mail'], sizeLimit: MOST_PEOPLE }),
  });
  const isCopied = ({ dn }: SampledEntry): boolean => isCopy(dn, root.base);
  const first = await searchUnder(root.base);
  const second = first.answer.entries.some(isCopied) ? await searchUnder(originalsUnder(root.base)) : undefined;
  const { base, answer } = second?.answer.entries.length ? second : first;
  const entries = withoutCopies(answer.entries, base).slice(0, MOST_PEOPLE);
  if (entries.length === 0) {
    const others =
      bases.includes(base) || bases.length === 0 ? '' : `\nThe server lists these bases:${listBases(bases)}`;
    const why = await whyNobody(reader, root, filter, answer);
    throw new UsageError(terminalSafe(`found no people under ${base || 'the empty base'}: ${why}`) + others);
  }
  const holders = logins.map((name) => entries.filter((entry) => entry.values(name).length > 0).length);
  // Every person has a `cn`, so a real login name wins even if only some have one.
  const login = logins.find((_, at) => holders[at] > 0 && holders[at] >= Math.max(...holders) / 10) ?? logins[0];
  const isWhole = answer.result === RESULT.success;
  const cutBy = isWhole ? undefined : answer.entries.length >= MOST_PEOPLE ? 'charge' : 'server';
  return { entries, base, hasCopies: second !== undefined && !entries.some(isCopied), login, cutBy };
}
