// The views. They need a DOM.
export { discardCharts } from './browser/charts/charts-view.ts';
export { fill, h, redrawn, type View } from './browser/dom/dom.ts';
export { capacityPage } from './browser/views/capacity-view.ts';
export { comparisonPage } from './browser/views/comparison-view.ts';
export { diffPage } from './browser/views/diff-view.ts';
export { digestPage } from './browser/views/digest-view.ts';
export { heading, masthead, verdictBanner } from './browser/views/parts.ts';
export { reportBody, reportHeading, reportPage } from './browser/views/report-view.ts';
export { tableView, type ControlCell } from './browser/views/table-view.ts';
export { trendBody, trendHeading, trendView } from './browser/views/trend-view.ts';
