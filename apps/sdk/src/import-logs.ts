import { existsSync, statSync } from 'node:fs';
import { dirname, join, parse } from 'node:path';
import { logSize, STANDARD_INPUT } from '@charge/traffic/index';
import { importedPlan } from '@charge/import/plan/imported-plan';
import type { RateChoice } from '@charge/import/plan/pace';
import { readWorkload } from '@charge/import/read-workload';
import { summaryOf } from '@charge/import/summary';
import { UsageError } from '@charge/util/errors';
import { checkWritable, holdsOtherText, writeGenerated } from './common/generated-files.ts';
import { STANDARD_OUTPUT } from '@charge/cli/output/output-files';
import { WorkProgress } from '@charge/cli/output/work-progress';

export interface ImportOptions {
  out: string;
  writes?: boolean;
  rate?: RateChoice;
  speed?: number;
  sample: number;
  force?: boolean;
  quiet?: boolean;
}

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

export async function importLogs(logs: string[], options: ImportOptions): Promise<void> {
  const { out, force, quiet, speed, sample, writes = false, rate = speed ? 'as-logged' : 'mean' } = options;
  if (speed && typeof rate === 'number')
    throw new UsageError("--speed changes the log's own rate, so --rate cannot be a number");
  const size = logs.reduce((sum, log) => sum + logSize(log), 0);
  checkOut(logs, options);

  const progress = new WorkProgress(quiet);
  let bytes = 0;
  const workload = await readWorkload(logs, {
    writes,
    sample,
    onBytes(count) {
      bytes += count;
      progress.update(bytes <= size ? bytes / size : undefined, `${Math.round(bytes / 1e6)} MB read`);
    },
    onCutShort(log) {
      progress.clear();
      console.error(`warning: ${log} ends in the middle of its gzip data. What came before was used.`);
    },
  }).finally(() => progress.clear());

  const plan = importedPlan(workload, parse(out).name.replace(/[^\p{L}\p{N}._-]/gu, '_'), rate, speed);
  const files = plan.files.map(({ name, text }) => ({ path: join(dirname(out), name), text }));
  const taken = force ? undefined : files.find(({ path, text }) => holdsOtherText(path, text));
  if (taken) throw new UsageError(`${taken.path} exists, so nothing was written. Choose another --out, or use --force`);
  for (const { path, text } of [...files, { path: out, text: plan.xml }]) writeGenerated(path, text);
  if (!quiet) console.log(summaryOf(workload, plan, out));
}
