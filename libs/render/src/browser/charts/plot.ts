import uPlot from 'uplot';
import type { Chart, Series } from '../../content/chart.ts';
import { terminalSafe } from '@charge/util';
import { h } from '../dom/dom.ts';
import { colorName, colorOf, FORMAT_POSITION, FORMAT_VALUE, xAxis, yAxis, yScale } from './axes.ts';
import { drawLimits } from './limits.ts';
import { drawMarks } from './marks.ts';

const HEIGHT = 210;
// With few values a line alone would hide where they are.
const MOST_DOTTED_RUNS = 100;
const MOST_DOTTED = 12;

function lineOf({ color, look }: Series, chart: () => Chart): uPlot.Series {
  const stroke = (): string => colorOf(color);
  const isSparse = (at: number): boolean =>
    chart().axis === 'load' ||
    (chart().axis === 'run' && chart().x.length <= MOST_DOTTED_RUNS) ||
    (chart().axis === 'time' &&
      chart().series[at - 1].values.filter((value) => typeof value === 'number').length <= MOST_DOTTED);
  return {
    stroke,
    width: color === 'muted' && !look ? 1 : 1.75,
    dash: look === 'dashed' ? [6 * uPlot.pxRatio, 4 * uPlot.pxRatio] : undefined,
    fill: look === 'area' ? () => `${stroke()}1f` : undefined,
    ...(look === 'dots' && { paths: () => null }),
    points: {
      show: (_plot, at) => look !== 'dashed' && isSparse(at),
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

/** One chart with its legend. Charts of time share a cursor, which the arrow keys move too. */
export class Plot {
  readonly element: HTMLElement;
  readonly #plot: uPlot;
  readonly #position = h('span.position');
  readonly #values: HTMLElement[];
  readonly #resizing: ResizeObserver;
  #chart: Chart;
  #zoomed = false;

  constructor(chart: Chart) {
    this.#chart = chart;
    this.#values = chart.series.map(() => h('b'));
    const title = terminalSafe(chart.title);
    const label = `${title}, ${chart.caption}. The arrow keys read its values.`;
    const canvas = h('div.canvas', { tabindex: 0, role: 'application', 'aria-label': label });
    canvas.addEventListener('keydown', (event) => this.#onKey(event));
    const legend = h('div.legend', {}, ...chart.series.map((series, at) => this.#legendEntry(series, at)));
    canvas.addEventListener('focus', () => (legend.ariaLive = 'polite'));
    canvas.addEventListener('blur', () => (legend.ariaLive = 'off'));
    const caption = h('figcaption', {}, h('h3', {}, title), h('span.muted', {}, chart.caption), this.#position);
    this.element = h('figure.card', {}, caption, canvas, legend);

    this.#plot = new uPlot(this.#options(), this.#data(), canvas);
    this.#resizing = new ResizeObserver(([{ contentRect }]) => {
      if (contentRect.width > 0) this.#plot.setSize({ width: contentRect.width, height: HEIGHT });
    });
    this.#resizing.observe(canvas);
  }

  /** New values for the same series. */
  update(chart: Chart): void {
    this.#chart = chart;
    this.#plot.setData(this.#data(), !this.#zoomed);
    if (this.#zoomed) this.#plot.redraw();
  }

  repaint(): void {
    this.#plot.redraw(false);
  }

  destroy(): void {
    this.#resizing.disconnect();
    this.#plot.destroy();
    this.element.remove();
  }

  #data(): uPlot.AlignedData {
    return [this.#chart.x, ...this.#chart.series.map(({ values }) => values)];
  }

  #options(): uPlot.Options {
    const { axis, unit, series } = this.#chart;
    const range = (_plot: uPlot, min: number, max: number): uPlot.Range.MinMax => {
      const { x, end } = this.#chart;
      this.#zoomed = x.length > 1 && (min > x[0] || max < x[x.length - 1]);
      return this.#zoomed ? [min, max] : [0, end];
    };
    return {
      width: 500,
      height: HEIGHT,
      padding: [18, 26, 0, 0],
      legend: { show: false },
      cursor: { y: false, drag: { x: axis === 'time' }, sync: { key: axis } },
      scales: { x: { time: false, range }, y: yScale(() => this.#chart) },
      axes: [xAxis(axis), yAxis(unit)],
      series: [{}, ...series.map((line) => lineOf(line, () => this.#chart))],
      hooks: {
        draw: [(plot) => drawMarks(plot, this.#chart.marks), (plot) => drawLimits(plot, this.#chart.limits ?? [])],
        setCursor: [(plot) => this.#readOut(plot.cursor.idx)],
      },
    };
  }

  #legendEntry({ name, color, look }: Series, at: number): HTMLElement {
    const swatch = h(`i.${look ?? ''}`, { style: `color: var(${colorName(color)})` });
    const entry = h('button', { 'aria-pressed': 'true' }, swatch, h('span', {}, terminalSafe(name)), this.#values[at]);
    entry.addEventListener('click', () => {
      const show = entry.ariaPressed !== 'true';
      entry.ariaPressed = String(show);
      this.#plot.setSeries(at + 1, { show });
    });
    return entry;
  }

  #readOut(index: number | null | undefined): void {
    const { axis, unit, series, x } = this.#chart;
    const isOver = typeof index === 'number' && index < x.length;
    this.#position.textContent = isOver ? FORMAT_POSITION[axis](x[index]) : '';
    series.forEach(({ values }, at) => {
      this.#values[at].textContent = isOver ? FORMAT_VALUE[unit](values[index] ?? null) : '';
    });
  }

  #onKey(event: KeyboardEvent): void {
    const { x } = this.#chart;
    const now = this.#plot.cursor.idx ?? -1;
    const next = x.findIndex((at) => now < 0 || at > x[now]);
    const previous = x.findLastIndex((at) => at < x[now]);
    const moves = {
      ArrowRight: next < 0 ? now : next,
      ArrowLeft: previous,
      PageDown: now + 10,
      PageUp: now - 10,
      Home: 0,
      End: Infinity,
    };
    if (!(event.key in moves)) return;
    event.preventDefault();
    const index = Math.max(0, Math.min(x.length - 1, moves[event.key as keyof typeof moves]));
    for (const plot of uPlot.sync(this.#chart.axis).plots)
      plot.setCursor({ left: plot.valToPos(x[index], 'x'), top: 1 });
  }
}
