import { UsageError } from '@charge/util/errors';
import { counted } from '@charge/util/wording';
import { readLines, STANDARD_INPUT } from '@charge/traffic/log/log-file';
import { leftOutLines } from './summary.ts';
import { WorkloadReader, type Workload } from './workload/workload.ts';

export interface ReadOptions {
  writes: boolean;
  /** The most values to keep for each shape of request. */
  sample: number;
  onBytes(count: number): void;
  /** The log ends in the middle of its gzip data. What came before is used. */
  onCutShort(log: string): void;
}

const LEVELS_NEEDED = `OpenLDAP logs them at the level "stats" (olcLogLevel: stats, or 256).
389 DS logs them in its access log, not its errors log, at nsslapd-accesslog-level: 256.
OpenDJ and Oracle's DSEE log them in their access logs. Of OpenDJ's formats, text and JSON are read, and CSV is not.`;

/** Refuses logs that hold nothing to replay. */
export async function readWorkload(logs: string[], options: ReadOptions): Promise<Workload> {
  const reader = new WorkloadReader(options);
  for (const log of logs) {
    reader.nextFile();
    if (!(await readLines(log, (line) => reader.read(line), options.onBytes))) options.onCutShort(log);
  }
  const workload = reader.finish();
  if (workload.operations > 0) return workload;
  const names = logs.map((log) => (log === STANDARD_INPUT ? 'standard input' : log));
  const where = `${counted(workload.lines, 'line')} of ${names.join(', ')}`;
  if (workload.leftOut.size === 0) throw new UsageError(`there is no operation in the ${where}.\n${LEVELS_NEEDED}`);
  throw new UsageError([`every request in the ${where} was left out:`, ...leftOutLines(workload)].join('\n'));
}
