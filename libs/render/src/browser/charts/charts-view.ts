import { entryOf } from '@charge/util';
import type { Axis, Chart } from '../../content/chart.ts';
import { h, type View } from '../dom/dom.ts';
import { Plot } from './plot.ts';
import { Zoom } from './zoom.ts';

const plots = new Set<Plot>();

const repaintAll = (): void => plots.forEach((plot) => plot.repaint());
for (const query of ['(prefers-color-scheme: dark)', 'print']) matchMedia(query).addEventListener('change', repaintAll);

function discard(plot: Plot): void {
  plots.delete(plot);
  plot.destroy();
}

/** When the dashboard leaves a page. uPlot keeps a chart until it is told otherwise. */
export function discardCharts(): void {
  plots.forEach(discard);
}

/** A grid of charts. One whose series are still the same keeps its cursor and its hidden lines. */
export function chartsView(): View<Chart[]> {
  const element = h('div.charts');
  const zooms = new Map<Axis, Zoom>();
  let shown = new Map<string, Plot>();
  return {
    element,
    update(charts) {
      const keyOf = ({ title, series }: Chart): string =>
        JSON.stringify([title, series.map(({ name, color }) => [name, color])]);
      const keys = charts.map(keyOf);
      for (const [key, plot] of shown) if (!keys.includes(key)) discard(plot);
      shown = new Map(
        charts.map((chart, at) => {
          const kept = shown.get(keys[at]);
          kept?.update(chart);
          const zoom = entryOf(zooms, chart.axis, () => new Zoom());
          const plot = kept ?? new Plot(chart, zoom);
          plots.add(plot);
          if (element.children[at] !== plot.element) element.insertBefore(plot.element, element.children[at] ?? null);
          return [keys[at], plot];
        }),
      );
    },
  };
}
