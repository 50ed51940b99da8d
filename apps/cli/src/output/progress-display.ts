import { plainProgressLine, progressLine } from '@charge/render';
import type { Progress } from '@charge/sdk';
import { terminalSafe } from '@charge/util';
import { ERASE_LINE, isTerminal, type OutputStream, styleFor } from './terminal.ts';

// In a log the lines thin out as the run goes on, but stay close enough for a CI system that ends silent jobs.
const SHORTEST_GAP_MS = 5000;
const LONGEST_GAP_MS = 300_000;
// Every run stops. That is worth a line only when it takes a while.
const SLOW_STOP_MS = 2000;

interface DisplayOptions {
  quiet?: boolean;
  stream?: OutputStream;
  /** How far into the load a log gets its first line. */
  firstLineMs?: number;
}

/** Shows a run's progress on standard error: one redrawn line on a terminal, and plain lines elsewhere. */
export class ProgressDisplay {
  readonly #quiet: boolean;
  readonly #stream: OutputStream;
  readonly #firstLineMs: number;
  #drawn = '';
  #loggedWords = '';
  #loggedAtMs = -Infinity;
  #stoppingSinceMs: number | undefined;

  constructor({ quiet = false, stream = process.stderr, firstLineMs = 1000 }: DisplayOptions = {}) {
    this.#quiet = quiet;
    this.#stream = stream;
    this.#firstLineMs = firstLineMs;
  }

  update(progress: Progress): void {
    if (this.#quiet) return;
    if (!isTerminal(this.#stream)) return this.#log(progress);
    // Some terminals wrap as soon as the last column is written.
    this.#drawn = progressLine(progress, { ...styleFor(this.#stream), width: (this.#stream.columns || 80) - 1 });
    this.#stream.write(ERASE_LINE + this.#drawn);
  }

  /** A line that stays, above the bar. Like the bar, it is not shown when quiet. */
  note(text: string): void {
    if (this.#quiet) return;
    this.#stream.write(`${this.#drawn && ERASE_LINE}${text.split('\n').map(terminalSafe).join('\n')}\n${this.#drawn}`);
  }

  /** Call it before anything else is printed. */
  clear(): void {
    if (this.#drawn) this.#stream.write(ERASE_LINE);
    this.#drawn = '';
  }

  #log(progress: Progress): void {
    const { phase, elapsedMs } = progress;
    const line = plainProgressLine(progress);
    this.#stoppingSinceMs = phase === 'stopping' ? (this.#stoppingSinceMs ?? elapsedMs) : undefined;
    if (elapsedMs - (this.#stoppingSinceMs ?? -Infinity) < SLOW_STOP_MS) return;
    if (phase === 'running') {
      // A capacity search starts the clock again for each trial.
      if (elapsedMs < this.#loggedAtMs) this.#loggedAtMs = -Infinity;
      const gapMs = Math.min(LONGEST_GAP_MS, Math.max(SHORTEST_GAP_MS, elapsedMs / 5));
      if (elapsedMs < this.#firstLineMs || elapsedMs - this.#loggedAtMs < gapMs) return;
      this.#loggedAtMs = elapsedMs;
    } else {
      if (phase === 'preparing' || line === this.#loggedWords) return;
      this.#loggedWords = line;
    }
    this.#stream.write(`${line}\n`);
  }
}
