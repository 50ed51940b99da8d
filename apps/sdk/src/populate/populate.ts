import { isSigningMechanism } from '@charge/auth/config/settings';
import { addParents, addPopulation, type Tally } from '@charge/populate/add-entries';
import { likelySuffix, readDn, upToSuffix, type Rdn } from '@charge/populate/base-dn';
import { Directory } from '@charge/populate/directory';
import { ldifChunks } from '@charge/populate/ldif';
import { loginPlan, USER_PASSWORD_VARIABLE, type PlanAccess } from '@charge/populate/login-plan';
import { GROUP_SIZE, Population } from '@charge/populate/population';
import { removePopulation } from '@charge/populate/remove-entries';
import { activeDirectorySchema, LONGEST_AD_ACCOUNT, standardSchema } from '@charge/populate/schemas';
import { survey, type Survey } from '@charge/populate/survey';
import { UsageError } from '@charge/util/errors';
import { formatCount, formatRate } from '@charge/util/figures';
import { terminalSafe } from '@charge/util/terminal-safe';
import { counted } from '@charge/util/wording';
import { resolve } from 'node:path';
import { directoryAccess } from '../directory/access.ts';
import { CommandError, EXIT } from '@charge/cli/exit';
import { watchInterruption } from '@charge/cli/interruption';
import type { DirectoryOptions } from '@charge/cli/options/directory-options';
import { checkWritable, holdsOtherText, writeGenerated } from '../common/generated-files.ts';
import { STANDARD_OUTPUT } from '@charge/cli/output/output-files';
import { WorkProgress } from '@charge/cli/output/work-progress';
import { writeLdif } from './ldif-file.ts';

export interface PopulateOptions extends DirectoryOptions {
  count?: number;
  base: string;
  suffix?: string;
  seed: number;
  prefix: string;
  hash: 'ssha' | 'none';
  ldif?: string;
  aci?: boolean;
  url?: string;
  parallel: number;
  plan?: string;
  remove?: boolean;
  force?: boolean;
  quiet?: boolean;
}

interface Job {
  options: PopulateOptions;
  population: Population;
  suffix?: Rdn[];
  progress: WorkProgress;
  /** Throws once the user has interrupted. */
  checkInterruption(): void;
  say(text: string): void;
}

type Server = Survey & { directory: Directory };

const TIMEOUTS = { connectTimeoutMs: 10_000, timeoutMs: 120_000 };

function checkOptions({
  count,
  ldif,
  url,
  plan,
  remove,
  prefix,
  bindDn,
  password,
  passwordFile,
}: PopulateOptions): void {
  const faults: [unknown, string][] = [
    [remove && !url, '--remove needs --url'],
    [!remove && !count, 'say how many people to make, as in --count 10000'],
    [!ldif && !url && !plan, 'say where they go: --ldif FILE, or --url ldap://HOST'],
    [
      !/^[a-z]([a-z\d._-]{0,30}[a-z._-])?$/.test(prefix),
      '--prefix takes up to 32 of a-z, 0-9, ".", "_" and "-", starts with a letter and ends in no digit',
    ],
    [!bindDn && (password ?? passwordFile), 'a password needs --bind-dn'],
    [plan === STANDARD_OUTPUT, '--plan takes the name of a file'],
    [plan && ldif && resolve(plan) === resolve(ldif), '--plan and --ldif name the same file'],
  ];
  const fault = faults.find(([applies]) => applies);
  if (fault) throw new UsageError(fault[1]);
  for (const [option, path] of Object.entries({ ldif, plan }))
    if (path !== undefined) checkWritable(`--${option}`, path);
}

/** Refuses what Active Directory would refuse, before anybody is added. Otherwise half-made accounts would be left. */
function checkActiveDirectory(
  { url, mechanism, protection = 'seal' }: PlanAccess,
  { prefix, count }: PopulateOptions,
): void {
  if (url.startsWith('ldap:') && !(isSigningMechanism(mechanism) && protection === 'seal')) {
    throw new UsageError(
      'this server is an Active Directory, which takes passwords only over TLS or a sealed connection. Nobody was added. ' +
        'Use ldaps:// or --starttls, or --mechanism GSSAPI, GSS-SPNEGO or NTLM with --protection seal',
    );
  }
  if (`${prefix}${count}`.length > LONGEST_AD_ACCOUNT) {
    throw new UsageError(
      `${prefix}${count} is longer than the ${LONGEST_AD_ACCOUNT} characters that Active Directory allows for an account's name. Choose a shorter --prefix`,
    );
  }
}

function contents({ settings: { count }, groupCount }: Population): string {
  return `${count === 1 ? '1 person' : `${formatCount(count)} people`} and ${counted(groupCount, 'group')}`;
}

const entries = (count: number): string => `${formatCount(count)} ${count === 1 ? 'entry' : 'entries'}`;

async function writeLdifFile({ options, population, suffix, progress, checkInterruption, say }: Job): Promise<void> {
  const { base, count } = population.settings;
  const line = upToSuffix(base, suffix ?? likelySuffix(base))!;
  const parents = [
    ...line.toReversed().map((rdn) => population.container(rdn)),
    ...population.branches({ aci: options.aci ?? false }),
  ];
  const target = { path: options.ldif!, force: options.force ?? false, isPrivate: options.hash === 'none' };
  await writeLdif(ldifChunks(parents, population), target, ({ groups }) => {
    progress.update(groups / population.groupCount, `${formatCount(Math.min(count, groups * GROUP_SIZE))} people`);
    checkInterruption();
  });
  const place = target.path === STANDARD_OUTPUT ? 'standard output' : target.path;
  say(`Wrote ${contents(population)} to ${place}, with their parents from ${parents[0].dn} down.`);
  if (!options.aci) say('For 389 DS, add --aci: without an access rule there, these people can find nobody.');
}

async function addToDirectory({ directory, line, is389, domain }: Server, job: Job): Promise<void> {
  const { options, population, progress, checkInterruption, say } = job;
  const { base, count, password, schema } = population.settings;
  await addParents(directory.first, population, line, !domain && (options.aci || is389));
  const tally: Tally = { added: 0, present: 0, foreign: 0 };
  const startedAt = performance.now();
  try {
    await addPopulation(directory, population, tally, () => {
      const done = tally.added + tally.present + tally.foreign;
      const perSecond = formatRate((1000 * done) / (performance.now() - startedAt));
      progress.update(done / (count + population.groupCount), `${entries(done)}, ${perSecond}/s`);
      checkInterruption();
    });
  } finally {
    say(
      `Added ${entries(tally.added)}${tally.present > 0 ? `, and found ${formatCount(tally.present)} from an earlier run` : ''}.`,
    );
  }
  if (tally.foreign > 0) throw foreignEntries(tally);
  say(`${base[0].dn} now has ${contents(population)}.`);
  if (domain && password === schema.defaultPassword) {
    say(
      `They can log in to ${domain} with the default password that populate --help shows. Remove them after the test.`,
    );
  }
}

async function removeFromDirectory({ directory, line }: Server, job: Job): Promise<void> {
  const { population, progress, checkInterruption, say } = job;
  const { prefix } = population.settings;
  let deleted = 0;
  try {
    await removePopulation(directory, population, line, () => {
      progress.update(undefined, `${entries(++deleted)} deleted`);
      checkInterruption();
    });
  } finally {
    say(`Deleted ${entries(deleted)} that populate had made with the prefix "${prefix}".`);
  }
}

function populationOf(options: PopulateOptions, base: Rdn[], domain?: string): Population {
  const { count = 0, seed, prefix, hash } = options;
  const schema = domain === undefined ? standardSchema(hash) : activeDirectorySchema(domain);
  const password = process.env[USER_PASSWORD_VARIABLE] || schema.defaultPassword;
  return new Population({ base, count, seed, prefix, password, schema });
}

/** Checks now that the plan would replace no other file, and returns a function that writes it. */
function preparePlan({ options: { plan, force, url }, population, say }: Job, access: PlanAccess): () => void {
  if (!plan) return () => {};
  const text = loginPlan(population, access);
  if (!force && holdsOtherText(plan, text)) {
    throw new UsageError(`${plan} holds something else, and was left as it is. --force replaces it`);
  }
  return () => {
    writeGenerated(plan, text);
    say(`Wrote a plan. Next: charge run ${plan}${url ? '' : ' --server default=ldap://HOST:PORT'}`);
  };
}

function foreignEntries({ foreign, foreignExample }: Tally): CommandError {
  const what = `${entries(foreign)}${foreignExample ? `, such as ${foreignExample},` : ''}`;
  const advice = 'Nothing in them was changed. Choose another --prefix or --base';
  return new CommandError(
    terminalSafe(`error: ${what} had these names but not populate's mark. ${advice}`),
    EXIT.failed,
  );
}

export async function populate(options: PopulateOptions): Promise<void> {
  checkOptions(options);
  const base = readDn('--base', options.base);
  const suffix = options.suffix === undefined ? undefined : readDn('--suffix', options.suffix);
  if (suffix && !upToSuffix(base, suffix)) throw new UsageError('--base is not under --suffix');
  const { starttls, ca, mechanism, protection, realm, kdc, service } = options;
  const { url, target } = await directoryAccess(
    options.url?.replace(/^(ldaps?:\/\/)(?=[:/]|$)/i, '$1localhost') ?? 'ldap://127.0.0.1',
    options.url ? options : { starttls, ca },
  );
  const access = {
    url,
    ca: ca && resolve(ca),
    mechanism: mechanism?.toUpperCase(),
    protection: protection?.toLowerCase(),
    realm,
    kdc,
    service,
  };
  const directory = options.url ? new Directory({ ...target, ...TIMEOUTS }, options.parallel) : undefined;

  const { signal, exitCodeFor } = watchInterruption();
  const checkInterruption = (): void => {
    if (signal.aborted)
      throw new CommandError('Stopped. The same command goes on from here.', exitCodeFor('cancelled'));
  };
  const progress = new WorkProgress(options.quiet);
  const say = (text: string): void => {
    progress.clear();
    if (!options.quiet) console.error(terminalSafe(text));
  };
  try {
    await directory?.open();
    const server = directory && { directory, ...(await survey(directory.first, base, suffix)) };
    const population = populationOf(options, base, server?.domain);
    const job = { options, population, suffix, progress, checkInterruption, say };
    if (server && options.remove) return await removeFromDirectory(server, job);
    if (server?.domain) checkActiveDirectory(access, options);
    const writePlan = preparePlan(job, access);
    if (options.ldif) await writeLdifFile(job);
    if (server) await addToDirectory(server, job);
    writePlan();
  } finally {
    progress.clear();
    directory?.close();
  }
}
