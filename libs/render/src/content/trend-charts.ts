import { ranToItsEnd, TREND_METRICS, type TrendMetric } from '@charge/report';
import type { Chart, Mark } from './chart.ts';
import { metricName } from './comparison-tables.ts';
import { THROUGHPUT_CAPTION } from './time-charts.ts';
import { CHANGE_TONES, DIFFERING, type NumberedPoint, type RunAddress } from './trend-tables.ts';

const CHARTS: Record<TrendMetric, Pick<Chart, 'title' | 'caption' | 'unit'>> = {
  rate: { title: 'Throughput', caption: THROUGHPUT_CAPTION, unit: 'rate' },
  p50: { title: 'Median latency', caption: 'p50', unit: 'ms' },
  p99: { title: 'Tail latency', caption: 'p99', unit: 'ms' },
  errors: { title: 'Errors', caption: 'percent of operations', unit: 'percent' },
};

function marksOf(metric: TrendMetric, { number: at, changes, differences }: NumberedPoint): Mark[] {
  const label = differences.map(({ what }) => DIFFERING[what]).join(', ');
  return [
    ...changes.flatMap((one) =>
      one.metric === metric ? [{ at, label: one.verdict, tone: CHANGE_TONES[one.verdict] }] : [],
    ),
    ...(label ? [{ at, label: `other ${label}`, tone: 'muted' as const }] : []),
  ];
}

/** A run that did not reach its end is a gap: its figures cover only a part of the plan. */
export function trendCharts(points: NumberedPoint[], addressOf: RunAddress): Chart[] {
  const x = points.map(({ number }) => number);
  const runs = points.map((point) => ({ startedAt: point.startedAt, href: addressOf(point) }));
  return TREND_METRICS.map((metric, color) => ({
    ...CHARTS[metric],
    caption: `${CHARTS[metric].caption}; dates in UTC`,
    axis: 'run',
    x,
    runs,
    start: x[0] - 0.5,
    end: x[x.length - 1] + 0.5,
    series: [
      {
        name: metricName(metric),
        values: points.map((point) => (ranToItsEnd(point) ? point[metric] : null)),
        color: metric === 'errors' ? 'bad' : color,
      },
    ],
    marks: points.flatMap((point) => marksOf(metric, point)),
  }));
}
