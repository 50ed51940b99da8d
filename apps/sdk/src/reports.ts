import {
  checkRegression,
  compareReports,
  parseRegression,
  type CapacityReport,
  type Comparison,
  type Report,
} from '@charge/report';
import { readReport as parseReport } from '@charge/report/schemas';
import { terminalSafe, UsageError } from '@charge/util';
import { forFailOn } from './fail-on.ts';
import { pathOf, readAtMost } from './common/files.ts';
import { LARGEST_REPORT_BYTES } from './common/limits.ts';
import { checkOptions, EXPRESSIONS } from './common/option-rules.ts';

export interface CompareOptions {
  /** Changes that count as regressions, such as `'search.p99>+10%'`. Each one gives an item of `checks`. */
  failOn?: string | string[];
}

/** `name` says in a message where the content came from. */
function decodeReport(name: string, content: Buffer | string): Report | CapacityReport {
  try {
    if (content.length > LARGEST_REPORT_BYTES)
      throw new Error(`it is larger than ${LARGEST_REPORT_BYTES / 2 ** 20} MiB`);
    // Windows PowerShell saves redirected output as UTF-16.
    return parseReport(content.toString(content[0] === 0xff && content[1] === 0xfe ? 'utf16le' : 'utf8'));
  } catch (error) {
    throw new UsageError(terminalSafe(`cannot read ${name}: ${(error as Error).message}`));
  }
}

/**
 * Reads and checks a report, from the path of a file that `--json` wrote, or from its JSON. Only the report of a
 * capacity search has `trials`. Throws a `UsageError` that says what is wrong.
 */
export function readReport(file: string | URL): Report | CapacityReport;
/** @internal For content that the command has read itself. */
export function readReport(name: string, content: Buffer): Report | CapacityReport;
export function readReport(file: string | URL, content?: Buffer): Report | CapacityReport {
  // `files.map(readReport)` passes an index here.
  if (Buffer.isBuffer(content)) return decodeReport(String(file), content);
  const path = file instanceof URL ? pathOf(file) : file;
  if (typeof path !== 'string') throw new UsageError("give the report as a file's path, or as JSON");
  if (/^\s*\{\s*"/.test(path)) return decodeReport('the report', path);
  return decodeReport(path, readAtMost(path, LARGEST_REPORT_BYTES));
}

type ReportInput = Report | CapacityReport | string | URL;

export function runReport(given: ReportInput, which: string): Report {
  const isStored = typeof given === 'string' || given instanceof URL;
  const report = isStored ? readReport(given) : decodeReport(which, JSON.stringify(given) ?? '');
  if ('trials' in report) throw new UsageError(`${which} is a capacity search, not a run`);
  return report;
}

/**
 * Says what changed from run `a` to run `b`, and what is only noise. Each is a report, or what `readReport` takes.
 * A regression is a check that has not `passed`; it is not an exception.
 */
export function compare(a: ReportInput, b: ReportInput, options: CompareOptions = {}): Comparison {
  checkOptions(options, { failOn: EXPRESSIONS });
  const [before, after] = [runReport(a, 'the first report'), runReport(b, 'the second report')];
  return forFailOn(() => {
    const regressions = [options.failOn ?? []].flat().map(parseRegression);
    const checks = regressions.map((regression) => checkRegression(regression, before, after));
    return compareReports(before, after, checks);
  });
}
