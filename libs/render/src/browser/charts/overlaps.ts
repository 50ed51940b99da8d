// Where lines run together, the last one would hide the others. There they take turns, in stripes.
import uPlot from 'uplot';
import { entryOf } from '@charge/util';
import type { Series } from '../../content/chart.ts';
import { colorOf } from './axes.ts';

/** These are in CSS pixels. */
export const LINE_WIDTH = 1.75;
const STRIPE = 7;

/** A line's height at each x, also where it only passes between two of its own values. NaN in a gap. */
function heightsOf(plot: uPlot, lefts: number[], values: Series['values']): number[] {
  const heights = values.map((value) => (typeof value === 'number' ? plot.valToPos(value, 'y', true) : NaN));
  let last: number | undefined;
  values.forEach((value, at) => {
    if (value === undefined) return;
    for (let passed = (last ?? at) + 1; passed < at; passed++) {
      const share = (lefts[passed] - lefts[last!]) / (lefts[at] - lefts[last!]);
      heights[passed] = heights[last!] + share * (heights[at] - heights[last!]);
    }
    last = at;
  });
  return heights;
}

/** The stretches that several lines share, with the indexes of those lines. */
function sharedPaths(lefts: number[], lines: number[][]): { members: number[]; path: Path2D }[] {
  const shared = new Map<string, { members: number[]; path: Path2D }>();
  for (let end = 1; end < lefts.length; end++) {
    const free = new Set(lines.keys());
    for (const first of free) {
      const isCloseAt = (other: number, at: number): boolean =>
        Math.abs(lines[other][at] - lines[first][at]) < (LINE_WIDTH / 2) * uPlot.pxRatio;
      const members = [...free].filter((other) => isCloseAt(other, end - 1) && isCloseAt(other, end));
      for (const member of members) free.delete(member);
      if (members.length < 2) continue;
      const { path } = entryOf(shared, members.join(), () => ({ members, path: new Path2D() }));
      path.moveTo(lefts[end - 1], lines[first][end - 1]);
      path.lineTo(lefts[end], lines[first][end]);
    }
  }
  return [...shared.values()];
}

/** To be called after each series is drawn. It waits for the last line, so that series of dots stay on top. */
export function drawOverlaps(plot: uPlot, series: Series[], drawn: Series): void {
  const { ctx, bbox } = plot;
  const shown = series.filter(({ look }, at) => look !== 'dots' && plot.series[at + 1].show);
  if (shown.length < 2 || drawn !== shown.at(-1)) return;
  const lefts = Array.from(plot.data[0], (at) => plot.valToPos(at, 'x', true));
  const lines = shown.map(({ values }) => heightsOf(plot, lefts, values));
  const [stripe, right] = [STRIPE * uPlot.pxRatio, bbox.left + bbox.width];
  for (const { members, path } of sharedPaths(lefts, lines)) {
    members.forEach((member, turn) => {
      ctx.save();
      ctx.beginPath();
      for (let left = bbox.left + turn * stripe; left < right; left += members.length * stripe)
        ctx.rect(left, bbox.top, Math.min(stripe, right - left), bbox.height + LINE_WIDTH * uPlot.pxRatio);
      ctx.clip();
      ctx.setLineDash([]);
      // Wider than a line, so that it covers those beside it.
      const lineWidth = 1.5 * LINE_WIDTH * uPlot.pxRatio;
      Object.assign(ctx, { strokeStyle: colorOf(shown[member].color), lineWidth, lineCap: 'round' });
      ctx.stroke(path);
      ctx.restore();
    });
  }
}
