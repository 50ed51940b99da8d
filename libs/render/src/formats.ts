import type { CapacityReport, Report } from '@charge/report';
import { outlineOf } from './content/outlines.ts';
import { runTitle } from './content/verdict.ts';
import { timelineCsv, trialsCsv } from './data/csv.ts';
import { documentJson } from './data/json.ts';
import { capacityJunit, reportJunit } from './data/junit.ts';
import { outlineMarkdown } from './data/markdown.ts';
import { type PageAssets, pageHtml } from './html/page.ts';

export type Format = 'json' | 'html' | 'markdown' | 'junit' | 'csv';

/** A report as a file's text. Only HTML asks for `assets`. */
export async function renderReport(
  report: Report | CapacityReport,
  format: Format,
  assets: () => Promise<PageAssets>,
): Promise<string> {
  switch (format) {
    case 'json':
      return documentJson(report);
    case 'html':
      return pageHtml(`${runTitle(report)}: ${report.status}`, report, await assets());
    case 'markdown':
      return outlineMarkdown(outlineOf(report));
    case 'junit':
      return 'trials' in report ? capacityJunit(report) : reportJunit(report);
    case 'csv':
      return 'trials' in report ? trialsCsv(report) : timelineCsv(report);
  }
}
