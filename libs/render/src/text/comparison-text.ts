import type { Comparison } from '@charge/report';
import { changesTable, checksTable, comparedRunsTable, comparisonSummary } from '../content/comparison-tables.ts';
import { hanging, PLAIN, type TextStyle } from './layout.ts';
import { joinSections, textSection } from './table.ts';

export function comparisonText(comparison: Comparison, style: TextStyle = PLAIN): string {
  const { tone, text } = comparisonSummary(comparison);
  return joinSections([
    ...[comparedRunsTable, changesTable, checksTable].map((table) => textSection(table(comparison), style)),
    hanging('', text, style, { text: tone }),
  ]);
}
