import type uPlot from 'uplot';
import type { Axis, Chart, Mark, Series } from '../../content/chart.ts';
import { percentAt } from '../../content/curve-charts.ts';
import { formatClock, formatMs } from '../../content/format.ts';
import { formatCount, formatPercent, formatRate } from '@charge/util';
import { formatDuration } from '@charge/plan';

export const FONT = 'system-ui, sans-serif';
const PALETTE_SIZE = 8;
const TIME_STEPS = [
  ...[0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30],
  ...[1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 10_080].map((minutes) => minutes * 60),
];

/** The name of a colour's CSS variable. */
export function colorName(color: Series['color'] | Mark['tone'] | 'line' | 'card'): string {
  return typeof color === 'number' ? `--series-${color % PALETTE_SIZE}` : `--${color}`;
}

/** A canvas knows no CSS variables, so it asks at each drawing. */
export function colorOf(color: Parameters<typeof colorName>[0]): string {
  return getComputedStyle(document.documentElement).getPropertyValue(colorName(color)).trim();
}

export const FORMAT_VALUE = { ms: formatMs, rate: formatRate, count: formatCount, percent: formatPercent };

export const FORMAT_POSITION: Record<Axis, (at: number) => string> = {
  time: (seconds) => `at ${formatClock(seconds * 1000)}`,
  percentile: (nines) => `at p${percentAt(nines)}`,
  load: (rate) => `at ${formatRate(rate)}/s`,
  run: (number) => `run ${number}`,
};

const compact = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 }).format;

function plainAxis(): uPlot.Axis {
  const grid = { stroke: () => colorOf('line'), width: 1 };
  return { stroke: () => colorOf('muted'), font: `11px ${FONT}`, grid, ticks: { show: false }, gap: 6 };
}

export function xAxis(axis: Axis): uPlot.Axis {
  const clock = (seconds: number, step: number): string =>
    step < 1 ? `${Number(seconds.toFixed(3))}s` : formatClock(seconds * 1000);
  const own: Record<Axis, uPlot.Axis> = {
    time: { incrs: TIME_STEPS, values: (_plot, ticks, _axis, _space, step) => ticks.map((at) => clock(at, step)) },
    percentile: {
      splits: () => [0, Math.log10(2), 1, 2, 3, 4],
      values: (_plot, ticks) => ticks.map((nines) => (nines > 0 ? `p${percentAt(nines)}` : '')),
    },
    load: { values: (_plot, ticks) => ticks.map((rate) => compact(rate)) },
    run: {
      incrs: [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000],
      space: 48,
      values: (_plot, ticks) => ticks.map((at) => (at > 0 ? String(at) : '')),
    },
  };
  return { ...plainAxis(), size: 26, space: 72, ...own[axis] };
}

/** 1, 2 and 5 times the powers of ten, from a microsecond up. */
const ROUND_TIMES = Array.from({ length: 14 }, (_, power) =>
  [1, 2, 5].map((digit) => Number(`${digit}e${power - 3}`)),
).flat();

export function yAxis(unit: Chart['unit']): uPlot.Axis {
  const axis = { ...plainAxis(), size: 54, space: 28 };
  if (unit !== 'ms') return { ...axis, values: (_plot, ticks) => ticks.map((value) => compact(value)) };
  return {
    ...axis,
    splits: (_plot, _axis, min, max) =>
      ROUND_TIMES.filter((time, at) => time >= min && time <= max && (max / min <= 100 || at % 3 === 0)),
    filter: (_plot, ticks) => ticks,
    values: (_plot, ticks) => ticks.map((time) => (time > 0 && time < 1 ? `${time}ms` : formatDuration(time))),
  };
}

/** Reaches the lines that are shown, and the limits. */
export function yScale(chart: () => Chart): uPlot.Scale {
  const reached = (min: number | null, max: number | null): number[] =>
    [min, max, ...(chart().limits ?? []).map(({ value }) => value)].filter(
      (value): value is number => Number.isFinite(value) && value! > 0,
    );
  if (chart().unit !== 'ms') return { range: (_plot, min, max) => [0, Math.max(0, ...reached(min, max)) * 1.15 || 1] };
  return {
    distr: 3,
    clamp: ROUND_TIMES[0],
    range(_plot, min, max) {
      const values = reached(min, max);
      if (values.length === 0) return [0.1, 10];
      const [least, most] = [Math.min(...values), Math.max(...values)];
      const low = ROUND_TIMES.findLast((time) => time < least) ?? ROUND_TIMES[0];
      return [low, ROUND_TIMES.find((time) => time > most * 1.1) ?? most];
    },
  };
}
