// What the keys do in a chart.
import type { Extent, Span, Zoom } from './zoom.ts';

const POINTS_PER_PAGE = 10;

type ZoomAction = (zoom: Zoom, extent: Extent, cursorAt?: number) => void;

const zoomIn: ZoomAction = (zoom, extent, cursorAt) => zoom.scale(1 / 2, extent, cursorAt);
const zoomOut: ZoomAction = (zoom, extent, cursorAt) => zoom.scale(2, extent, cursorAt);
const reset: ZoomAction = (zoom) => zoom.reset();

/** On many keyboards, = is + without Shift. */
export const ZOOM_KEYS: Record<string, ZoomAction> = {
  '+': zoomIn,
  '=': zoomIn,
  '-': zoomOut,
  0: reset,
  Escape: reset,
};

/** The index into `x` to which a key moves the cursor, if it does. `now` is -1 while there is no cursor. */
export function indexAfter(key: string, now: number, x: number[], [from, to]: Span): number | undefined {
  const first = x.findIndex((at) => at >= from);
  const next = x.findIndex((at) => at > x[now]);
  const moves: Record<string, number> = {
    ArrowRight: next < 0 ? now : next,
    ArrowLeft: x.findLastIndex((at) => at < x[now]),
    PageDown: now + POINTS_PER_PAGE,
    PageUp: now - POINTS_PER_PAGE,
    Home: first,
    End: x.findLastIndex((at) => at <= to),
  };
  if (!(key in moves)) return undefined;
  return Math.max(0, Math.min(x.length - 1, now < 0 && key !== 'End' ? first : moves[key]));
}
