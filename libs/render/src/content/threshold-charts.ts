// A chart for each threshold that decided a verdict: its own figure, with its limit drawn.
import { wordsFor, type ThresholdResult } from '@charge/report';
import type { Chart } from './chart.ts';
import { capitalized } from './format.ts';

const UNITS = { ms: 'ms', '%': 'percent', '/s': 'rate', '': 'count' } as const;

/** What a chart of a threshold's figure has, whatever its x axis. Nothing for an expression that cannot be read. */
export function thresholdChart(result: ThresholdResult): Pick<Chart, 'title' | 'unit' | 'limits'> | undefined {
  const words = wordsFor(result);
  return (
    words && {
      title: capitalized(words.name),
      unit: UNITS[result.unit],
      limits: [{ value: words.threshold.limit, label: `limit: ${words.bound}`, tone: result.passed ? 'good' : 'bad' }],
    }
  );
}
