// What a chart shows, apart from how it is drawn.

export type Axis = 'time' | 'clock' | 'percentile' | 'load' | 'run';

export interface Series {
  name: string;
  /** One for each of the chart's `x`. Null is a gap; undefined is a place where only other series were sampled. */
  values: (number | null | undefined)[];
  /** An index into the palette, or a colour with a meaning. */
  color: number | 'bad' | 'muted' | 'text';
  look?: 'area' | 'dashed' | 'dots';
}

/** A moment, or with `until` a stretch, on the x axis. */
export interface Mark {
  at: number;
  until?: number;
  label: string;
  tone: 'good' | 'bad' | 'warn' | 'muted';
}

/** A value that a line must stay under or above, such as a threshold's. The tone says whether it did. */
export interface Limit {
  value: number;
  label: string;
  tone: 'good' | 'bad';
}

export interface Chart {
  title: string;
  caption: string;
  /** Time is in seconds from the start; a clock is in seconds since 1970, and is shown as UTC; a percentile is in nines, so that 2 is p99; load is iterations a second; a run is its number, from 1. */
  axis: Axis;
  x: number[];
  /** Of a chart of runs, one for each of `x`: when it started, and where its dot and its marks lead. */
  runs?: { startedAt: string; href: string }[];
  /** Where the axis starts, if not at 0. */
  start?: number;
  end: number;
  /** `ms` is drawn on a logarithmic scale, on which a stall does not flatten everything else. */
  unit: 'ms' | 'rate' | 'count' | 'percent';
  series: Series[];
  marks: Mark[];
  /** In the chart's unit. The y axis always reaches them. */
  limits?: Limit[];
}

/** More lines than this cannot be told apart. */
export const MOST_SERIES = 8;

/** The largest ones, in their own order. */
export function largest<T>(items: T[], sizeOf: (item: T) => number, most = MOST_SERIES): T[] {
  const kept = new Set(items.toSorted((a, b) => sizeOf(b) - sizeOf(a)).slice(0, most));
  return items.filter((item) => kept.has(item));
}
