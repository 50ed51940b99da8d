import { h, redrawn } from '@charge/render/browser';

const PLACEHOLDER = 'Paste a plan here, upload one, or press Example.';

function lineNumbers({ count, faulty }: { count: number; faulty: number[] }): (HTMLElement | string)[] {
  const numbers = Array.from({ length: count }, (_, at) => (faulty.includes(at + 1) ? `● ${at + 1}` : at + 1));
  const parts = numbers.join('\n').split(/(● \d+)/);
  return parts.map((part, at) => (at % 2 === 1 ? h('b.bad', {}, part) : part));
}

/** A text area with line numbers, on which the lines that have a fault are marked. */
export class PlanEditor {
  readonly area = h('textarea', { 'aria-label': 'Plan', spellcheck: 'false', wrap: 'off', placeholder: PLACEHOLDER });
  readonly #gutter = redrawn(h('pre.gutter', { 'aria-hidden': 'true' }), lineNumbers);
  readonly element = h('div.editor', {}, this.#gutter.element, this.area);

  constructor() {
    this.area.addEventListener('scroll', () => this.#followScroll());
  }

  number(faulty: number[]): void {
    this.#gutter.update({ count: this.area.value.split('\n').length, faulty });
    this.#followScroll();
  }

  goTo(line: number, column: number): void {
    const lines = this.area.value.split('\n');
    const start = lines.slice(0, line - 1).reduce((length, before) => length + before.length + 1, 0);
    this.area.focus();
    this.area.setSelectionRange(start + column - 1, start + (lines[line - 1]?.length ?? 0));
    this.area.scrollTop = ((line - 4) / lines.length) * this.area.scrollHeight;
  }

  #followScroll(): void {
    this.#gutter.element.scrollTop = this.area.scrollTop;
  }
}
