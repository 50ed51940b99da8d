import { terminalSafe } from '@charge/util';
import { fill, h } from '@charge/render/browser';
import { namedFiles } from './uploads.ts';

/** The files that were picked, and those that the plan names and still lacks. */
export function showDataFiles(list: HTMLElement, picked: string[], plan: string, remove: (name: string) => void): void {
  const pickedItem = (name: string): HTMLElement => {
    const attributes = { type: 'button', onclick: () => remove(name), 'aria-label': `Remove ${terminalSafe(name)}` };
    return h('li', {}, h('span', {}, `✓ ${terminalSafe(name)}`), h('button.link', attributes, 'Remove'));
  };
  const missing = namedFiles(plan).filter((name) => !picked.includes(name));
  fill(list, ...picked.map(pickedItem), ...missing.map((name) => h('li.warn', {}, `${terminalSafe(name)} is missing`)));
}
