import type { AdminClientTarget } from '@charge/ldap/client/admin-client';
import { parseLdapUrl } from '@charge/ldap/syntax/url';
import { formatCount, formatRate } from '@charge/util/figures';
import { counted } from '@charge/util/wording';
import { terminalSafe } from '@charge/util/terminal-safe';
import { writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { CommandError, EXIT } from '@charge/cli/exit';
import { UsageError } from '@charge/util/errors';
import { checkWritable, holdsOtherText } from '@charge/cli/output/generated-files';
import { watchInterruption } from '@charge/cli/interruption';
import { STANDARD_OUTPUT } from '@charge/cli/output/output-files';
import { WorkProgress } from '@charge/cli/output/work-progress';
import { addParents, addPopulation, survey, type Tally } from './add-entries.ts';
import { likelySuffix, readDn, upToSuffix, type Rdn } from './base-dn.ts';
import { Directory } from './directory.ts';
import { ldifChunks, writeLdif } from './ldif-file.ts';
import { loginPlan, type PlanServer } from './login-plan.ts';
import { bindPassword, DEFAULT_USER_PASSWORD, readOptionFile, USER_PASSWORD_VARIABLE } from './passwords.ts';
import { containerEntry, GROUP_SIZE, Population } from './population.ts';
import { removePopulation } from './remove-entries.ts';

export interface PopulateOptions {
  count?: number;
  base: string;
  suffix?: string;
  seed: number;
  prefix: string;
  hash: 'ssha' | 'none';
  ldif?: string;
  aci?: boolean;
  url?: string;
  bindDn?: string;
  password?: string;
  passwordFile?: string;
  starttls?: boolean;
  ca?: string;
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

const CONNECT_TIMEOUT_MS = 10_000;
const TIMEOUT_MS = 120_000;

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

function readServer({ url = 'ldap://127.0.0.1', starttls, ca }: PopulateOptions): PlanServer {
  const parsed = url.includes('@') ? undefined : parseLdapUrl(url);
  if (!parsed || parsed.dn || parsed.port < 1 || parsed.port > 65_535) {
    throw new UsageError('write --url as ldap://HOST:PORT or ldaps://HOST:PORT');
  }
  if (parsed.secure && starttls)
    throw new UsageError('--starttls is for ldap://, since ldaps:// has TLS from the start');
  const protocol = parsed.secure ? 'ldaps' : starttls ? 'ldap+tls' : 'ldap';
  if (ca && protocol === 'ldap') throw new UsageError('--ca needs TLS: use ldaps:// or --starttls');
  return { host: parsed.host || 'localhost', port: parsed.port, protocol, caPath: ca && resolve(ca) };
}

async function targetOf(
  { host, port, protocol, caPath }: PlanServer,
  options: PopulateOptions,
): Promise<AdminClientTarget> {
  const { LDAPTLS_CACERT, LDAPTLS_REQCERT = '' } = protocol === 'ldap' ? ({} as NodeJS.ProcessEnv) : process.env;
  const caFile = caPath ?? LDAPTLS_CACERT;
  const ca = caFile ? readOptionFile(caPath ? '--ca' : 'LDAPTLS_CACERT', caFile) : undefined;
  const tls = { ca, verify: !/^(never|allow)$/i.test(LDAPTLS_REQCERT) };
  const credentials = { dn: options.bindDn ?? '', password: await bindPassword(options) };
  return {
    host,
    address: host,
    port,
    protocol,
    tls,
    connectTimeoutMs: CONNECT_TIMEOUT_MS,
    timeoutMs: TIMEOUT_MS,
    ...credentials,
  };
}

function contents({ settings: { count }, groupCount }: Population): string {
  return `${count === 1 ? '1 person' : `${formatCount(count)} people`} and ${counted(groupCount, 'group')}`;
}

const entries = (count: number): string => `${formatCount(count)} ${count === 1 ? 'entry' : 'entries'}`;

async function writeLdifFile({ options, population, suffix, progress, checkInterruption, say }: Job): Promise<void> {
  const { base, hash, count } = population.settings;
  const line = upToSuffix(base, suffix ?? likelySuffix(base))!;
  const parents = [...line.toReversed().map(containerEntry), ...population.branches({ aci: options.aci ?? false })];
  const target = { path: options.ldif!, force: options.force ?? false, isPrivate: hash === 'none' };
  await writeLdif(ldifChunks(parents, population), target, ({ groups }) => {
    progress.update(groups / population.groupCount, `${formatCount(Math.min(count, groups * GROUP_SIZE))} people`);
    checkInterruption();
  });
  const place = target.path === STANDARD_OUTPUT ? 'standard output' : target.path;
  say(`Wrote ${contents(population)} to ${place}, with their parents from ${parents[0].dn} down.`);
  if (!options.aci) say('For 389 DS, add --aci: without an access rule there, these people can find nobody.');
}

async function addToDirectory(directory: Directory, job: Job): Promise<Tally> {
  const { options, population, suffix, progress, checkInterruption, say } = job;
  const { base, count } = population.settings;
  const { line, is389 } = await survey(directory.first, base, suffix);
  await addParents(directory.first, line, population.branches({ aci: options.aci || is389 }));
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
  if (tally.foreign === 0) say(`${base[0].dn} now has ${contents(population)}.`);
  return tally;
}

async function removeFromDirectory(directory: Directory, job: Job): Promise<void> {
  const { population, suffix, progress, checkInterruption, say } = job;
  const { base, prefix } = population.settings;
  const { line } = await survey(directory.first, base, suffix);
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

function prepare(options: PopulateOptions): Omit<Job, 'checkInterruption'> {
  const { count = 0, seed, prefix, hash } = options;
  const base = readDn('--base', options.base);
  const suffix = options.suffix === undefined ? undefined : readDn('--suffix', options.suffix);
  if (suffix && !upToSuffix(base, suffix)) throw new UsageError('--base is not under --suffix');
  const password = process.env[USER_PASSWORD_VARIABLE] || DEFAULT_USER_PASSWORD;
  const progress = new WorkProgress(options.quiet);
  const say = (text: string): void => {
    progress.clear();
    if (!options.quiet) console.error(terminalSafe(text));
  };
  return { options, population: new Population({ base, count, seed, prefix, password, hash }), suffix, progress, say };
}

export async function populate(options: PopulateOptions): Promise<void> {
  checkOptions(options);
  const prepared = prepare(options);
  const server = readServer(options);
  const plan =
    options.plan && !options.remove ? { path: options.plan, text: loginPlan(prepared.population, server) } : undefined;
  if (plan && !options.force && holdsOtherText(plan.path, plan.text)) {
    throw new UsageError(`${plan.path} holds something else, and was left as it is. --force replaces it`);
  }
  const directory = options.url ? new Directory(await targetOf(server, options), options.parallel) : undefined;

  const { signal, exitCodeFor } = watchInterruption();
  const checkInterruption = (): void => {
    if (signal.aborted)
      throw new CommandError('Stopped. The same command goes on from here.', exitCodeFor('cancelled'));
  };
  const job = { ...prepared, checkInterruption };
  try {
    if (options.ldif) await writeLdifFile(job);
    await directory?.open();
    if (directory && options.remove) return await removeFromDirectory(directory, job);
    const tally = directory && (await addToDirectory(directory, job));
    if (tally?.foreign) {
      const what = `${entries(tally.foreign)}${tally.foreignExample ? `, such as ${tally.foreignExample},` : ''}`;
      const advice = 'Nothing in them was changed. Choose another --prefix or --base';
      throw new CommandError(
        terminalSafe(`error: ${what} had these names but not populate's mark. ${advice}`),
        EXIT.failed,
      );
    }
  } finally {
    job.progress.clear();
    directory?.close();
  }
  if (!plan) return;
  writeFileSync(plan.path, plan.text);
  job.say(`Wrote a plan. Next: charge run ${plan.path}${directory ? '' : ' --server default=ldap://HOST:PORT'}`);
}
