import { h } from '@charge/render/browser';

export type Control = HTMLInputElement | HTMLTextAreaElement | HTMLSelectElement;

/** A form's control, with its label above it and a hint below. */
export function field(label: string, hint: string, control: HTMLElement): HTMLElement {
  return h('label.field', {}, h('b', {}, label), control, h('span.muted', {}, hint));
}

/** Reports each input of these controls, and gives a function that shows values in them. */
export function bind<Name extends string>(
  controls: Record<Name, Control>,
  onInput: (changes: Partial<Record<Name, string>>) => void,
): (values: Record<Name, string>) => void {
  const named = Object.entries(controls) as [Name, Control][];
  for (const [name, control] of named) {
    control.addEventListener('input', () => onInput({ [name]: control.value } as Record<Name, string>));
  }
  // Setting a value moves the cursor, even if the value is the same.
  return (values) =>
    named.forEach(([name, control]) => control.value !== values[name] && (control.value = values[name]));
}
