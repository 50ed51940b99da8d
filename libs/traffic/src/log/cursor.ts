// Reads a line from left to right without making substrings, which is several times quicker than a pattern with groups.

const SPACE = 0x20;
const ZERO = 0x30;

export class Cursor {
  readonly text: string;
  at: number;

  constructor(text: string, at = 0) {
    this.text = text;
    this.at = at;
  }

  get isAtEnd(): boolean {
    return this.at >= this.text.length;
  }

  get isAtEndOfWord(): boolean {
    return this.isAtEnd || this.text.charCodeAt(this.at) === SPACE;
  }

  get rest(): string {
    return this.text.slice(this.at);
  }

  /** Moves past these characters if they come next. */
  take(expected: string): boolean {
    const { text, at } = this;
    if (at + expected.length > text.length) return false;
    for (let index = 0; index < expected.length; index++)
      if (text.charCodeAt(at + index) !== expected.charCodeAt(index)) return false;
    this.at += expected.length;
    return true;
  }

  /** Moves past the digits that come next. Undefined if there are none, or more than `mostDigits`. */
  whole(mostDigits: number): number | undefined {
    const { text, at: start } = this;
    let value = 0;
    let at = start;
    for (; at < text.length; at++) {
      const digit = text.charCodeAt(at) - ZERO;
      if (digit < 0 || digit > 9) break;
      value = 10 * value + digit;
    }
    this.at = at;
    return at > start && at - start <= mostDigits ? value : undefined;
  }

  /** Moves to the next space, or to the end. */
  word(): string {
    const space = this.text.indexOf(' ', this.at);
    return this.text.slice(this.at, (this.at = space < 0 ? this.text.length : space));
  }
}
