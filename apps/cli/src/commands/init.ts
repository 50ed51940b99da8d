import { isLdapUrl } from '@charge/ldap/syntax/url';
import { UsageError } from '@charge/util/errors';
import type { Command } from 'commander';
import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { addLookupOptions, refuseLookupOptions, type LookupOptions } from '../options/lookup-options.ts';
import { checkWritable } from '@charge/sdk/common/generated-files';
import { causeOf } from '../output/output-files.ts';
import { DEFAULT_PLAN_FILE } from '../plans/plan-file.ts';
import { STARTER_PLAN } from '@charge/sdk/plan/starter-plan';

const EXAMPLES = `
Examples:
  charge init
  charge init logins.xml
  charge init lookups.xml --url ldaps://ldap.example.com --bind-dn cn=reader,dc=example,dc=com`;

const taken = (path: string): UsageError => new UsageError(`${path} exists and was left as it is. Give another name`);

/** Writes all of them or none. */
function writeNewFiles(files: [path: string, text: string][]): void {
  const written: string[] = [];
  for (const [path, text] of files) {
    try {
      writeFileSync(path, text, { flag: 'wx' });
      written.push(path);
    } catch (error) {
      for (const own of written) rmSync(own);
      if ((error as NodeJS.ErrnoException).code === 'EEXIST') throw taken(path);
      throw new UsageError(`cannot write ${path}: ${causeOf(error)}`);
    }
  }
}

const argumentFor = (file: string): string => (file === DEFAULT_PLAN_FILE ? '' : ` ${file}`);

function writeStarter(file: string): void {
  writeNewFiles([[file, STARTER_PLAN]]);
  console.log(`Wrote ${file}. Put in your server and your users, then:

  charge check${argumentFor(file)} --sample 3
  charge run${argumentFor(file)}`);
}

async function writeLookups(file: string, url: string, flags: LookupOptions): Promise<void> {
  if (existsSync(file)) throw taken(file);
  checkWritable('the plan', file);
  const { planForUrl } = await import('@charge/sdk/lookups/plan-for-url');
  const { text, files, env, summary } = await planForUrl(url, flags, 'init', file);
  const data = Object.entries(files).map(([name, csv]): [string, string] => [join(dirname(file), name), csv]);
  writeNewFiles([[file, text], ...data]);
  const variables = Object.keys(env).map((name) => ` It reads the password from ${name}.`);
  console.log(`${summary}
Wrote ${file}, with real names in ${data.map(([path]) => path).join(', ')}.${variables.join('')} Next:

  charge trace${argumentFor(file)}
  charge run${argumentFor(file)}`);
}

async function init(file = DEFAULT_PLAN_FILE, flags: LookupOptions & { url?: string }): Promise<void> {
  if (isLdapUrl(file)) throw new UsageError("give the server's URL with --url");
  if (flags.url !== undefined) return writeLookups(file, flags.url, flags);
  refuseLookupOptions(flags, 'Add --url');
  writeStarter(file);
}

export function define(command: Command): void {
  command
    .description('write a plan to edit: a starter, or lookups of real people on your server')
    .argument('[FILE]', `where to write it; an existing file is never replaced (default: ${DEFAULT_PLAN_FILE})`)
    .option('--url <URL>', 'sample people and groups from this server, and write them in a data file beside the plan');
  addLookupOptions(command).addHelpText('after', EXAMPLES).action(init);
}
