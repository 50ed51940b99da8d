import uPlot from 'uplot';
import type { Chart, Mark } from '../../content/chart.ts';
import { adapted, h, redrawn, type View } from '../dom/dom.ts';
import { colorOf, FONT, FORMAT_POSITION } from './axes.ts';

const LABEL_ROWS = 3;
const ROW_HEIGHT = 13;

/** A mark whose label was written, and where, in CSS pixels. */
export interface PlacedMark extends Mark {
  left: number;
  top: number;
  width: number;
}

/** Shades each stretch and rules each moment. A label goes to the first row with room, or is left to the events table. */
export function drawMarks(plot: uPlot, marks: Mark[]): PlacedMark[] {
  const { ctx, bbox } = plot;
  const { min, max } = plot.scales.x;
  const pixel = uPlot.pxRatio;
  const rowEnds = Array<number>(LABEL_ROWS).fill(-Infinity);
  const inSight = marks.filter(({ at, until = at }) => until >= min! && at <= max!);
  const placed: PlacedMark[] = [];
  ctx.save();
  ctx.beginPath();
  ctx.rect(bbox.left - pixel, 0, bbox.width + 2 * pixel, bbox.top + bbox.height);
  ctx.clip();
  Object.assign(ctx, { font: `600 ${11 * pixel}px ${FONT}`, textAlign: 'left', textBaseline: 'top', lineWidth: pixel });
  ctx.setLineDash([4 * pixel, 3 * pixel]);
  for (const mark of inSight.sort((a, b) => a.at - b.at)) {
    const { at, until, label, tone } = mark;
    const x = plot.valToPos(Math.max(at, min!), 'x', true);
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
    const top = 3 + ROW_HEIGHT * row;
    ctx.fillText(label, left + 4 * pixel, top * pixel);
    placed.push({ ...mark, left: left / pixel + 4, top, width: width / pixel - 8 });
  }
  ctx.restore();
  return placed;
}

/** A canvas cannot hold links, so an empty one lies over the label of each mark of a run. */
export function markLinksView(chart: () => Chart): View<PlacedMark[]> {
  const links = redrawn<(PlacedMark & { href?: string })[]>(h('div.mark-links'), (marks) =>
    marks.map(({ href, at, label, tone, left, top, width }) => {
      const style = `left: ${left}px; top: ${top - 1}px; width: ${width}px; height: ${ROW_HEIGHT}px`;
      const title = `${label}: ${FORMAT_POSITION.run(at)}`;
      return href && h(`a.${tone}`, { href, style, title, 'data-key': title });
    }),
  );
  return adapted(links, (marks) => {
    const { x, runs } = chart();
    return marks.map((mark) => ({ ...mark, href: runs?.[x.indexOf(mark.at)].href }));
  });
}
