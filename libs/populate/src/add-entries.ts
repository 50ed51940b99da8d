import type { AdminClient } from '@charge/ldap/admin';
import { RESULT } from '@charge/ldap/syntax';
import { terminalSafe, UnavailableError } from '@charge/util';
import { Attribute, Change } from 'ldapts';
import type { Rdn } from './base-dn.ts';
import { failure, hasResult, readEntry, type Directory } from './directory.ts';
import type { Entry, Population } from './population.ts';
import { MARK, type Schema } from './schemas.ts';

/** Of people and groups. */
export interface Tally {
  added: number;
  /** Made by an earlier run. */
  present: number;
  /** Somebody else's entries that have the same DN. */
  foreign: number;
  foreignExample?: string;
}

/** False if the entry, or in Active Directory its account name, exists already. */
async function addEntry(connection: AdminClient, { dn, attributes }: Entry): Promise<boolean> {
  try {
    const all = Object.entries(attributes).map(
      ([type, values]) => new Attribute({ type, values: [values].flat() as string[] | Buffer[] }),
    );
    await connection.request((client) => client.add(dn, all));
    return true;
  } catch (error) {
    // Windows refuses a userPrincipalName that is in use with this code.
    const isTaken = hasResult(error, RESULT.entryAlreadyExists) || /\b000021C8\b/.test(String(error));
    return isTaken ? false : failure(`add ${dn}`)(error);
  }
}

/** Adds what is missing of ou=people, ou=groups and `line`, which is the base and its parents up to the suffix. */
export async function addParents(
  connection: AdminClient,
  population: Population,
  line: Rdn[],
  aci: boolean,
): Promise<void> {
  const missing: Entry[] = [];
  for (const rdn of line) {
    if (await readEntry(connection, rdn.dn, ['objectClass'])) break;
    missing.unshift(population.container(rdn));
  }
  for (const branch of population.branches({ aci })) {
    if (!(await readEntry(connection, branch.dn, ['objectClass']))) missing.push(branch);
  }
  for (const entry of missing) await addEntry(connection, entry);
}

/** False if there is no such entry. */
async function countIfPresent(
  connection: AdminClient,
  { dn, attributes }: Entry,
  { markAttribute }: Schema,
  tally: Tally,
): Promise<boolean> {
  const found = await readEntry(connection, dn, [markAttribute, 'member']);
  if (!found) return false;
  if (!found[markAttribute.toLowerCase()].includes(MARK)) {
    tally.foreign++;
    tally.foreignExample ??= dn;
    return true;
  }
  // The last group of an earlier, smaller count is not full yet.
  const uidOf = (member: string): string => member.split(',', 1)[0].toLowerCase();
  const members = new Set(found.member.map(uidOf));
  const values = ((attributes.member ?? []) as string[]).filter((member) => !members.has(uidOf(member)));
  if (values.length > 0) {
    const change = new Change({ operation: 'add', modification: new Attribute({ type: 'member', values }) });
    await connection.request((client) => client.modify(dn, change)).catch(failure(`add members to ${dn}`));
  }
  tally.present++;
  return true;
}

/** The server says that the entry exists, and yet there is none to be seen at its DN. */
function countUnseen({ dn, attributes }: Entry, { domain, accountAttribute }: Schema, tally: Tally): void {
  if (domain === undefined) return void tally.foreign++;
  const why = `another account of the domain has the name ${attributes[accountAttribute]}. Choose another --prefix`;
  throw new UnavailableError(terminalSafe(`cannot add ${dn}: ${why}`));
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
  // The next entry most likely exists if the last one did. Searching first then saves an add that would fail.
  let isResuming = true;
  const { schema } = population.settings;
  return directory.inParallel(groupNumbers(), async (number, connection) => {
    for (const entry of population.groupWithMembers(number)) {
      if (!(isResuming && (await countIfPresent(connection, entry, schema, tally)))) {
        const isNew = await addEntry(connection, entry);
        isResuming = !isNew;
        if (isNew) tally.added++;
        else if (!(await countIfPresent(connection, entry, schema, tally))) countUnseen(entry, schema, tally);
      }
      onEntry();
    }
  });
}
