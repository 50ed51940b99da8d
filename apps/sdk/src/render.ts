import {
  comparisonHtml,
  documentJson,
  outlineMarkdown,
  outlineOf,
  outlineText,
  pageHtml,
  PLAIN,
  renderReport,
  trendHtml,
  type Format,
  type PageAssets,
  type Result,
} from '@charge/render';
import type { Report } from '@charge/report';
import { UsageError } from '@charge/util';
import { checkOptions, FLAG, wholeNumber, type Rules } from './common/option-rules.ts';

export type Renderable = Result;
/** Only a report has `junit` and `csv`. */
export type RenderFormat = 'text' | Format;

export interface RenderOptions {
  /** For text: the most columns. 100 by default. */
  width?: number;
  /** For text: uses a terminal's colours. */
  color?: boolean;
  /** For text and Markdown: every table, however long. */
  details?: boolean;
  /** For the text of a trend: shows only this many of the latest runs. */
  limit?: number;
  /** For the page of a comparison, which needs them: the two reports that were compared. */
  reports?: [Report, Report];
}

/** Only a page needs the controller's code. */
const readPageAssets = async (): Promise<PageAssets> => (await import('@charge/controller')).readPageAssets();

const isDocument = (value: unknown): boolean => typeof Object(value).formatVersion === 'number';

const RULES: Rules<RenderOptions> = {
  ...{ width: wholeNumber(40), color: FLAG, details: FLAG, limit: wholeNumber(1) },
  reports: [(value) => Array.isArray(value) && value.length === 2 && value.every(isDocument), 'two reports'],
};

export async function render(subject: Renderable, format: RenderFormat, options: RenderOptions = {}): Promise<string> {
  checkOptions(options, RULES);
  if (!isDocument(subject)) throw new UsageError('give a report, a comparison, a trend, a digest or a diff');
  const formats = ['text', 'json', 'html', 'markdown', ...('status' in subject ? ['junit', 'csv'] : [])];
  if (!formats.includes(format))
    throw new UsageError(`the format must be ${formats.slice(0, -1).join(', ')} or ${formats.at(-1)}`);
  const { width = PLAIN.width, color = false, details, limit, reports } = options;

  if (format === 'text') return outlineText(outlineOf(subject, limit), { width, color }, details);
  if (format === 'markdown') return outlineMarkdown(outlineOf(subject, limit), details);
  if ('status' in subject) return renderReport(subject, format, readPageAssets);
  if (format === 'json') return documentJson(subject);
  if (!('checks' in subject)) return pageHtml(outlineOf(subject).title, subject, await readPageAssets());
  if ('points' in subject) return trendHtml(subject, await readPageAssets());
  if (!reports) throw new UsageError('the page of a comparison needs the option "reports"');
  return comparisonHtml({ comparison: subject, a: reports[0], b: reports[1] }, await readPageAssets());
}
