import type { Tone } from '@charge/render/content/table';
import { paint, type TextStyle } from '@charge/render/text/layout';
import { terminalSafe } from '@charge/util/terminal-safe';

const FLUSH_AFTER_MS = 100;

export interface TraceLine {
  indent: number;
  text: string;
  tone?: Tone;
}

/** Prints a trace. Lines are made later, in their order, so that decoding and printing are not in the times shown. */
export class TraceOutput {
  readonly #write: (text: string) => void;
  readonly #style: TextStyle;
  #waiting: (() => TraceLine[])[] = [];
  #hasBegun = false;
  #timer: NodeJS.Timeout | undefined;

  constructor(write: (text: string) => void, style: TextStyle) {
    this.#write = write;
    this.#style = style;
  }

  later(lines: () => TraceLine[]): void {
    this.#hasBegun = true;
    this.#waiting.push(lines);
    this.#timer ??= setTimeout(() => this.flush(), FLUSH_AFTER_MS);
  }

  line(indent: number, text: string, tone?: Tone): void {
    this.later(() => [{ indent, text, tone }]);
  }

  /** A line with an empty one above it, unless it is the first. */
  heading(text: string, tone: Tone = 'strong'): void {
    if (this.#hasBegun) this.line(0, '');
    this.line(0, text, tone);
  }

  flush(): void {
    clearTimeout(this.#timer);
    const lines = this.#waiting.flatMap((make) => make());
    [this.#waiting, this.#timer] = [[], undefined];
    const format = ({ indent, text, tone }: TraceLine): string =>
      `${' '.repeat(indent)}${paint(terminalSafe(text), tone, this.#style)}\n`;
    if (lines.length > 0) this.#write(lines.map(format).join(''));
  }
}
