import { isLdapUrl } from '@charge/ldap/syntax';
import { UsageError } from '@charge/util';
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { causeOf, checkWritable } from './common/generated-files.ts';
import { CLIENT_NAMES, type ClientName } from './common/limits.ts';
import { checkOptions, oneOf, TEXT } from './common/option-rules.ts';
import { writeWhole, type FileFault } from './common/whole-files.ts';
import { LOOKUP_RULES, type LookupOptions } from './lookups/options.ts';
import { clientPlan } from './plan/client-plans.ts';
import { STARTER_PLAN } from './plan/starter-plan.ts';

export interface InitOptions extends LookupOptions {
  /** Samples people and groups from this server. Without it, the plan is a starter with made-up names. */
  url?: string;
  /** Writes the example that sends what this application sends. It takes no other option. */
  client?: ClientName;
}

export interface InitResult {
  /** The paths of the data files beside the plan. */
  dataFiles: string[];
  /** With `url`: what was found on the server, and what the plan sends. */
  summary?: string;
  /** The environment variable from which the plan reads the password of `bindDn`, or of the client's account. */
  passwordVariable?: string;
  /** With `client`: the variable from which the plan reads the people's password, if they log in. */
  userPasswordVariable?: string;
}

const taken = (path: string): UsageError => new UsageError(`${path} exists and was left as it is. Give another name`);

/** Writes all of them or none. */
async function writeNewFiles(files: [path: string, text: string][]): Promise<void> {
  await writeWhole(files.map(([path, content]) => ({ path, content, isNew: true }))).catch((fault: FileFault) => {
    throw fault.code === 'EEXIST' ? taken(fault.path) : new UsageError(`cannot write ${fault.path}: ${causeOf(fault)}`);
  });
}

async function writeClientPlan(file: string, client: ClientName): Promise<InitResult> {
  const text = clientPlan(client);
  await writeNewFiles([[file, text]]);
  const variableOf = (param: string): string | undefined => new RegExp(`name="${param}" env="(\\w+)"`).exec(text)?.[1];
  return { dataFiles: [], passwordVariable: variableOf('password'), userPasswordVariable: variableOf('user-password') };
}

export async function initPlan(file: string, options: InitOptions = {}): Promise<InitResult> {
  const [other] = Object.entries(options ?? {}).find(([name, value]) => name !== 'client' && value !== undefined) ?? [];
  const rules = { ...LOOKUP_RULES, url: TEXT, client: oneOf(...CLIENT_NAMES) };
  checkOptions(options, rules, ...(other && !options.client ? (['url'] as const) : []));
  if (options.client && other)
    throw new UsageError(`the option "${other}" cannot go with "client". Edit the plan instead`);
  if (typeof file !== 'string') throw new UsageError("give the path of the plan's file");
  if (isLdapUrl(file)) throw new UsageError("give the server's URL with --url");
  if (options.client) return writeClientPlan(file, options.client);
  if (options.url === undefined) {
    await writeNewFiles([[file, STARTER_PLAN]]);
    return { dataFiles: [] };
  }
  if (existsSync(file)) throw taken(file);
  checkWritable('the plan', file);
  const { planForUrl } = await import('./lookups/plan-for-url.ts');
  const { text, files, env, summary } = await planForUrl(options.url, options, 'init', file);
  const data = Object.entries(files).map(([name, csv]): [string, string] => [join(dirname(file), name), csv]);
  await writeNewFiles([[file, text], ...data]);
  return { dataFiles: data.map(([path]) => path), summary, passwordVariable: Object.keys(env).at(0) };
}
