import type { Trend } from '@charge/report';
import { counted } from '@charge/util';
import {
  numberedPoints,
  trendChangesTable,
  trendChecksTable,
  trendRunsTable,
  trendSummary,
} from '../content/trend-tables.ts';
import { hanging, PLAIN, type TextStyle } from './layout.ts';
import { joinSections, textSection } from './table.ts';

/** Shows the latest `most` runs. */
export function trendText(trend: Trend, style: TextStyle = PLAIN, most = Infinity): string {
  const points = numberedPoints(trend).slice(-most);
  const shown = points.length < trend.runs ? `the last ${points.length} of ` : '';
  const runs = { ...trendRunsTable(points), title: `${trend.name}: ${shown}${counted(trend.runs, 'run')}` };
  const { tone, text } = trendSummary(trend);
  return joinSections([
    ...[runs, trendChangesTable(points), trendChecksTable(trend)].map((table) => textSection(table, style)),
    hanging('', text, style, { text: tone }),
  ]);
}
