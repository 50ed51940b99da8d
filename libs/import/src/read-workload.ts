import { counted, UsageError } from '@charge/util';
import { STANDARD_INPUT, type ReadProgress } from '@charge/traffic';
import { leftOutLines } from './summary.ts';
import { WorkloadReader, type Workload, type WorkloadOptions } from './workload/workload.ts';

const LEVELS_NEEDED = `OpenLDAP logs them at the level "stats" (olcLogLevel: stats, or 256).
389 DS logs them in its access log, not its errors log, at nsslapd-accesslog-level: 256.
OpenDJ and Oracle's DSEE log them in their access logs. Of OpenDJ's formats, text and JSON are read, and CSV is not.
Active Directory logs searches as event 1644, once "15 Field Engineering" is 5 in the registry. Export them as XML.`;

/** Refuses logs that hold nothing to send. */
export async function readWorkload(logs: string[], options: WorkloadOptions & ReadProgress): Promise<Workload> {
  const reader = new WorkloadReader(options);
  for (const log of logs) await reader.traffic.readFile(log, options);
  const workload = reader.finish();
  if (workload.operations > 0) return workload;
  const names = logs.map((log) => (log === STANDARD_INPUT ? 'standard input' : log));
  const where = `${counted(workload.lines, 'line')} of ${names.join(', ')}`;
  if (workload.leftOut.size === 0) throw new UsageError(`there is no operation in the ${where}.\n${LEVELS_NEEDED}`);
  throw new UsageError([`every request in the ${where} was left out:`, ...leftOutLines(workload)].join('\n'));
}
