import { terminalSafe } from '@charge/util/terminal-safe';
import { h } from '../dom/dom.ts';
import type { ControlCell } from '../views/table-view.ts';

function linkCell(section: string, text: string): ControlCell {
  const attributes = { href: `#/${section}/${encodeURIComponent(text)}`, 'data-key': `open ${text}` };
  return { text, control: () => h('a', attributes, terminalSafe(text)) };
}

export const runLink = (id: string): ControlCell => linkCell('runs', id);
export const trendLink = (name: string): ControlCell => linkCell('trends', name);
