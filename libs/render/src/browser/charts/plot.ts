import uPlot from 'uplot';
import type { Chart, Series } from '../../content/chart.ts';
import { terminalSafe } from '@charge/util';
import { h, type View } from '../dom/dom.ts';
import { formatInstant } from '../../content/format.ts';
import { colorOf, FORMAT_POSITION, FORMAT_VALUE, isLogarithmic, xAxis, yAxis, yScale } from './axes.ts';
import { indexAfter, ZOOM_KEYS } from './keys.ts';
import { legendView } from './legend.ts';
import { drawLimits } from './limits.ts';
import { drawMarks, markLinksView } from './marks.ts';
import { drawOverlaps, LINE_WIDTH } from './overlaps.ts';
import { followPointer } from './pointer.ts';
import { canZoom, type Zoom } from './zoom.ts';

const HEIGHT = 210;
// With few values a line alone would hide where they are.
const MOST_DOTTED_RUNS = 100;
const MOST_DOTTED = 12;

function lineOf({ color, look }: Series, chart: () => Chart): uPlot.Series {
  const stroke = (): string => colorOf(color);
  const isSparse = (inSight: Series['values']): boolean =>
    chart().axis === 'load' ||
    (chart().axis === 'run' && inSight.length <= MOST_DOTTED_RUNS) ||
    (chart().axis === 'time' && inSight.filter((value) => typeof value === 'number').length <= MOST_DOTTED);
  return {
    stroke,
    width: color === 'muted' && !look ? 1 : LINE_WIDTH,
    dash: look === 'dashed' ? [6 * uPlot.pxRatio, 4 * uPlot.pxRatio] : undefined,
    fill: look === 'area' ? () => `${stroke()}1f` : undefined,
    ...(look === 'dots' && { paths: () => null }),
    points: {
      show: (_plot, at, first, last) =>
        look !== 'dashed' && isSparse(chart().series[at - 1].values.slice(first, last + 1)),
      // A value between two gaps has no line, and may be the very stall that matters.
      filter(plot, at, show) {
        const values = plot.data[at];
        if (show) return null;
        const isAlone = (index: number): boolean => (values[index - 1] ?? values[index + 1] ?? null) === null;
        return [...values.keys()].filter((index) => typeof values[index] === 'number' && isAlone(index));
      },
      size: look === 'dots' ? 9 : 5,
      fill: stroke,
    },
  };
}

/** One chart with its legend. The charts of one axis share a zoom, and a cursor that the arrow keys move too. */
export class Plot {
  readonly element: HTMLElement;
  readonly #plot: uPlot;
  readonly #zoom: Zoom;
  readonly #canvas = h('div.canvas', { tabindex: 0, role: 'application' });
  readonly #caption = h('span.muted');
  readonly #position = h('span.position');
  readonly #date = h('span.date');
  readonly #legend: View<string[]>;
  readonly #markLinks = markLinksView(() => this.#chart);
  readonly #reset = h('button.reset', { onclick: () => this.#resetZoom() }, 'Reset zoom');
  readonly #zoomBar: HTMLElement;
  readonly #resizing: ResizeObserver;
  #chart: Chart;

  constructor(chart: Chart, zoom: Zoom) {
    [this.#chart, this.#zoom] = [chart, zoom];
    const canvas = this.#canvas;
    this.#legend = legendView(chart.series, (at, show) => this.#plot.setSeries(at + 1, { show }));
    const legend = this.#legend.element;
    canvas.addEventListener('keydown', (event) => this.#onKey(event));
    canvas.addEventListener('focus', () => (legend.ariaLive = 'polite'));
    canvas.addEventListener('blur', () => (legend.ariaLive = 'off'));
    canvas.addEventListener('dblclick', () => zoom.reset());
    const button = (name: string, key: string): HTMLElement =>
      h('button', { 'aria-label': name, onclick: () => ZOOM_KEYS[key](zoom, this.#chart) }, key.replace('-', '−'));
    const hint = h('span', {}, chart.runs && 'A dot opens its run. ', 'Drag to zoom, or press');
    this.#zoomBar = h('div.zoom', {}, this.#reset, hint, button('Zoom in', '+'), button('Zoom out', '-'));
    const title = h('h3', {}, terminalSafe(chart.title));
    const caption = h('figcaption', {}, title, this.#caption, this.#position, this.#date);
    this.element = h('figure.card', {}, caption, canvas, legend, this.#zoomBar);

    this.#plot = new uPlot(this.#options(), this.#data(), canvas);
    if (isLogarithmic(chart.unit)) canvas.append(h('span.scale', {}, 'log scale'));
    canvas.append(this.#markLinks.element);
    followPointer(this.#plot, {
      select: (span) => zoom.select(span, this.#chart),
      linkOf: (index) => this.#chart.runs?.[index].href,
    });
    zoom.listeners.add(this.#redraw);
    this.#describe();
    this.#resizing = new ResizeObserver(([{ contentRect }]) => {
      if (contentRect.width > 0) this.#plot.setSize({ width: contentRect.width, height: HEIGHT });
    });
    this.#resizing.observe(canvas);
  }

  /** New values for the same series. */
  update(chart: Chart): void {
    this.#chart = chart;
    this.#redraw();
  }

  repaint(): void {
    this.#plot.redraw(false);
  }

  destroy(): void {
    this.#zoom.listeners.delete(this.#redraw);
    this.#resizing.disconnect();
    this.#plot.destroy();
    this.element.remove();
  }

  /** At once, since a key that has moved the zoom goes on to place the cursor. */
  readonly #redraw = (): void => {
    this.#plot.batch(() => this.#plot.setData(this.#data()));
    this.#describe();
  };

  #describe(): void {
    const { title, caption, unit, runs } = this.#chart;
    const about = [terminalSafe(title), caption, isLogarithmic(unit) && 'on a logarithmic scale'].filter(Boolean);
    const keys = 'The arrow keys read its values. Plus and minus zoom, and 0 resets the zoom.';
    this.#canvas.ariaLabel = `${about.join(', ')}. ${keys}${runs ? ' Enter opens a run.' : ''}`;
    this.#caption.textContent = caption;
    this.#zoomBar.hidden = !canZoom(this.#chart);
    this.#reset.hidden = !this.#zoom.isOn;
  }

  #data(): uPlot.AlignedData {
    return [this.#chart.x, ...this.#chart.series.map(({ values }) => values)];
  }

  #options(): uPlot.Options {
    const { axis, unit, series } = this.#chart;
    const chart = (): Chart => this.#chart;
    const unheard = (): null => null;
    return {
      width: 500,
      height: HEIGHT,
      // The right edge has room for half of the last tick's label.
      padding: [22, axis === 'run' ? 44 : 26, 0, 0],
      legend: { show: false },
      cursor: { y: false, bind: { mousedown: unheard, dblclick: unheard }, sync: { key: axis } },
      scales: { x: { time: false, range: () => this.#zoom.shown(chart()) }, y: yScale(chart) },
      axes: [xAxis(chart), yAxis(unit)],
      series: [{}, ...series.map((line) => lineOf(line, chart))],
      hooks: {
        drawSeries: [(plot, at) => drawOverlaps(plot, chart().series, chart().series[at - 1])],
        draw: [
          (plot) => this.#markLinks.update(drawMarks(plot, chart().marks)),
          (plot) => drawLimits(plot, chart().limits ?? []),
        ],
        setCursor: [(plot) => this.#readOut(plot.cursor.idx)],
      },
    };
  }

  #readOut(index: number | null | undefined): void {
    const { axis, unit, series, x, runs } = this.#chart;
    const isOver = typeof index === 'number' && index < x.length;
    this.#position.textContent = isOver ? FORMAT_POSITION[axis](x[index]) : '';
    this.#date.textContent = isOver && runs ? formatInstant(runs[index].startedAt) : '';
    this.#legend.update(isOver ? series.map(({ values }) => FORMAT_VALUE[unit](values[index] ?? null)) : []);
  }

  /** The button then hides, and would take the focus with it. */
  #resetZoom(): void {
    this.#zoom.reset();
    this.#canvas.focus({ preventScroll: true });
  }

  #onKey(event: KeyboardEvent): void {
    // Ctrl with plus or 0 belongs to the browser, and Enter on a mark to its link.
    if (event.ctrlKey || event.metaKey || event.altKey || event.target !== this.#canvas) return;
    const [chart, zoom] = [this.#chart, this.#zoom];
    const now = this.#plot.cursor.idx ?? -1;
    const at: number | undefined = chart.x[now];
    const index = indexAfter(event.key, now, chart.x, zoom.shown(chart));
    const link = chart.runs?.[now]?.href;
    if (index !== undefined) this.#moveCursor(chart.x[index]);
    else if (event.key in ZOOM_KEYS) {
      ZOOM_KEYS[event.key](zoom, chart, at);
      if (at !== undefined) this.#moveCursor(at);
    } else if (event.key === 'Enter' && link) location.assign(link);
    else return;
    event.preventDefault();
  }

  #moveCursor(at: number): void {
    this.#zoom.reveal(at, this.#chart);
    for (const plot of uPlot.sync(this.#chart.axis).plots)
      plot.setCursor({ left: Math.max(0, plot.valToPos(at, 'x')), top: 1 });
  }
}
