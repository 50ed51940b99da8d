import { h } from '@charge/render/browser';

/** A form's control, with its label above it and a hint below. */
export function field(label: string, hint: string, control: HTMLElement): HTMLElement {
  return h('label.field', {}, h('b', {}, label), control, h('span.muted', {}, hint));
}
