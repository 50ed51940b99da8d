import { existsSync, statSync } from 'node:fs';
import { dirname, join, parse } from 'node:path';
import { logSize, STANDARD_INPUT } from '@charge/traffic';
import { importedPlan, readWorkload, summaryOf, type RateChoice } from '@charge/import';
import { UsageError } from '@charge/util';
import { checkWritable, holdsOtherText, STANDARD_OUTPUT, writeGenerated } from './common/generated-files.ts';
import { Caller, type JobProgress } from './common/caller.ts';
import { DEFAULT_LOG_SAMPLE } from './common/limits.ts';
import * as rule from './common/option-rules.ts';

export interface ImportOptions {
  /** The path of the plan to write. Its CSV files go beside it. */
  out: string;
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
  rate: [(value) => RATES[0](value) || rule.isWithin(value, Number.MIN_VALUE, 1e8), `${RATES[1]}, or a number above 0`],
  speed: [(value) => rule.isWithin(value, 0.001, 1e6), 'a number from 0.001 to 1000000'],
  sample: rule.wholeNumber(1, 1_000_000),
};

function checkOut(logs: string[], { out, force }: ImportOptions): void {
  if (out === STANDARD_OUTPUT) throw new UsageError('--out takes the name of a file, since CSV files go beside it');
  checkWritable('--out', out);
  if (!existsSync(out)) return;
  const { dev, ino, size } = statSync(out);
  const isOut = (log: string): boolean =>
    log !== STANDARD_INPUT && statSync(log).dev === dev && statSync(log).ino === ino;
  if (logs.some(isOut)) throw new UsageError(`--out ${out} is the log itself`);
  if (size > 0 && !force) throw new UsageError(`${out} exists, and was left as it is. --force replaces it`);
}

export async function importLogs(paths: string | string[], options: ImportOptions): Promise<ImportResult> {
  rule.checkOptions(options, RULES, 'out');
  const logs = [paths].flat();
  if (logs.length === 0 || !rule.isTexts(logs)) throw new UsageError("give a log's path, or an array of paths");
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
  const size = logs.reduce((sum, log) => sum + logSize(log), 0);
  checkOut(logs, options);

  const caller = new Caller(undefined);
  const [onProgress, onWarning] = [caller.guarded(options.onProgress), caller.guarded(options.onWarning)];
  let bytes = 0;
  const workload = await readWorkload(logs, {
    writes,
    sample,
    onBytes(count) {
      bytes += count;
      void onProgress({
        fraction: bytes <= size ? bytes / size : undefined,
        text: `${Math.round(bytes / 1e6)} MB read`,
      });
      caller.rethrow();
    },
    onCutShort: (log) => onWarning(`${log} ends in the middle of its gzip data. What came before was used.`),
  }).finally(() => caller.rethrow());

  const plan = importedPlan(workload, parse(out).name.replace(/[^\p{L}\p{N}._-]/gu, '_'), rate, speed);
  const files = plan.files.map(({ name, text }) => ({ path: join(dirname(out), name), text }));
  const taken = force ? undefined : files.find(({ path, text }) => holdsOtherText(path, text));
  if (taken) throw new UsageError(`${taken.path} exists, so nothing was written. Choose another --out, or use --force`);
  for (const { path, text } of [...files, { path: out, text: plan.xml }]) writeGenerated(path, text);
  const { operations, leftOut } = workload;
  const summary = summaryOf(workload, plan, out);
  return { dataFiles: files.map(({ path }) => path), operations, leftOut: Object.fromEntries(leftOut), summary };
}
