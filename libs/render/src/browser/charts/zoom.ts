import type { Chart } from '../../content/chart.ts';

/** A stretch of the x axis. */
export type Span = [from: number, to: number];

export type Extent = Pick<Chart, 'x' | 'start' | 'end'>;

/** The room beside the two points of the closest zoom, as a share of their distance. */
const MARGIN = 0.05;

export const canZoom = ({ x }: Extent): boolean => x[0] < x[x.length - 1];

/** Moves the span onto the axis. Undefined if it covers all of the axis. */
function fitted([from, to]: Span, { start = 0, end }: Extent): Span | undefined {
  if (to - from >= end - start) return undefined;
  const shift = Math.max(0, start - from) + Math.min(0, end - to);
  return [from + shift, to + shift];
}

/** A span with fewer than two points would show nothing to read, so it gives way to the nearest two. */
function withTwoPoints([from, to]: Span, { x }: Extent): Span {
  const middle = (from + to) / 2;
  const nearest = [...new Set(x)].sort((a, b) => Math.abs(a - middle) - Math.abs(b - middle)).slice(0, 2);
  const [first, last] = [Math.min(...nearest), Math.max(...nearest)];
  const margin = MARGIN * (last - first);
  return first >= from && last <= to ? [from, to] : [first - margin, last + margin];
}

/** The part of an axis that its charts show. It outlives the charts, which are replaced when their series change. */
export class Zoom {
  readonly listeners = new Set<() => void>();
  #span: Span | undefined;

  get isOn(): boolean {
    return this.#span !== undefined;
  }

  shown(extent: Extent): Span {
    return (this.#span && fitted(this.#span, extent)) ?? [extent.start ?? 0, extent.end];
  }

  select(span: Span, extent: Extent): void {
    if (canZoom(extent)) this.#set(fitted(withTwoPoints(span, extent), extent));
  }

  /** Multiplies the span's length. `pivot`, or else the middle, keeps its place on the screen. */
  scale(factor: number, extent: Extent, pivot?: number): void {
    const [from, to] = this.shown(extent);
    const at = pivot ?? (from + to) / 2;
    this.select([at + factor * (from - at), at + factor * (to - at)], extent);
  }

  /** Moves the span just far enough to hold this position. */
  reveal(at: number, extent: Extent): void {
    const [from, to] = this.shown(extent);
    if (at < from) this.#set(fitted([at, at + to - from], extent));
    if (at > to) this.#set(fitted([at - (to - from), at], extent));
  }

  reset(): void {
    this.#set(undefined);
  }

  #set(span: Span | undefined): void {
    this.#span = span;
    for (const listener of this.listeners) listener();
  }
}
