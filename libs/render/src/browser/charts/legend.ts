import type { Series } from '../../content/chart.ts';
import { terminalSafe } from '@charge/util';
import { h, type View } from '../dom/dom.ts';
import { colorName } from './axes.ts';

/** A button for each series, which hides or shows it. Its data are the values under the cursor. */
export function legendView(series: Series[], onToggle: (index: number, show: boolean) => void): View<string[]> {
  const values = series.map(() => h('b'));
  const entries = series.map(({ name, color, look }, at) => {
    const swatch = h(`i.${look ?? ''}`, { style: `color: var(${colorName(color)})` });
    const entry = h('button', { 'aria-pressed': 'true' }, swatch, h('span', {}, terminalSafe(name)), values[at]);
    entry.addEventListener('click', () => {
      const show = entry.ariaPressed !== 'true';
      entry.ariaPressed = String(show);
      onToggle(at, show);
    });
    return entry;
  });
  return {
    element: h('div.legend', {}, ...entries),
    update: (texts) => values.forEach((value, at) => (value.textContent = texts[at] ?? '')),
  };
}
