import { ControllerClient, readReport, type CapacityReport, type Report } from '@charge/sdk';
import { LARGEST_REPORT_BYTES } from '@charge/sdk/plans';
import { terminalSafe, UsageError } from '@charge/util';
import { existsSync } from 'node:fs';
import { controllerAccess, type ControllerOptions } from '../options/access-options.ts';

/** Stops just past the limit, since a pipe may never end. */
async function readStandardInput(): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of process.stdin as AsyncIterable<Buffer>) {
    chunks.push(chunk);
    if ((size += chunk.length) > LARGEST_REPORT_BYTES) break;
  }
  return Buffer.concat(chunks);
}

/** `name` is a file if there is one, `-` for standard input, and otherwise the id of a run on the controller. */
export async function loadReport(name: string, options: ControllerOptions): Promise<Report | CapacityReport> {
  if (name !== '-' && !existsSync(name)) {
    const missing = `there is no file ${terminalSafe(name)}`;
    if (/[./\\]/.test(name)) throw new UsageError(missing);
    if (!options.controller) throw new UsageError(`${missing}. If that is a run's id, give --controller URL`);
    return new ControllerClient(controllerAccess(options)).report(name);
  }
  return name === '-' ? readReport('standard input', await readStandardInput()) : readReport(name);
}
