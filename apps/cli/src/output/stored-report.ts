import { terminalSafe } from '@charge/util/terminal-safe';
import type { CapacityReport } from '@charge/report/model/capacity-report';
import type { Report } from '@charge/report/model/report';
import { createReadStream, existsSync } from 'node:fs';
import { controllerAccess, type ControllerOptions } from '../options/access-options.ts';
import { UsageError } from '@charge/util/errors';
import { causeOf } from './output-files.ts';

const LARGEST_REPORT_MIB = 256;

async function readText(path: string): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of (path === '-' ? process.stdin : createReadStream(path)) as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size > LARGEST_REPORT_MIB * 2 ** 20) throw new Error(`it is larger than ${LARGEST_REPORT_MIB} MiB`);
    chunks.push(chunk);
  }
  const bytes = Buffer.concat(chunks);
  // Windows PowerShell saves redirected output as UTF-16.
  return bytes.toString(bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf16le' : 'utf8');
}

/** `name` is a file if there is one, `-` for standard input, and otherwise the id of a run on the controller. */
export async function loadReport(name: string, options: ControllerOptions): Promise<Report | CapacityReport> {
  if (name !== '-' && !existsSync(name)) {
    const missing = `there is no file ${terminalSafe(name)}`;
    if (/[./\\]/.test(name)) throw new UsageError(missing);
    if (!options.controller) throw new UsageError(`${missing}. If that is a run's id, give --controller URL`);
    const { ControllerClient } = await import('@charge/sdk/controller-client');
    return new ControllerClient(controllerAccess(options)).report(name);
  }
  const { readReport } = await import('@charge/report/model/read-report');
  try {
    return readReport(await readText(name));
  } catch (error) {
    throw new UsageError(terminalSafe(`cannot read ${name === '-' ? 'standard input' : name}: ${causeOf(error)}`));
  }
}
