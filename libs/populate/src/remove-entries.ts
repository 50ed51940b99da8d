import type { AdminClient } from '@charge/ldap/admin';
import { RESULT } from '@charge/ldap/syntax';
import type { Client } from 'ldapts';
import type { Rdn } from './base-dn.ts';
import { failure, hasResult, readEntry, type Directory } from './directory.ts';
import type { Population } from './population.ts';
import { MARK } from './schemas.ts';

const PAGE_SIZE = 500;
// With a limit of its own, ldapts hands over what it got when the server's limit is reached.
const NO_LIMIT = 2 ** 31 - 1;

/** False if it has children, which are somebody else's, or if it was gone. */
async function deleteEntry(connection: AdminClient, dn: string): Promise<boolean> {
  try {
    await connection.request((client) => client.del(dn));
    return true;
  } catch (error) {
    return hasResult(error, RESULT.notAllowedOnNonLeaf, RESULT.noSuchObject) ? false : failure(`delete ${dn}`)(error);
  }
}

/** The marked children of `branch` whose RDN is `start` and a number, a page at a time. */
async function* markedChildren(
  connection: AdminClient,
  branch: string,
  start: string,
  markAttribute: string,
): AsyncGenerator<string[]> {
  const filter = `(&(${markAttribute}=${MARK})(${start}*))`;
  const options = {
    scope: 'one' as const,
    filter,
    attributes: ['1.1'],
    sizeLimit: NO_LIMIT,
    paged: { pageSize: PAGE_SIZE },
  };
  const isOurs = (dn: string): boolean => /^\d+,/.test(dn.slice(start.length)) && dn.toLowerCase().startsWith(start);
  let pages: ReturnType<Client['searchPaginated']> | undefined;
  for (;;) {
    const page = await connection.request((client) => (pages ??= client.searchPaginated(branch, options)).next());
    if (page.done) return;
    yield page.value.searchEntries.map(({ dn }) => dn).filter(isOurs);
  }
}

/**
 * Deletes the marked groups and people that have this prefix, then the marked parents that are left empty.
 * `onDelete` may throw to stop.
 */
export async function removePopulation(
  directory: Directory,
  population: Population,
  line: Rdn[],
  onDelete: () => void,
): Promise<void> {
  const { groupsDn, peopleDn, settings } = population;
  const { markAttribute, rdnAttribute } = settings.schema;
  const remove = async (dn: string, connection: AdminClient): Promise<boolean> => {
    const isDeleted = await deleteEntry(connection, dn);
    if (isDeleted) onDelete();
    return isDeleted;
  };

  for (const [branch, start] of [
    [groupsDn, `cn=${settings.prefix}-group`],
    [peopleDn, `${rdnAttribute}=${settings.prefix}`],
  ]) {
    // A server's limits may end a search early, so it is repeated until it finds nothing to delete.
    for (let hasDeleted = true; hasDeleted;) {
      hasDeleted = false;
      try {
        for await (const dns of markedChildren(directory.first, branch, start, markAttribute)) {
          await directory.inParallel(dns.values(), async (dn, connection) => {
            if (await remove(dn, connection)) hasDeleted = true;
          });
        }
      } catch (error) {
        const canGoOn = hasDeleted && hasResult(error, RESULT.adminLimitExceeded, RESULT.timeLimitExceeded);
        if (!canGoOn && !hasResult(error, RESULT.noSuchObject)) failure(`search ${branch}`)(error);
      }
    }
  }

  for (const dn of [groupsDn, peopleDn, ...line.map((rdn) => rdn.dn)]) {
    const entry = await readEntry(directory.first, dn, [markAttribute]);
    if (entry?.[markAttribute.toLowerCase()].includes(MARK)) await remove(dn, directory.first);
  }
}
