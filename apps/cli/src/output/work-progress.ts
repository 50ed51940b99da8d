import { progressBar } from '@charge/render';
import type { JobProgress } from '@charge/sdk';
import { ERASE_LINE, isTerminal } from './terminal.ts';

const REDRAW_MS = 100;
const LOG_GAP_MS = 10_000;

/** The progress of a long job on standard error: a redrawn bar on a terminal, and a line now and then elsewhere. */
export class WorkProgress {
  readonly #quiet: boolean;
  readonly #isTerminal = isTerminal(process.stderr);
  #shownAt = performance.now();
  #isDrawn = false;

  constructor(quiet = false) {
    this.#quiet = quiet;
  }

  readonly update = ({ fraction, text: words }: JobProgress): void => {
    if (this.#quiet || performance.now() - this.#shownAt < (this.#isTerminal ? REDRAW_MS : LOG_GAP_MS)) return;
    this.#shownAt = performance.now();
    this.#isDrawn = this.#isTerminal;
    const bar = fraction !== undefined && this.#isTerminal ? `${progressBar(fraction, 24)} ` : '';
    const line = fraction === undefined ? words : `${bar}${Math.floor(100 * fraction)}%  ${words}`;
    process.stderr.write(
      this.#isTerminal ? ERASE_LINE + line.slice(0, (process.stderr.columns || 80) - 1) : `${line}\n`,
    );
  };

  clear(): void {
    if (this.#isDrawn) process.stderr.write(ERASE_LINE);
    this.#isDrawn = false;
  }
}
