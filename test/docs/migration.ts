// What the guide to a migration starts from: a day's log of an OpenLDAP server, and a 389 DS with the same data.
import { onTestFinished } from 'vitest';
import { startCompany389, startCompanySlapd } from '../harness/company.ts';
import { ADMIN } from '../harness/people.ts';
import { startClients } from '../harness/real-clients.ts';
import { withLog } from '../import/logged-slapd.ts';

export const MIGRATION_GUIDE = 'docs/how-to/migrate-a-directory.md';

/** More than 389 DS reads for one search. */
const PEOPLE = 10_000;

export async function startMigration(): Promise<{ files: Record<string, string>; names: Record<string, string> }> {
  const [slapd, ds] = await Promise.all([startCompanySlapd({ people: PEOPLE }), startCompany389({ people: PEOPLE })]);
  onTestFinished(() => Promise.all([slapd.stop(), ds.stop()]));
  const { log } = await withLog(slapd).record(async () => {
    const clients = await startClients(slapd.url);
    await clients.day({ rounds: 16 }).finally(() => clients.stop());
  });
  const names = {
    'ldap://old.example.com': slapd.url,
    'ldap://new.example.com': ds.url,
    'dsconf new ': `dsconf -D ${ADMIN.dn} -w ${ADMIN.password} ${ds.url} `,
  };
  return { files: { 'slapd.log': log }, names };
}
