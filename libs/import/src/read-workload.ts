import { UsageError } from '@charge/util';
import { linesOf, noRequestIn, type ReadProgress } from '@charge/traffic';
import { leftOutLines } from './summary.ts';
import { WorkloadReader, type Workload, type WorkloadOptions } from './workload/workload.ts';

/** Refuses logs that hold nothing to send. */
export async function readWorkload(logs: string[], options: WorkloadOptions & ReadProgress): Promise<Workload> {
  const reader = new WorkloadReader(options);
  for (const log of logs) await reader.traffic.readFile(log, options);
  const workload = reader.finish();
  if (workload.operations > 0) return workload;
  const { facts } = reader.traffic;
  if (workload.leftOut.size === 0) throw noRequestIn(logs, facts);
  throw new UsageError(
    [`every request in ${linesOf(logs, facts)} was left out:`, ...leftOutLines(workload)].join('\n'),
  );
}
