import { addPlanReads, addSourceReads, DiffRun, ReadSet, Rows, SavedAnswers, type ServerAccess } from '@charge/diff';
import type { Diff } from '@charge/diff/model';
import { MASK, USER_PASSWORD_VARIABLE, type Replay } from '@charge/plan';
import { BadValue, readAccounts } from '@charge/plan/parser';
import { STANDARD_INPUT } from '@charge/traffic';
import { UsageError } from '@charge/util';
import { onAbort } from '@charge/util/abort';
import { chmodSync, statSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { PassThrough } from 'node:stream';
import { Caller, type JobProgress } from './common/caller.ts';
import { holdsPlan, readAtMost } from './common/files.ts';
import { cannotWrite, checkWritable, isSameFile, STANDARD_OUTPUT, writeGenerated } from './common/generated-files.ts';
import { DIFF_DEFAULTS, LARGEST_REPORT_BYTES } from './common/limits.ts';
import * as rule from './common/option-rules.ts';
import { directoryAccess } from './directory/access.ts';
import { isUrl, ParsedPlan, parsePlan } from './plan/parsed-plan.ts';

export interface DiffOptions {
  /** The URL of the old server, or the path of a file that `save` wrote. */
  old: string;
  /** The URL of the new server. It may be absent with `save`. */
  new?: string;
  /** The path of a file for the old server's answers. Only its owner can read it. */
  save?: string;
  /** Lets `save` replace answers that were saved earlier. */
  force?: boolean;
  /** The path of a file with the certificates that vouch for the servers. */
  ca?: string;
  /** Uses StartTLS on each ldap:// URL. */
  starttls?: boolean;
  /** The path of a CSV file with the columns `dn` and `password`. Other accounts get CHARGE_USER_PASSWORD. */
  accounts?: string;
  /** The DN of the account of connections whose bind the source lacks. Without it, their requests are left out. */
  as?: string;
  /** A part of the source: `09:30`, `2026-03-03 09:30`, or `10m` after its start. */
  from?: string;
  until?: string;
  /** The most requests a second to each server, or `max`. 100 by default. */
  rate?: number | 'max';
  /** Attributes, shapes such as `(mail=…)` and rows such as `postfix/by-mail`, in which a difference is harmless. */
  ignore?: string | string[];
  /** How long a difference must last to count. 5 s by default. */
  recheck?: number | string;
  /** How long a server may stay silent while a request waits. 30 s by default. */
  timeout?: number | string;
  /** Stops the diff, whose verdict is then `cancelled`. */
  signal?: AbortSignal;
  onProgress?: (progress: JobProgress) => void;
}

const RULES: rule.Rules<DiffOptions> = {
  ...{ old: rule.TEXT, new: rule.TEXT, save: rule.TEXT, ca: rule.TEXT, starttls: rule.FLAG, force: rule.FLAG },
  ...{ accounts: rule.TEXT, as: rule.TEXT, from: rule.TEXT, until: rule.TEXT, ignore: rule.EXPRESSIONS },
  rate: [(value) => value === 'max' || rule.isWithin(value, 0.001, Infinity), "a number from 0.001, or 'max'"],
  ...{ recheck: rule.duration(0), timeout: rule.duration(10), signal: rule.SIGNAL, onProgress: rule.CALLBACK },
};
const OWNER_ONLY = 0o600;

const hasTls = (url: string, { starttls }: DiffOptions): boolean =>
  /^ldap(s|\+tls):/i.test(url) || (starttls === true && /^ldap:/i.test(url));

/** `--ca` and `--starttls` go with whichever server can use them. */
async function accessTo(flag: 'old' | 'new', options: DiffOptions): Promise<ServerAccess & { ca?: string }> {
  const given = options[flag]!;
  const ca = hasTls(given, options) ? options.ca : undefined;
  try {
    const { url, target } = await directoryAccess(given, { ca, starttls: options.starttls && /^ldap:/i.test(given) });
    const timeoutMs = rule.millisecondsOf(options.timeout ?? DIFF_DEFAULTS.timeout);
    return {
      url,
      ca,
      target: { ...target, timeoutMs, connectTimeoutMs: Math.min(timeoutMs, target.connectTimeoutMs) },
    };
  } catch (error) {
    if (!(error instanceof UsageError) || error.message.startsWith('--')) throw error;
    throw new UsageError(`--${flag}: ${error.message.replace('--bind-dn', '--accounts')}`);
  }
}

function passwordsOf({ accounts }: DiffOptions): Replay['passwords'] {
  const fallback = process.env[USER_PASSWORD_VARIABLE] || undefined;
  if (fallback?.trim() === MASK)
    throw new UsageError(`${USER_PASSWORD_VARIABLE} is ${MASK}, which stands for a hidden secret`);
  try {
    const listed = accounts === undefined ? [] : readAccounts(accounts, readAtMost(accounts, LARGEST_REPORT_BYTES));
    return { byAccount: Object.fromEntries(listed), fallback };
  } catch (error) {
    throw error instanceof BadValue || error instanceof UsageError
      ? new UsageError(`--accounts: ${error.message}`)
      : error;
  }
}

function inputOf(source: string | string[] | ParsedPlan): string[] | ParsedPlan {
  if (source instanceof ParsedPlan) return source;
  const paths = [source].flat();
  if (paths.length === 0 || !rule.isTexts(paths))
    throw new UsageError("give a source's path, an array of paths, or a plan from parsePlan()");
  const plan = paths.find(holdsPlan);
  if (plan && paths.length > 1) throw new UsageError(`${plan} is a plan, so it must be the only source`);
  return plan ? parsePlan(plan) : paths;
}

/** The sources of a plan's replays, with their paths from the current folder. */
function replaysOf({ model, source: { name } }: ParsedPlan): (Replay['source'] & Pick<Replay, 'passwords'>)[] {
  const locate = (file: string): string => (file === STANDARD_INPUT ? file : resolve(dirname(name), file));
  const replays = model.seqs.flatMap(({ replay }) => replay ?? []);
  return replays.map(({ source, passwords }) => ({ ...source, files: source.files.map(locate), passwords }));
}

function checkChoices(input: string[] | ParsedPlan, options: DiffOptions): void {
  const { old, new: other, save, ca, accounts } = options;
  if (other === undefined && save === undefined)
    throw new UsageError("give --new URL to compare with, or --save FILE to keep the old server's answers");
  if (ca !== undefined && ![old, other ?? ''].some((url) => hasTls(url, options)))
    throw new UsageError('--ca needs TLS: use an ldaps:// URL, or add --starttls');
  const ofSource = (['accounts', 'as', 'from', 'until'] as const).find((name) => options[name] !== undefined);
  if (input instanceof ParsedPlan && ofSource)
    throw new UsageError(`--${ofSource} goes with a log or a recording. A plan has its own accounts and requests`);
  if (save === undefined) return;
  if (!isUrl(old)) throw new UsageError("--save needs the old server's URL in --old");
  if (save === STANDARD_OUTPUT) throw new UsageError('--save takes the name of a file, which only its owner can read');
  checkWritable('--save', save);
  const sources = Array.isArray(input) ? input : [input.source.name, ...replaysOf(input).flatMap(({ files }) => files)];
  const inputs = [sources, accounts ?? [], ca ?? []].flat();
  if (inputs.some((path) => isSameFile(path, save)))
    throw new UsageError(`cannot write --save ${save}: this command reads that file`);
  // After an upgrade, the old server's answers cannot be had again.
  const isFile = statSync(save, { throwIfNoEntry: false })?.isFile();
  if (isFile && !options.force && readAtMost(save, 100).includes('"kind":"answers"'))
    throw new UsageError(`--save ${save} already holds answers, and was left as it is. --force replaces it`);
}

async function collect(
  reads: ReadSet,
  input: string[] | ParsedPlan,
  options: DiffOptions,
  onProgress: (progress: JobProgress) => void,
): Promise<void> {
  if (Array.isArray(input))
    return addSourceReads(reads, { ...options, sources: input, passwords: passwordsOf(options), onProgress });
  await addPlanReads(reads, input.model, onProgress);
  for (const replay of replaysOf(input)) await addSourceReads(reads, { ...replay, sources: replay.files, onProgress });
}

/** The file takes its place only when the stream has ended. */
function saveTo(path: string): { stream: PassThrough; written: Promise<void> } {
  const stream = new PassThrough();
  try {
    if (statSync(path, { throwIfNoEntry: false })?.isFile()) chmodSync(path, OWNER_ONLY);
  } catch (error) {
    throw cannotWrite(path, error);
  }
  const content = stream.on('error', () => {}).iterator({ destroyOnReturn: false });
  const written = writeGenerated([{ path, content, mode: OWNER_ONLY }]);
  written.catch((error: Error) => stream.destroy(error));
  return { stream, written };
}

export async function diff(source: string | string[] | ParsedPlan, options: DiffOptions): Promise<Diff> {
  rule.checkOptions(options, RULES, 'old');
  const input = inputOf(source);
  checkChoices(input, options);
  const { rate = DIFF_DEFAULTS.rate, recheck = DIFF_DEFAULTS.recheck } = options;
  const rows = new Rows([options.ignore ?? []].flat());
  const kerberos = input instanceof ParsedPlan ? input.model.servers[0]?.kerberos : undefined;
  const other = options.new === undefined ? undefined : { ...(await accessTo('new', options)), kerberos };
  const old = isUrl(options.old)
    ? { ...(await accessTo('old', options)), kerberos }
    : await SavedAnswers.open(options.old);

  const [caller, reads] = [new Caller(options.signal), new ReadSet()];
  const { signal } = caller;
  const tell = caller.guarded(options.onProgress);
  let saving: ReturnType<typeof saveTo> | undefined;
  try {
    const reading = collect(reads, input, options, (progress) => (void tell(progress), signal.throwIfAborted()));
    // Standard input may stay silent, and so never give the reading a chance to stop.
    await new Promise(
      (resume, fail) => void reading.then(resume, fail).finally(onAbort(signal, () => resume(undefined))),
    );
    reads.finish();
    saving = options.save === undefined ? undefined : saveTo(options.save);
    const result = await new DiffRun(reads, {
      sources: Array.isArray(input)
        ? input.map((path) => (path === STANDARD_INPUT ? 'standard input' : basename(path)))
        : [input.name],
      ...{ old, new: other, save: saving?.stream, rows, signal, onProgress: (progress) => void tell(progress) },
      rate: rate === 'max' ? Infinity : rate,
      waitMs: rule.millisecondsOf(recheck),
    }).run();
    caller.rethrow();
    if (saving?.stream.writableEnded) await saving.written;
    return result;
  } finally {
    if (!saving?.stream.writableEnded) saving?.stream.destroy(new Error('the diff has stopped'));
    await saving?.written.catch(() => {});
    caller.release();
    reads.close();
    if (old instanceof SavedAnswers) old.close();
  }
}
