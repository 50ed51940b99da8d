import { isSigningMechanism } from '@charge/auth/config';
import {
  activeDirectorySchema,
  addParents,
  addPopulation,
  Directory,
  GROUP_SIZE,
  ldifChunks,
  likelySuffix,
  loginPlan,
  LONGEST_AD_ACCOUNT,
  Population,
  readDn,
  removePopulation,
  standardSchema,
  survey,
  upToSuffix,
  type PlanAccess,
  type Rdn,
  type Survey,
  type Tally,
} from '@charge/populate';
import { counted, formatCount, formatRate, terminalSafe, UsageError } from '@charge/util';
import { resolve } from 'node:path';
import { directoryAccess } from '../directory/access.ts';
import { holdsOtherText, STANDARD_OUTPUT, writeGenerated } from '../common/generated-files.ts';
import { writeLdif } from './ldif-file.ts';
import { Caller, type JobProgress } from '../common/caller.ts';
import { settingsOf, type PopulateOptions, type Settings } from './options.ts';

export interface PopulateResult {
  /** It is `failed` if entries with these names exist and were not made by Charge. */
  status: 'passed' | 'failed' | 'cancelled';
  /** Why it has not passed. */
  reason?: string;
  /** The people and groups that this call added to the server. */
  added: number;
  /** Those that an earlier call had added. */
  present: number;
  /** The entries that `remove` deleted. */
  deleted: number;
}

interface Job {
  options: Settings;
  tally: Tally & { deleted: number };
  population: Population;
  suffix?: Rdn[];
  /** Throws once the caller has asked to stop. */
  advance(progress: JobProgress): void;
  say(text: string): void;
}

type Server = Survey & { directory: Directory };

const TIMEOUTS = { connectTimeoutMs: 10_000, timeoutMs: 120_000 };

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
  return `${counted(count, 'person', 'people')} and ${counted(groupCount, 'group')}`;
}

const entries = (count: number): string => counted(count, 'entry', 'entries');

async function writeLdifFile({ options, population, suffix, advance, say }: Job): Promise<void> {
  const { base, count } = population.settings;
  const line = upToSuffix(base, suffix ?? likelySuffix(base))!;
  const parents = [
    ...line.toReversed().map((rdn) => population.container(rdn)),
    ...population.branches({ aci: options.aci ?? false }),
  ];
  const target = { path: options.ldif!, force: options.force ?? false, isPrivate: options.hash === 'none' };
  await writeLdif(ldifChunks(parents, population), target, ({ groups }) => {
    const text = `${formatCount(Math.min(count, groups * GROUP_SIZE))} people`;
    advance({ fraction: groups / population.groupCount, text });
  });
  const place = target.path === STANDARD_OUTPUT ? 'standard output' : target.path;
  say(`Wrote ${contents(population)} to ${place}, with their parents from ${parents[0].dn} down.`);
  if (!options.aci) say('For 389 DS, add --aci: without an access rule there, these people can find nobody.');
}

async function addToDirectory({ directory, line, is389, domain }: Server, job: Job): Promise<void> {
  const { options, population, tally, advance, say } = job;
  const { base, count, password, schema } = population.settings;
  await addParents(directory.first, population, line, !domain && (options.aci || is389));
  const startedAt = performance.now();
  try {
    await addPopulation(directory, population, tally, () => {
      const done = tally.added + tally.present + tally.foreign;
      const perSecond = formatRate((1000 * done) / (performance.now() - startedAt));
      advance({ fraction: done / (count + population.groupCount), text: `${entries(done)}, ${perSecond}/s` });
    });
  } finally {
    say(
      `Added ${entries(tally.added)}${tally.present > 0 ? `, and found ${formatCount(tally.present)} from an earlier run` : ''}.`,
    );
  }
  if (tally.foreign > 0) return;
  say(`${base[0].dn} now has ${contents(population)}.`);
  if (domain && password === schema.defaultPassword) {
    say(
      `They can log in to ${domain} with the default password that populate --help shows. Remove them after the test.`,
    );
  }
}

async function removeFromDirectory({ directory, line }: Server, job: Job): Promise<void> {
  const { population, tally, advance, say } = job;
  const { prefix } = population.settings;
  try {
    await removePopulation(directory, population, line, () => advance({ text: `${entries(++tally.deleted)} deleted` }));
  } finally {
    say(`Deleted ${entries(tally.deleted)} that populate had made with the prefix "${prefix}".`);
  }
}

function populationOf(options: Settings, base: Rdn[], domain?: string): Population {
  const { count = 0, seed, prefix, hash } = options;
  const schema = domain === undefined ? standardSchema(hash) : activeDirectorySchema(domain);
  const password = options.userPassword || schema.defaultPassword;
  return new Population({ base, count, seed, prefix, password, schema });
}

/** Checks now that the plan would replace no other file, and returns a function that writes it. */
function preparePlan({ options: { plan, force, url }, population, say }: Job, access: PlanAccess): () => Promise<void> {
  if (!plan) return async () => {};
  const text = loginPlan(population, access);
  if (!force && holdsOtherText(plan, text)) {
    throw new UsageError(`${plan} holds something else, and was left as it is. --force replaces it`);
  }
  return async () => {
    await writeGenerated([{ path: plan, content: text }]);
    say(`Wrote a plan. Next: charge run ${plan}${url ? '' : ' --server default=ldap://HOST:PORT'}`);
  };
}

function foreignEntries({ foreign, foreignExample }: Tally): string {
  const what = `${entries(foreign)}${foreignExample ? `, such as ${foreignExample},` : ''}`;
  const advice = 'Nothing in them was changed. Choose another --prefix or --base';
  return terminalSafe(`${what} had these names but not populate's mark. ${advice}`);
}

async function make(server: Server | undefined, job: Job, access: PlanAccess): Promise<void> {
  if (server?.domain) checkActiveDirectory(access, job.options);
  const writePlan = preparePlan(job, access);
  if (job.options.ldif) await writeLdifFile(job);
  if (server) await addToDirectory(server, job);
  if (job.tally.foreign === 0) await writePlan();
}

export async function populate(given: PopulateOptions): Promise<PopulateResult> {
  const options = settingsOf(given);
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

  const caller = new Caller(options.signal);
  const [onProgress, onMessage] = [caller.guarded(options.onProgress), caller.guarded(options.onMessage)];
  const advance = (progress: JobProgress): void => {
    void onProgress(progress);
    caller.signal.throwIfAborted();
  };
  const say = (text: string): void => void onMessage(terminalSafe(text));
  const tally: Job['tally'] = { added: 0, present: 0, foreign: 0, deleted: 0 };
  const result = (status: PopulateResult['status'], reason?: string): PopulateResult => {
    caller.rethrow();
    return { status, reason, added: tally.added, present: tally.present, deleted: tally.deleted };
  };
  try {
    caller.signal.throwIfAborted();
    await directory?.open();
    const server = directory && { directory, ...(await survey(directory.first, base, suffix)) };
    const job = { options, population: populationOf(options, base, server?.domain), suffix, tally, advance, say };
    await (server && options.remove ? removeFromDirectory(server, job) : make(server, job, access));
  } catch (error) {
    if (!caller.signal.aborted || error !== caller.signal.reason) throw error;
    const next = options.ldif ? 'The LDIF was not finished.' : 'The same command goes on from here.';
    return result('cancelled', `Stopped. ${next}`);
  } finally {
    caller.release();
    directory?.close();
  }
  return tally.foreign > 0 ? result('failed', foreignEntries(tally)) : result('passed');
}
