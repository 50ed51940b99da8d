import { TAG } from './tags.ts';

// Below this, a loop beats the call into TypedArray.set.
const SHORT_COPY = 16;
const LONGEST_VIEW_KEPT = 2048;

/** Writes BER into one growing buffer, with the shortest form of every length. */
export class BerWriter {
  bytes: Buffer;
  length = 0;
  readonly #contentStarts: number[] = [];
  /** Of the buffer's start, by their length. */
  #views: Buffer[] | undefined;

  constructor(capacity = 256) {
    this.bytes = Buffer.allocUnsafe(capacity);
  }

  /** Forgets everything after `length`, and any element that is still open. */
  truncate(length: number): void {
    this.length = length;
    while (this.#contentStarts.length > 0) this.#contentStarts.pop();
  }

  toBuffer(): Buffer {
    return Buffer.from(this.bytes.subarray(0, this.length));
  }

  /** What has been written from `start` on, without a copy, and for short messages without an allocation. */
  viewFrom(start: number): Buffer {
    const { bytes, length } = this;
    if (start > 0 || length >= LONGEST_VIEW_KEPT) return bytes.subarray(start, length);
    return ((this.#views ??= new Array<Buffer>(LONGEST_VIEW_KEPT))[length] ??= bytes.subarray(0, length));
  }

  /** Goes on in a new buffer with the first `length` bytes, so that views of the old one stay as they are. */
  leaveBuffer(length: number): void {
    this.length = length;
    this.#moveTo(length + LONGEST_VIEW_KEPT);
  }

  /** Opens an element, whose length `end` fills in. */
  begin(tag: number): void {
    this.#reserve(2);
    this.bytes[this.length] = tag;
    this.length += 2;
    this.#contentStarts.push(this.length);
  }

  end(): void {
    const start = this.#contentStarts.pop() as number;
    const size = this.length - start;
    if (size < 0x80) this.bytes[start - 1] = size;
    else this.#insertLongLength(start, size);
  }

  #insertLongLength(start: number, size: number): void {
    const extra = 4 - (Math.clz32(size) >> 3);
    this.#reserve(extra);
    this.bytes.copyWithin(start + extra, start, this.length);
    this.bytes[start - 1] = 0x80 | extra;
    this.bytes.writeUIntBE(size, start, extra);
    this.length += extra;
  }

  raw(source: Uint8Array): void {
    const count = source.length;
    this.#reserve(count);
    const { bytes, length } = this;
    if (count < SHORT_COPY) for (let at = 0; at < count; at++) bytes[length + at] = source[at];
    else bytes.set(source, length);
    this.length = length + count;
  }

  /** A part of `source`, without the allocation that a view of it would cost. */
  copy(source: Uint8Array, start: number, end: number): void {
    this.#reserve(end - start);
    const { bytes } = this;
    let { length } = this;
    for (let at = start; at < end; at++) bytes[length++] = source[at];
    this.length = length;
  }

  byte(value: number): void {
    this.#reserve(1);
    this.bytes[this.length++] = value;
  }

  utf8(text: string): void {
    this.#reserve(text.length * 3);
    this.length += this.bytes.write(text, this.length);
  }

  /** A whole number as ASCII digits, padded with zeros to `width`. */
  decimal(value: number, width: number): void {
    let rest = Math.abs(value);
    let digits = 1;
    for (let bound = 10; rest >= bound; bound *= 10) digits++;
    digits = Math.max(digits, width);
    this.#reserve(digits + 1);
    if (value < 0) this.bytes[this.length++] = 0x2d;
    for (let at = this.length + digits - 1; at >= this.length; at--) {
      const digit = rest % 10;
      this.bytes[at] = 0x30 + digit;
      rest = (rest - digit) / 10;
    }
    this.length += digits;
  }

  /** A whole element, for a value from 0 to 2^31 - 1. */
  integer(value: number, tag: number = TAG.integer): void {
    const size = ((32 - Math.clz32(value)) >> 3) + 1;
    this.#reserve(2 + size);
    const { bytes } = this;
    let { length } = this;
    bytes[length++] = tag;
    bytes[length++] = size;
    for (let shift = 8 * (size - 1); shift >= 0; shift -= 8) bytes[length++] = value >> shift;
    this.length = length;
  }

  /** A whole element. */
  octets(value: string | Uint8Array, tag: number = TAG.octets): void {
    this.begin(tag);
    if (typeof value === 'string') this.utf8(value);
    else this.raw(value);
    this.end();
  }

  #reserve(count: number): void {
    if (this.length + count > this.bytes.length) this.#moveTo(Math.max(2 * this.bytes.length, this.length + count));
  }

  #moveTo(capacity: number): void {
    const next = Buffer.allocUnsafe(capacity);
    this.bytes.copy(next, 0, 0, this.length);
    this.bytes = next;
    this.#views = undefined;
  }
}
