import type { Cost, Digest, DigestShape } from '@charge/digest/model';
import { formatDuration } from '@charge/plan';
import { sumOf } from '@charge/util';
import { MOST_SERIES, type Chart, type Series } from './chart.ts';
import { curveOf, percentileChart } from './curve-charts.ts';

/** The load over time, with a line for each of the costliest accounts. */
export function loadCharts({ timeline, stepSeconds, accounts, utcOffsetSeconds, rankedBy }: Digest): Chart[] {
  if (timeline.length < 2) return [];
  const names = accounts.map(({ name }) => name);
  const own = names.length > MOST_SERIES ? names.slice(0, MOST_SERIES - 1) : names;
  const seriesOf = (figure: (cost: Cost) => number): Series[] => {
    const valuesOf = (isIncluded: (name: string) => boolean): number[] =>
      timeline.map(
        (step) =>
          sumOf(Object.entries(step.accounts), ([name, cost]) => (isIncluded(name) ? figure(cost) : 0)) / stepSeconds,
      );
    const rest: Series = { name: 'all others', values: valuesOf((name) => !own.includes(name)), color: 'muted' };
    const lines = own.map((name, color) => ({ name, values: valuesOf((other) => other === name), color }));
    return own === names ? lines : [...lines, rest];
  };
  const x = timeline.map(({ at }) => Date.parse(at) / 1000 + utcOffsetSeconds);
  const common = { axis: 'clock' as const, x, start: x[0], end: x[x.length - 1], marks: [] };
  const steps = `in steps of ${formatDuration(1000 * stepSeconds)}`;
  const time: Chart = {
    ...{ ...common, title: "The server's time by account", caption: `seconds for each second, ${steps}` },
    ...{ unit: 'rate', series: seriesOf(({ totalMs }) => (totalMs ?? 0) / 1000) },
  };
  const operations: Chart = {
    ...{ ...common, title: 'Operations by account', caption: `a second, ${steps}` },
    ...{ unit: 'rate', series: seriesOf(({ count }) => count) },
  };
  return rankedBy === 'time' ? [time, operations] : [operations];
}

/** Nothing if the shapes have too few times for a curve. */
export function shapeTimesCharts(shapes: DigestShape[]): Chart[] {
  const series = shapes
    .map(({ name, histogram }) => ({ name, values: curveOf([histogram]) }))
    .filter(({ values }) => values[1] !== null)
    .slice(0, MOST_SERIES)
    .map((line, color) => ({ ...line, color }));
  const about = { title: "The server's time by percentile", caption: 'as far as there are samples' };
  return series.length > 0 ? [{ ...percentileChart(series), ...about }] : [];
}
