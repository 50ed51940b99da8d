export { trialLine } from './content/capacity-table.ts';
export { formatInstant, formatMs } from './content/format.ts';
export { condensed } from './content/outline.ts';
export { outlineOf, verdictOutline, type Result } from './content/outlines.ts';
export { phaseWords, progressFigures } from './content/progress-words.ts';
export { formatInZone, missedTimesTable, schedulesTable } from './content/schedule-tables.ts';
export {
  countCell,
  faultCell,
  msCell,
  numberField,
  rateCell,
  tableOf,
  textField,
  type Cell,
  type Table,
} from './content/table.ts';
export { statusCell, VERDICTS } from './content/verdict.ts';
export { documentJson, safeJson } from './data/json.ts';
export { outlineMarkdown } from './data/markdown.ts';
export { renderReport, type Format } from './formats.ts';
export {
  comparisonHtml,
  PAGE_IDS,
  pageHtml,
  trendHtml,
  type DashboardSettings,
  type PageAssets,
  type PageData,
} from './html/page.ts';
export { progressBar } from './text/bar.ts';
export { paint, PLAIN, REPORT_WIDTH, type TextStyle } from './text/layout.ts';
export { plainProgressLine, progressLine } from './text/progress-line.ts';
export { answerText, outlineText, warningsText } from './text/outline-text.ts';
export { joinSections, textSection, textTable } from './text/table.ts';
