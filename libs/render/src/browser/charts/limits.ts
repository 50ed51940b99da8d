import uPlot from 'uplot';
import type { Limit } from '../../content/chart.ts';
import { terminalSafe } from '@charge/util';
import { colorOf, FONT } from './axes.ts';

/** Rules each limit. Its label stands above the line at the right, or left of another label that is in the way. */
export function drawLimits(plot: uPlot, limits: Limit[]): void {
  const { ctx, bbox } = plot;
  const pixel = uPlot.pxRatio;
  const placed = limits.map((limit) => ({
    ...limit,
    y: Math.round(plot.valToPos(Math.max(limit.value, plot.scales.y.min!), 'y', true)),
  }));
  ctx.save();
  ctx.lineWidth = 1.5 * pixel;
  ctx.setLineDash([8 * pixel, 4 * pixel]);
  for (const { y, tone } of placed) {
    ctx.strokeStyle = colorOf(tone);
    ctx.beginPath();
    ctx.moveTo(bbox.left, y);
    ctx.lineTo(bbox.left + bbox.width, y);
    ctx.stroke();
  }

  ctx.setLineDash([]);
  Object.assign(ctx, { font: `600 ${11 * pixel}px ${FONT}`, textAlign: 'right', textBaseline: 'bottom' });
  Object.assign(ctx, { strokeStyle: colorOf('card'), lineWidth: 3 * pixel, lineJoin: 'round' });
  const written: { y: number; left: number }[] = [];
  for (const { y, label, tone } of placed) {
    const text = terminalSafe(label);
    const inTheWay = written.filter((other) => Math.abs(other.y - y) < 13 * pixel);
    const right = Math.min(bbox.left + bbox.width, ...inTheWay.map(({ left }) => left - 10 * pixel));
    written.push({ y, left: right - ctx.measureText(text).width });
    ctx.fillStyle = colorOf(tone);
    ctx.strokeText(text, right, y - 2 * pixel);
    ctx.fillText(text, right, y - 2 * pixel);
  }
  ctx.restore();
}
