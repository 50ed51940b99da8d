export { formatInstant, formatMs } from './content/format.ts';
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
export { comparisonText } from './text/comparison-text.ts';
export { paint, PLAIN, REPORT_WIDTH, type TextStyle } from './text/layout.ts';
export { plainProgressLine, progressLine } from './text/progress-line.ts';
export { capacityText, reportText, verdictText, warningsText } from './text/report-text.ts';
export { joinSections, textSection, textTable } from './text/table.ts';
export { trendText } from './text/trend-text.ts';
