import { UsageError } from '@charge/util';
import { resolve } from 'node:path';
import type { JobProgress } from '../common/caller.ts';
import { checkWritable, STANDARD_OUTPUT } from '../common/generated-files.ts';
import { POPULATE_DEFAULTS } from '../common/limits.ts';
import { CALLBACK, checkOptions, FLAG, oneOf, SIGNAL, TEXT, wholeNumber, type Rules } from '../common/option-rules.ts';
import { DIRECTORY_RULES, type DirectoryOptions } from '../directory/options.ts';

export interface PopulateOptions extends DirectoryOptions {
  /** How many people. There is a group for every 25. */
  count?: number;
  /** ou=people and ou=groups go under this DN. */
  base: string;
  /** The highest parent to make. */
  suffix?: string;
  seed?: number;
  /** With the default, people are user1, user2 and so on. */
  prefix?: string;
  /** The password of every person. */
  userPassword?: string;
  hash?: 'ssha' | 'none';
  /** Writes LDIF to this path. `-` is standard output. */
  ldif?: string;
  /** Includes the access rule that 389 DS needs. */
  aci?: boolean;
  /** Adds the entries to this server. */
  url?: string;
  /** How many connections to use. */
  parallel?: number;
  /** Writes a plan that logs in and searches as these people to this path. */
  plan?: string;
  /** Deletes what an earlier call made under `base` with this `prefix`, and nothing else. */
  remove?: boolean;
  /** Replaces an LDIF or plan file that holds something else. */
  force?: boolean;
  /** Stops the work. The same call goes on from there. */
  signal?: AbortSignal;
  onProgress?: (progress: JobProgress) => void;
  /** Gets a sentence for each step that has ended, also if the call then rejects. */
  onMessage?: (message: string) => void;
}

export type Settings = PopulateOptions & Required<Pick<PopulateOptions, keyof typeof POPULATE_DEFAULTS>>;

const RULES: Rules<PopulateOptions> = {
  ...DIRECTORY_RULES,
  ...{ base: TEXT, suffix: TEXT, prefix: TEXT, userPassword: TEXT, ldif: TEXT, url: TEXT, plan: TEXT },
  ...{ count: wholeNumber(1, 1e9), seed: wholeNumber(0), parallel: wholeNumber(1, 256), hash: oneOf('ssha', 'none') },
  ...{ aci: FLAG, remove: FLAG, force: FLAG, signal: SIGNAL, onProgress: CALLBACK, onMessage: CALLBACK },
};

/** Checks the options, and fills in their defaults. */
export function settingsOf(given: PopulateOptions): Settings {
  checkOptions(given, RULES, 'base');
  const defined = Object.entries(given).filter(([, value]) => value !== undefined);
  const options: Settings = { ...POPULATE_DEFAULTS, ...Object.fromEntries(defined), base: given.base };
  const { count, ldif, url, plan, remove, prefix, bindDn, password } = options;
  const faults: [unknown, string][] = [
    [ldif && url, 'give only one of --ldif and --url'],
    [remove && !url, '--remove needs --url'],
    [!remove && !count, 'say how many people to make, as in --count 10000'],
    [!ldif && !url && !plan, 'say where they go: --ldif FILE, or --url ldap://HOST'],
    [
      !/^[a-z]([a-z\d._-]{0,30}[a-z._-])?$/.test(prefix),
      '--prefix takes up to 32 of a-z, 0-9, ".", "_" and "-", starts with a letter and ends in no digit',
    ],
    [!bindDn && password !== undefined, 'a password needs --bind-dn'],
    [plan === STANDARD_OUTPUT, '--plan takes the name of a file'],
    [plan && ldif && resolve(plan) === resolve(ldif), '--plan and --ldif name the same file'],
  ];
  const fault = faults.find(([applies]) => applies);
  if (fault) throw new UsageError(fault[1]);
  for (const [option, path] of Object.entries({ ldif, plan }))
    if (path !== undefined) checkWritable(`--${option}`, path);
  return options;
}
