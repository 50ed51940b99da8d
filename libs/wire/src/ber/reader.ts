import { TAG } from './tags.ts';

export class DecodingError extends Error {}

/** Active Directory always uses four bytes for a length. Nothing needs more. */
export const MOST_LENGTH_BYTES = 4;

/** Reads BER elements from a stretch of a buffer, in place. Throws a DecodingError rather than read past the end. */
export class BerReader {
  constructor(
    public bytes: Buffer,
    public at = 0,
    public end = bytes.length,
  ) {}

  get done(): boolean {
    return this.at >= this.end;
  }

  /** The next element's tag, or -1 at the end. */
  peek(): number {
    return this.at < this.end ? this.bytes[this.at] : -1;
  }

  /** Moves past a tag and a length, and returns the length, which may reach beyond the end. */
  header(tag: number): number {
    const { bytes, at } = this;
    if (at + 2 > this.end || bytes[at] !== tag || bytes[at + 1] >= 0x80) return this.#longHeader(tag);
    this.at = at + 2;
    return bytes[at + 1];
  }

  /** Also says what is wrong with a header. It stands apart so that V8 can inline the common case. */
  #longHeader(tag: number): number {
    const { bytes } = this;
    if (this.at + 2 > this.end) throw new DecodingError('an element is missing');
    if (bytes[this.at] !== tag) throw new DecodingError(`tag ${hex(bytes[this.at])} stands where ${hex(tag)} belongs`);
    const size = bytes[this.at + 1] & 0x7f;
    this.at += 2;
    if (size === 0 || size > MOST_LENGTH_BYTES || this.at + size > this.end) {
      throw new DecodingError('a length is malformed');
    }
    let length = 0;
    for (const stop = this.at + size; this.at < stop;) length = length * 256 + bytes[this.at++];
    return length;
  }

  /** Moves past an element, and returns a reader of its content. */
  enter(tag: number = TAG.sequence): BerReader {
    return this.take(this.header(tag));
  }

  /** Moves past this many bytes, and returns a reader of them. */
  take(length: number): BerReader {
    this.at += this.#checked(length);
    return new BerReader(this.bytes, this.at - length, this.at);
  }

  skip(tag: number = this.peek()): void {
    const length = this.#content(tag);
    this.at += length;
  }

  integer(tag: number = TAG.integer): number {
    const length = this.#content(tag);
    if (length === 0 || length > 6) throw new DecodingError('an integer is malformed');
    const { bytes, at } = this;
    let value = (bytes[at] << 24) >> 24;
    for (let read = 1; read < length; read++) value = value * 256 + bytes[at + read];
    this.at = at + length;
    return value;
  }

  /** A view, not a copy. */
  octets(tag: number = TAG.octets): Buffer {
    const { at, end } = this.enter(tag);
    return this.bytes.subarray(at, end);
  }

  string(tag: number = TAG.octets): string {
    const length = this.#content(tag);
    this.at += length;
    return length === 0 ? '' : this.bytes.toString('utf8', this.at - length, this.at);
  }

  #content(tag: number): number {
    return this.#checked(this.header(tag));
  }

  #checked(length: number): number {
    if (this.at + length > this.end) throw new DecodingError('an element is longer than what holds it');
    return length;
  }
}

export function hex(byte: number): string {
  return `0x${byte.toString(16).padStart(2, '0')}`;
}
