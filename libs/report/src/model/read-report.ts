// Reads a stored report, which may be cut short, edited, or from another version of Charge.
import type { CapacityReport } from './capacity-report.ts';
import { capacityReport } from './capacity-schema.ts';
import { runReport } from './report-schema.ts';
import { REPORT_FORMAT_VERSION, type Report } from './report.ts';

class ReportError extends Error {}

function parseJson(json: string): unknown {
  try {
    return JSON.parse(json.replace(/^\ufeff/, ''));
  } catch {
    // The parser's message quotes the text, which might be a plan with its passwords.
    const cause = /^\s*\{/.test(json) ? 'its JSON is cut short or damaged' : 'it is not JSON';
    throw new ReportError(`${cause}; a report is what --json writes`);
  }
}

/** Throws an error that names the field and the cause. */
export function readReport(json: string): Report | CapacityReport {
  const stored = parseJson(json);
  const { formatVersion, kind } = Object(stored) as Record<string, unknown>;
  if (typeof formatVersion !== 'number') throw new ReportError('it is not a Charge report: it has no formatVersion');
  if (formatVersion !== REPORT_FORMAT_VERSION) {
    throw new ReportError(`its format is version ${formatVersion}, and this Charge reads ${REPORT_FORMAT_VERSION}`);
  }
  if (kind === 'comparison' || kind === 'trend') throw new ReportError(`it is a ${kind}, not the report of a run`);
  const { error } = (kind === 'capacity' ? capacityReport : runReport).safeParse(stored);
  if (error) throw new ReportError(`${error.issues[0].path.join('.')}: ${error.issues[0].message}`);
  // The original, since the schema's copy would drop the fields that a later version added.
  return stored as Report | CapacityReport;
}
