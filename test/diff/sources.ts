// Recordings that are written by hand, and `charge diff` on them.
import type { Diff } from '@charge/diff/model';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { runCharge } from '../harness/charge.ts';
import type { ChildOptions, Ended } from '../harness/child.ts';
import { ACCOUNTS_CSV, serviceAccount } from '../harness/company.ts';
import { tempFolder, type Files } from '../harness/folders.ts';
import { PEOPLE } from '../harness/people.ts';

export const [POSTFIX, SSSD, APACHE] = (['postfix', 'sssd', 'apache'] as const).map((name) => serviceAccount(name).dn);

export const search = (filter: string, more: object = {}): object => ({
  ...{ type: 'search', dn: PEOPLE, scope: 'sub', filter, attributes: ['uid'] },
  ...more,
});

export const readOf = (dn: string, attributes: string[], more: object = {}): object =>
  search('(objectClass=*)', { dn, scope: 'base', attributes, ...more });

/** A connection for each account. The empty DN is anonymous. */
export function recording(byAccount: Record<string, object[]>): string {
  const header = { kind: 'recording', formatVersion: 1, startedAt: '2026-03-03T09:00:00Z', server: 'ldap://old' };
  const lines = Object.entries(byAccount).flatMap(([dn, requests], conn) =>
    [
      { type: 'open' },
      ...[{ type: 'bind', dn }, ...requests].map((request, op) => ({ op, result: 0, ms: 1, ...request })),
      { type: 'close' },
    ].map((line) => ({ time: 1_772_528_400, conn, ...line })),
  );
  return [header, ...lines].map((line) => `${JSON.stringify(line)}\n`).join('');
}

export interface Diffed extends Ended {
  diff: Diff;
  folder: string;
}

export const QUICKLY = ['--rate', 'max', '--recheck', '50ms'];

/** The file `source` is among `files`, beside accounts.csv. A later flag wins over those of QUICKLY. */
export async function runDiff(files: Files, args: string[], options: ChildOptions = {}): Promise<Diffed> {
  const folder = tempFolder({ 'accounts.csv': ACCOUNTS_CSV, ...files });
  const source =
    'plan.xml' in files ? ['plan.xml'] : ['source' in files ? 'source' : '-', '--accounts', 'accounts.csv'];
  const ended = await runCharge(['diff', ...source, ...QUICKLY, '--json', 'diff.json', ...args], {
    cwd: folder,
    ...options,
  });
  const path = join(folder, 'diff.json');
  return { ...ended, folder, diff: existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : undefined };
}

export const between = (old: { url: string }, other: { url: string }): string[] => [
  '--old',
  old.url,
  '--new',
  other.url,
];
