import { isLdapUrl } from '@charge/ldap/syntax';
import { UsageError } from '@charge/util';
import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { causeOf, checkWritable } from './common/generated-files.ts';
import { checkOptions, TEXT } from './common/option-rules.ts';
import { LOOKUP_RULES, type LookupOptions } from './lookups/options.ts';
import { STARTER_PLAN } from './plan/starter-plan.ts';

export interface InitOptions extends LookupOptions {
  /** Samples people and groups from this server. Without it, the plan is a starter with made-up names. */
  url?: string;
}

export interface InitResult {
  /** The paths of the data files beside the plan. */
  dataFiles: string[];
  /** With `url`: what was found on the server, and what the plan sends. */
  summary?: string;
  /** The environment variable from which the plan reads the password of `bindDn`. */
  passwordVariable?: string;
}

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

export async function initPlan(file: string, options: InitOptions = {}): Promise<InitResult> {
  const needsUrl = Object.entries(options ?? {}).some(([, value]) => value !== undefined);
  checkOptions(options, { ...LOOKUP_RULES, url: TEXT }, ...(needsUrl ? (['url'] as const) : []));
  if (typeof file !== 'string') throw new UsageError("give the path of the plan's file");
  if (isLdapUrl(file)) throw new UsageError("give the server's URL with --url");
  if (options.url === undefined) {
    writeNewFiles([[file, STARTER_PLAN]]);
    return { dataFiles: [] };
  }
  if (existsSync(file)) throw taken(file);
  checkWritable('the plan', file);
  const { planForUrl } = await import('./lookups/plan-for-url.ts');
  const { text, files, env, summary } = await planForUrl(options.url, options, 'init', file);
  const data = Object.entries(files).map(([name, csv]): [string, string] => [join(dirname(file), name), csv]);
  writeNewFiles([[file, text], ...data]);
  return { dataFiles: data.map(([path]) => path), summary, passwordVariable: Object.keys(env).at(0) };
}
