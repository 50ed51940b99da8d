import { initPlan } from '@charge/sdk/commands';
import { DEFAULT_PLAN_FILE } from '@charge/sdk/plans';
import type { Command } from 'commander';
import { addLookupOptions, lookupSettings, refuseLookupOptions, type LookupFlags } from '../options/lookup-options.ts';

const EXAMPLES = `
Examples:
  charge init
  charge init logins.xml
  charge init lookups.xml --url ldaps://ldap.example.com --bind-dn cn=reader,dc=example,dc=com`;

async function init(file = DEFAULT_PLAN_FILE, flags: LookupFlags & { url?: string }): Promise<void> {
  const { url } = flags;
  if (url === undefined) refuseLookupOptions(flags, 'Add --url');
  const { dataFiles, summary, passwordVariable } = await initPlan(file, { ...lookupSettings(flags), url });
  const argument = file === DEFAULT_PLAN_FILE ? '' : ` ${file}`;
  const password = passwordVariable ? ` It reads the password from ${passwordVariable}.` : '';
  const start =
    url === undefined
      ? `Wrote ${file}. Put in your server and your users, then:\n\n  charge check${argument} --sample 3`
      : `${summary}\nWrote ${file}, with real names in ${dataFiles.join(', ')}.${password} Next:\n\n  charge trace${argument}`;
  console.log(`${start}\n  charge run${argument}`);
}

export function define(command: Command): void {
  command
    .description('write a plan to edit: a starter, or lookups of real people on your server')
    .argument('[FILE]', `where to write it; an existing file is never replaced (default: ${DEFAULT_PLAN_FILE})`)
    .option('--url <URL>', 'sample people and groups from this server, and write them in a data file beside the plan');
  addLookupOptions(command).addHelpText('after', EXAMPLES).action(init);
}
