import type { CheckResult } from '@charge/api';
import { terminalSafe } from '@charge/util';
import { fill, h } from '@charge/render/browser';

const PLACEHOLDER = 'Paste a plan here, upload one, or press Example.';

/** A text area with line numbers, and the plan's faults under it. Choosing a fault goes to its place. */
export class PlanEditor {
  readonly #gutter = h('pre.gutter', { 'aria-hidden': 'true' }, '1');
  readonly #area = h('textarea', { 'aria-label': 'Plan', spellcheck: 'false', wrap: 'off', placeholder: PLACEHOLDER });
  readonly #findings = h('ul.findings', { 'aria-label': 'Findings', 'aria-live': 'polite' });
  readonly element = h('div', {}, h('div.editor', {}, this.#gutter, this.#area), this.#findings);

  constructor() {
    this.#area.addEventListener('input', () => this.#changed());
    this.#area.addEventListener('scroll', () => (this.#gutter.scrollTop = this.#area.scrollTop));
  }

  get value(): string {
    return this.#area.value;
  }

  set value(text: string) {
    this.#area.value = text;
    this.#changed();
  }

  show({ faults, warnings }: Pick<CheckResult, 'faults' | 'warnings'>, planName: string): void {
    const inPlan = faults.filter(({ file, line }) => file === planName && line > 0);
    this.#number(inPlan.map(({ line }) => line));
    const faultItem = (fault: CheckResult['faults'][number]): HTMLElement => {
      const { file, line, column, message, text } = fault;
      const place = inPlan.includes(fault)
        ? h('button.link', { type: 'button', onclick: () => this.#goTo(line, column) }, `line ${line}:${column}`)
        : h('b', {}, terminalSafe(line > 0 ? `${file}:${line}` : file));
      return h('li.bad', {}, place, ' ', terminalSafe(message), text.trim() && h('pre', {}, terminalSafe(text.trim())));
    };
    fill(
      this.#findings,
      faults.length === 0 && h('li.good', {}, '✓ The plan can run.'),
      ...faults.map(faultItem),
      ...warnings.map(({ message }) => h('li.warn', {}, terminalSafe(message))),
    );
  }

  #changed(): void {
    this.#number([]);
    fill(this.#findings);
  }

  #number(faulty: number[]): void {
    const numbers = this.value.split('\n').map((_, at) => (faulty.includes(at + 1) ? `● ${at + 1}` : at + 1));
    const parts = numbers.join('\n').split(/(● \d+)/);
    fill(this.#gutter, ...parts.map((part, at) => (at % 2 === 1 ? h('b.bad', {}, part) : part)));
    this.#gutter.scrollTop = this.#area.scrollTop;
  }

  #goTo(line: number, column: number): void {
    const lines = this.value.split('\n');
    const start = lines.slice(0, line - 1).reduce((length, before) => length + before.length + 1, 0);
    this.#area.focus();
    this.#area.setSelectionRange(start + column - 1, start + (lines[line - 1]?.length ?? 0));
    this.#area.scrollTop = ((line - 4) / lines.length) * this.#area.scrollHeight;
  }
}
