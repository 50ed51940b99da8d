import { terminalSafe } from '@charge/util';
import { h, type ControlCell } from '@charge/render/browser';

function linkCell(section: string, text: string): ControlCell {
  const attributes = { href: `#/${section}/${encodeURIComponent(text)}`, 'data-key': `open ${text}` };
  return { text, control: () => h('a', attributes, terminalSafe(text)) };
}

export const runLink = (id: string): ControlCell => linkCell('runs', id);
export const trendLink = (name: string): ControlCell => linkCell('trends', name);
