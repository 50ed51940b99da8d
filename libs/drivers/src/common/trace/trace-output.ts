import { terminalSafe } from '@charge/util';

const FLUSH_AFTER_MS = 100;

export type Tone = 'strong' | 'muted' | 'good' | 'warn' | 'bad';

export interface TraceLine {
  /** In spaces. */
  indent: number;
  /** With secrets masked and control characters escaped. */
  text: string;
  tone?: Tone;
}

/** Hands a trace on. Lines are made later, in their order, so that decoding and printing are not in the times shown. */
export class TraceOutput {
  readonly #write: (lines: TraceLine[]) => void;
  #waiting: (() => TraceLine[])[] = [];
  #hasBegun = false;
  #timer: NodeJS.Timeout | undefined;

  constructor(write: (lines: TraceLine[]) => void) {
    this.#write = write;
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
    if (lines.length > 0) this.#write(lines.map((line) => ({ ...line, text: terminalSafe(line.text) })));
  }
}
