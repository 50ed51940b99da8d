import uPlot from 'uplot';
import type { Axis, Chart, Mark, Series } from '../../content/chart.ts';
import { percentAt } from '../../content/curve-charts.ts';
import { formatClock, formatInstant, formatMs } from '../../content/format.ts';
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

const dateAndTime = (seconds: number): string[] => new Date(1000 * seconds).toISOString().slice(0, 19).split('T');

export const FORMAT_POSITION: Record<Axis, (at: number) => string> = {
  time: (seconds) => `at ${formatClock(seconds * 1000)}`,
  clock: (seconds) => `at ${dateAndTime(seconds).join(' ')}`,
  percentile: (nines) => `at p${percentAt(nines)}`,
  load: (rate) => `at ${formatRate(rate)}/s`,
  run: (number) => `run ${number}`,
};

/** Ticks are round, and need this many digits only on a zoomed axis. */
const compact = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 7 }).format;

function plainAxis(): uPlot.Axis {
  const grid = { stroke: () => colorOf('line'), width: 1 };
  return { stroke: () => colorOf('muted'), font: `11px ${FONT}`, grid, ticks: { show: false }, gap: 6 };
}

/** Ticks at the positions that are in sight. One that is too close to an earlier one of the list is left out. */
function ticksAmong(positions: (min: number, max: number) => number[], space: number): uPlot.Axis.Splits {
  return (plot, _axis, min, max) => {
    const leastStep = (space * (max - min)) / (plot.bbox.width / uPlot.pxRatio);
    const ticks: number[] = [];
    for (const at of positions(min, max))
      if (at >= min && at <= max && ticks.every((tick) => Math.abs(tick - at) >= leastStep)) ticks.push(at);
    return ticks.sort((a, b) => a - b);
  };
}

/** p90 to p99.99, and then p50, which a narrow chart leaves out. */
const ROUND_NINES = [1, 2, 3, 4, Math.log10(2)];
const FEWEST_TICKS = 3;

export function xAxis(chart: () => Chart): uPlot.Axis {
  const clock = (seconds: number, step: number): string =>
    step < 1 ? `${Number(seconds.toFixed(3))}s` : formatClock(seconds * 1000);
  const percentile = (nines: number): string => `p${percentAt(nines)}`;
  const percentiles = (min: number, max: number): number[] => {
    const round = ROUND_NINES.filter((nines) => nines >= min && nines <= max);
    if (round.length >= FEWEST_TICKS) return round;
    const others = chart().x.filter((nines) => nines > 0);
    return [...round, ...others.sort((a, b) => percentile(a).length - percentile(b).length)];
  };
  const dated = (number: number): string => {
    const { x, runs } = chart();
    const [day, time = ''] = formatInstant(runs?.[x.indexOf(number)].startedAt ?? '').split(' ');
    return `${day}\nrun ${number}, ${time.slice(0, 5)}`;
  };
  const own: Record<Axis, uPlot.Axis> = {
    time: { incrs: TIME_STEPS, values: (_plot, ticks, _axis, _space, step) => ticks.map((at) => clock(at, step)) },
    clock: {
      incrs: TIME_STEPS.filter((step) => step >= 1),
      values: (_plot, ticks, _axis, _space, step) =>
        ticks.map(dateAndTime).map(([day, time]) => (time === '00:00:00' ? day : time.slice(0, step < 60 ? 8 : 5))),
    },
    percentile: { splits: ticksAmong(percentiles, 48), values: (_plot, ticks) => ticks.map(percentile) },
    load: { values: (_plot, ticks) => ticks.map((rate) => compact(rate)) },
    run: {
      size: 40,
      splits: ticksAmong(() => chart().x.toReversed(), 100),
      values: (_plot, ticks) => ticks.map(dated),
    },
  };
  return { ...plainAxis(), size: 26, space: 72, ...own[chart().axis] };
}

export const isLogarithmic = (unit: Chart['unit']): boolean => unit === 'ms';

/** 1, 2 and 5 times the powers of ten, from a microsecond up. */
const ROUND_TIMES = Array.from({ length: 14 }, (_, power) =>
  [1, 2, 5].map((digit) => Number(`${digit}e${power - 3}`)),
).flat();

export function yAxis(unit: Chart['unit']): uPlot.Axis {
  const axis = { ...plainAxis(), size: 54, space: 28 };
  if (!isLogarithmic(unit)) return { ...axis, values: (_plot, ticks) => ticks.map((value) => compact(value)) };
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
  if (!isLogarithmic(chart().unit))
    return { range: (_plot, min, max) => [0, Math.max(0, ...reached(min, max)) * 1.15 || 1] };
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
