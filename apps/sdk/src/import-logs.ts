import { existsSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { dirname, join, parse, relative, sep } from 'node:path';
import { BadValue, readAccounts } from '@charge/plan/parser';
import { STANDARD_INPUT } from '@charge/traffic';
import { importedPlan, readWorkload, summaryOf, type RateChoice } from '@charge/import';
import { UsageError } from '@charge/util';
import {
  causeOf,
  checkWritable,
  holdsOtherText,
  isSameFile,
  STANDARD_OUTPUT,
  writeGenerated,
} from './common/generated-files.ts';
import type { JobProgress } from './common/caller.ts';
import { DEFAULT_LOG_SAMPLE } from './common/limits.ts';
import * as rule from './common/option-rules.ts';
import { readingOf, sourcePaths } from './common/source-reading.ts';

export interface ImportOptions {
  /** The path of the plan to write. Its CSV files go beside it. */
  out: string;
  /** The path of a CSV file with the columns `dn` and `password`. The plan refers to it, and copies nothing from it. */
  accounts?: string;
  /** The DN of the account of connections whose bind the source lacks, or `anonymous`. By default they are left out. */
  as?: string;
  /** A part of the source. Each is a time such as `09:30`, `2026-03-03 09:30`, or `10m` after its start. */
  from?: string;
  until?: string;
  /** Includes modifies, adds, deletes and renames, with made-up values. */
  writes?: boolean;
  /** The log's `mean` by default. A number is operations a second. */
  rate?: RateChoice;
  /** Plays the log this many times as fast. Without `rate`, it implies `as-logged`. */
  speed?: number;
  /** The most values to keep for each shape of request. 10,000 by default. */
  sample?: number;
  /** Replaces files that exist. */
  force?: boolean;
  onProgress?: (progress: JobProgress) => void;
  onWarning?: (message: string) => void;
}

export interface ImportResult {
  /** The paths of the data files beside the plan. */
  dataFiles: string[];
  /** How many of the logs' operations the plan stands for. */
  operations: number;
  /** How many requests were left out, by reason. */
  leftOut: Record<string, number>;
  /** What the logs held, and what the plan lacks of it, for people to read. */
  summary: string;
}

const RATES = rule.oneOf('mean', 'peak', 'as-logged');
const RULES: rule.Rules<ImportOptions> = {
  ...{ out: rule.TEXT, writes: rule.FLAG, force: rule.FLAG, onProgress: rule.CALLBACK, onWarning: rule.CALLBACK },
  ...{ accounts: rule.TEXT, as: rule.TEXT, from: rule.TEXT, until: rule.TEXT },
  rate: [(value) => RATES[0](value) || rule.isWithin(value, Number.MIN_VALUE, 1e8), `${RATES[1]}, or a number above 0`],
  speed: [(value) => rule.isWithin(value, 0.001, 1e6), 'a number from 0.001 to 1000000'],
  sample: rule.wholeNumber(1, 1_000_000),
};

function checkOut(logs: string[], { out, force }: ImportOptions): void {
  if (out === STANDARD_OUTPUT) throw new UsageError('--out takes the name of a file, since CSV files go beside it');
  checkWritable('--out', out);
  if (!existsSync(out)) return;
  if (logs.some((log) => log !== STANDARD_INPUT && isSameFile(log, out)))
    throw new UsageError(`--out ${out} is the log itself`);
  if (statSync(out).size > 0 && !force)
    throw new UsageError(`${out} exists, and was left as it is. --force replaces it`);
}

/** Its path from the plan's folder, and whom it lists. A fault shows now, and not after a long log has been read. */
function checkAccounts(path: string, out: string): { fromPlan: string; listed: Set<string> } {
  let listed: Set<string>;
  try {
    if (!statSync(path).isFile()) throw new BadValue(`${path} is not a file that the plan could read again`);
    listed = new Set(readAccounts(path, readFileSync(path)).keys());
  } catch (error) {
    if (error instanceof BadValue) throw new UsageError(`--accounts: ${error.message}`);
    const cause = (error as NodeJS.ErrnoException).code === 'ENOENT' ? 'no such file' : causeOf(error);
    throw new UsageError(`cannot read --accounts ${path}: ${cause}`);
  }
  const file = join(realpathSync(dirname(path)), parse(path).base);
  const fromPlan = relative(realpathSync(dirname(out)), file).replaceAll(sep, '/');
  if (/\$\{|\p{C}|^\s|\s$/u.test(fromPlan))
    throw new UsageError(`--accounts: a plan cannot name the file ${JSON.stringify(fromPlan)}. Rename it`);
  return { fromPlan, listed };
}

export async function importLogs(paths: string | string[], options: ImportOptions): Promise<ImportResult> {
  rule.checkOptions(options, RULES, 'out');
  const logs = sourcePaths(paths);
  const {
    out,
    force,
    speed,
    sample = DEFAULT_LOG_SAMPLE,
    writes = false,
    rate = speed ? 'as-logged' : 'mean',
  } = options;
  if (speed && typeof rate === 'number')
    throw new UsageError("--speed changes the log's own rate, so --rate cannot be a number");
  const reading = readingOf(logs, options);
  checkOut(logs, options);
  const accounts = options.accounts === undefined ? undefined : checkAccounts(options.accounts, out);

  const { as, from, until } = options;
  const workload = await reading((progress) => readWorkload(logs, { writes, sample, as, from, until, ...progress }));

  const stem = parse(out).name.replace(/[^\p{L}\p{N}._-]/gu, '_');
  const plan = importedPlan(workload, { stem, rate, speed, accounts: accounts?.fromPlan });
  const files = plan.files.map(({ name, text }) => ({ path: join(dirname(out), name), content: text }));
  if (accounts && [{ path: out }, ...files].some(({ path }) => isSameFile(path, options.accounts!)))
    throw new UsageError(`the plan's files would replace --accounts ${options.accounts}. Choose another --out`);
  const taken = force ? undefined : files.find(({ path, content }) => holdsOtherText(path, content));
  if (taken) throw new UsageError(`${taken.path} exists, so nothing was written. Choose another --out, or use --force`);
  await writeGenerated([...files, { path: out, content: plan.xml }]);
  const { operations, leftOut } = workload;
  const summary = summaryOf(workload, plan, out, accounts?.listed);
  return { dataFiles: files.map(({ path }) => path), operations, leftOut: Object.fromEntries(leftOut), summary };
}
