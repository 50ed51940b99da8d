// The few figures at the top of a page.
import { ITERATION_LABEL, percentOf } from '@charge/plan';
import { overallOf, wordsFor, type Report, type ThresholdResult, type ThresholdWords } from '@charge/report';
import { counted, formatCount, formatPercent, formatRate, percentage } from '@charge/util';
import { capitalized, formatMs } from './format.ts';
import type { Cell } from './table.ts';
import { ITERATION } from './terms.ts';
import { measuredTime, missedFirst } from './verdict.ts';

export interface Tile extends Cell {
  name: string;
  details: string[];
}

const MOST_JUDGED = 3;

function meaningOf({ threshold: { metric, label } }: ThresholdWords): string {
  const share = metric.startsWith('p') && `${percentOf(metric)}% of them took this long or less.`;
  return [share, label === ITERATION_LABEL && ITERATION].filter(Boolean).join(' ');
}

/** What the thresholds judged, the missed ones first. */
export function judgedTiles(thresholds: ThresholdResult[]): Tile[] {
  return missedFirst(thresholds)
    .slice(0, MOST_JUDGED)
    .flatMap((result): Tile[] => {
      const words = wordsFor(result);
      if (!words) return [];
      const { name, bound, actual, margin } = words;
      const [tone, outcome] = result.passed
        ? (['good', '✓ Met.'] as const)
        : (['bad', `✗ Missed${margin ? ` by ${margin}` : ''}.`] as const);
      const details = [`${outcome} It had to be ${bound}.`, meaningOf(words)];
      return [{ name: capitalized(name), text: actual, tone, details }];
    });
}

export function overallTiles(report: Report): Tile[] {
  const { count, failed, perSecond, latencyMs } = overallOf(report);
  const { downtimeMs, reconnects } = report;
  const downtime = downtimeMs ? `, and ${formatMs(downtimeMs)} of downtime` : '';
  const time = (key: 'p50' | 'p95' | 'p99', share: string): Tile => ({
    name: `${key} of one operation`,
    text: formatMs(latencyMs?.[key] ?? null),
    details: [`${share} took this or less`],
  });
  return [
    { name: 'Operations', text: formatCount(count), details: [measuredTime(report)] },
    { name: 'Throughput', text: `${formatRate(perSecond)}/s`, details: ['ok operations'] },
    {
      name: 'Failed',
      text: formatCount(failed),
      tone: failed > 0 ? 'bad' : undefined,
      details: [
        formatPercent(percentage(failed, count)) + downtime,
        reconnects > 0 ? counted(reconnects, 'reconnect') : '',
      ],
    },
    time('p50', 'half'),
    time('p95', '95%'),
    time('p99', '99%'),
  ];
}
