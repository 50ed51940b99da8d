import { counted } from '@charge/util/wording';
import { existsSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join, parse } from 'node:path';
import { UsageError } from '@charge/util/errors';
import { checkWritable, holdsOtherText } from '@charge/cli/output/generated-files';
import { STANDARD_OUTPUT } from '@charge/cli/output/output-files';
import { WorkProgress } from '@charge/cli/output/work-progress';
import { importedPlan, type RateChoice } from './imported-plan.ts';
import { logSize, readLines, STANDARD_INPUT } from './log-file.ts';
import { leftOutLines, summaryOf } from './summary.ts';
import { WorkloadReader, type Workload } from './workload.ts';

export interface ImportOptions {
  out: string;
  writes?: boolean;
  rate: RateChoice;
  sample: number;
  force?: boolean;
  quiet?: boolean;
}

const LEVELS_NEEDED = `OpenLDAP logs them at the level "stats" (olcLogLevel: stats, or 256).
389 DS logs them in its access log, not its errors log, at nsslapd-accesslog-level: 256, in the default format.`;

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

async function readWorkload(
  logs: string[],
  size: number,
  { writes = false, sample, quiet }: ImportOptions,
): Promise<Workload> {
  const reader = new WorkloadReader({ writes, sample });
  const progress = new WorkProgress(quiet);
  let bytes = 0;
  const onBytes = (count: number): void => {
    bytes += count;
    progress.update(bytes <= size ? bytes / size : undefined, `${Math.round(bytes / 1e6)} MB read`);
  };
  for (const log of logs) {
    const isWhole = await readLines(log, (line) => reader.read(line), onBytes).finally(() => progress.clear());
    if (!isWhole) console.error(`warning: ${log} ends in the middle of its gzip data. What came before was used.`);
  }
  return reader.finish();
}

export async function importLogs(logs: string[], options: ImportOptions): Promise<void> {
  const size = logs.reduce((sum, log) => sum + logSize(log), 0);
  checkOut(logs, options);
  const workload = await readWorkload(logs, size, options);
  if (workload.operations === 0) {
    const where = `${counted(workload.lines, 'line')} of ${logs.map((log) => (log === STANDARD_INPUT ? 'standard input' : log)).join(', ')}`;
    if (workload.leftOut.size === 0) throw new UsageError(`there is no operation in the ${where}.\n${LEVELS_NEEDED}`);
    throw new UsageError([`every request in the ${where} was left out:`, ...leftOutLines(workload)].join('\n'));
  }

  const { out, force, quiet, rate } = options;
  const plan = importedPlan(workload, parse(out).name.replace(/[^\p{L}\p{N}._-]/gu, '_'), rate);
  const files = plan.lists.flatMap(({ csv }) => (csv ? [{ path: join(dirname(out), csv.name), text: csv.text }] : []));
  const taken = force ? undefined : files.find(({ path, text }) => holdsOtherText(path, text));
  if (taken) throw new UsageError(`${taken.path} exists, so nothing was written. Choose another --out, or use --force`);
  for (const { path, text } of [...files, { path: out, text: plan.xml }]) writeFileSync(path, text);
  if (!quiet) console.log(summaryOf(workload, plan, out));
}
