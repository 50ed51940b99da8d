import uPlot from 'uplot';
import type { Mark } from '../../content/chart.ts';
import { colorOf, FONT } from './axes.ts';

const LABEL_ROWS = 3;

/** Shades each stretch and rules each moment. A label goes to the first row with room, or is left to the events table. */
export function drawMarks(plot: uPlot, marks: Mark[]): void {
  const { ctx, bbox } = plot;
  const pixel = uPlot.pxRatio;
  const rowEnds = Array<number>(LABEL_ROWS).fill(-Infinity);
  ctx.save();
  ctx.beginPath();
  ctx.rect(bbox.left - pixel, 0, bbox.width + 2 * pixel, bbox.top + bbox.height);
  ctx.clip();
  Object.assign(ctx, { font: `600 ${11 * pixel}px ${FONT}`, textAlign: 'left', textBaseline: 'top', lineWidth: pixel });
  ctx.setLineDash([4 * pixel, 3 * pixel]);
  for (const { at, until, label, tone } of marks.toSorted((a, b) => a.at - b.at)) {
    const x = plot.valToPos(at, 'x', true);
    ctx.fillStyle = ctx.strokeStyle = colorOf(tone);
    if (until === undefined) {
      ctx.beginPath();
      ctx.moveTo(x, 0);
      ctx.lineTo(x, bbox.top + bbox.height);
      ctx.stroke();
    } else {
      ctx.globalAlpha = 0.12;
      ctx.fillRect(x, 0, plot.valToPos(until, 'x', true) - x, bbox.top + bbox.height);
      ctx.globalAlpha = 1;
    }
    const width = ctx.measureText(label).width + 8 * pixel;
    const left = x + width > bbox.left + bbox.width ? x - width : x;
    const row = rowEnds.findIndex((end) => end <= left);
    if (row < 0) continue;
    rowEnds[row] = left + width;
    ctx.fillText(label, left + 4 * pixel, (3 + 13 * row) * pixel);
  }
  ctx.restore();
}
