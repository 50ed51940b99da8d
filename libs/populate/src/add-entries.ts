import type { AdminClient } from '@charge/ldap/client/admin-client';
import { RESULT } from '@charge/ldap/syntax/result-codes';
import { terminalSafe } from '@charge/util/terminal-safe';
import { Attribute, Change } from 'ldapts';
import { UsageError } from '@charge/util/errors';
import { likelySuffix, splitDn, upToSuffix, type Rdn } from './base-dn.ts';
import { failure, hasResult, readEntry, type Directory } from './directory.ts';
import { containerEntry, MARK, type Entry, type Population } from './population.ts';

/** Of people and groups. */
export interface Tally {
  added: number;
  /** Made by an earlier run. */
  present: number;
  /** Somebody else's entries that have the same DN. */
  foreign: number;
  foreignExample?: string;
}

async function addEntry(session: AdminClient, { dn, attributes }: Entry): Promise<boolean> {
  try {
    await session.request((client) => client.add(dn, attributes));
    return true;
  } catch (error) {
    return hasResult(error, RESULT.entryAlreadyExists) ? false : failure(`add ${dn}`)(error);
  }
}

/** The base and its parents within the server's own suffix, and whether the server is a 389 DS. */
export async function survey(
  session: AdminClient,
  base: Rdn[],
  suffix?: Rdn[],
): Promise<{ line: Rdn[]; is389: boolean }> {
  const root = await readEntry(session, '', ['namingContexts', 'vendorName', 'vendorVersion']).catch(() => undefined);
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
  return { line, is389: /^389/.test(root?.vendorversion[0] ?? '') };
}

/** Adds whichever of these are missing. `line` runs from the base up. */
export async function addParents(session: AdminClient, line: Rdn[], branches: Entry[]): Promise<void> {
  const missing: Entry[] = [];
  for (const rdn of line) {
    if (await readEntry(session, rdn.dn, ['objectClass'])) break;
    missing.unshift(containerEntry(rdn));
  }
  for (const branch of branches) {
    if (!(await readEntry(session, branch.dn, ['objectClass']))) missing.push(branch);
  }
  for (const entry of missing) await addEntry(session, entry);
}

/** False if there is no such entry. */
async function countIfPresent(session: AdminClient, { dn, attributes }: Entry, tally: Tally): Promise<boolean> {
  const found = await readEntry(session, dn, [MARK.attribute, 'member']);
  if (!found) return false;
  if (!found[MARK.attribute.toLowerCase()].includes(MARK.value)) {
    tally.foreign++;
    tally.foreignExample ??= dn;
    return true;
  }
  // The last group of an earlier, smaller count is not full yet.
  const uidOf = (member: string): string => member.split(',', 1)[0].toLowerCase();
  const members = new Set(found.member.map(uidOf));
  const values = [attributes.member ?? []].flat().filter((member) => !members.has(uidOf(member)));
  if (values.length > 0) {
    const change = new Change({ operation: 'add', modification: new Attribute({ type: 'member', values }) });
    await session.request((client) => client.modify(dn, change)).catch(failure(`add members to ${dn}`));
  }
  tally.present++;
  return true;
}

/** Adds the people and groups that are missing, counting in `tally`. `onEntry` may throw to stop. */
export function addPopulation(
  directory: Directory,
  population: Population,
  tally: Tally,
  onEntry: () => void,
): Promise<void> {
  function* groupNumbers(): Generator<number> {
    for (let number = 1; number <= population.groupCount; number++) yield number;
  }
  // Looking first costs one search for an entry that is there, and adding first one add for an entry that is not.
  let isResuming = true;
  return directory.inParallel(groupNumbers(), async (number, session) => {
    for (const entry of population.groupWithMembers(number)) {
      if (!(isResuming && (await countIfPresent(session, entry, tally)))) {
        const isNew = await addEntry(session, entry);
        isResuming = !isNew;
        if (isNew) tally.added++;
        else if (!(await countIfPresent(session, entry, tally))) tally.foreign++;
      }
      onEntry();
    }
  });
}
