import { BerReader, DecodingError, TAG } from '@charge/wire/ber';
import { CONTROLS_TAG, OP_TAG } from './tags.ts';

const SEMICOLON = 0x3b;
const LOWER_CASE_BIT = 0x20;

/** An attribute's name as `EntryReader.isNamed` takes it. */
export function attributeKey(name: string): Buffer {
  return Buffer.from(name.trim().toLowerCase());
}

/** Steps through a search result entry in place. Only the methods that return text allocate. */
export class EntryReader {
  /** The message's bytes, which are valid only while it is being delivered. */
  bytes: Buffer = Buffer.alloc(0);
  dnAt = 0;
  dnEnd = 0;
  /** Set by `pointAtDn`, `nextValue` and `findControl`. */
  valueAt = 0;
  valueEnd = 0;
  readonly #reader = new BerReader(this.bytes);
  #messageEnd = 0;
  #entryEnd = 0;
  #nextAttributeAt = 0;
  #nameAt = 0;
  #nameEnd = 0;
  #firstValueAt = 0;
  #nextValueAt = 0;

  /** `message` stands at the entry's tag, and is not moved. */
  open(message: BerReader): this {
    const reader = this.#reader;
    reader.bytes = this.bytes = message.bytes;
    this.#messageEnd = message.end;
    this.#entryEnd = this.#enter(OP_TAG.searchEntry, message.at, message.end);
    this.dnEnd = this.#enter(TAG.octets, reader.at, this.#entryEnd);
    this.dnAt = reader.at;
    this.#enter(TAG.sequence, this.dnEnd, this.#entryEnd);
    this.#nextAttributeAt = reader.at;
    return this;
  }

  dn(): string {
    return this.bytes.toString('utf8', this.dnAt, this.dnEnd);
  }

  /** Makes the DN the present value. */
  pointAtDn(): void {
    this.valueAt = this.dnAt;
    this.valueEnd = this.dnEnd;
  }

  nextAttribute(): boolean {
    if (this.#nextAttributeAt >= this.#entryEnd) return false;
    const reader = this.#reader;
    const end = (this.#nextAttributeAt = this.#enter(TAG.sequence, this.#nextAttributeAt, this.#entryEnd));
    this.#nameEnd = this.#enter(TAG.octets, reader.at, end);
    this.#nameAt = reader.at;
    this.#enter(TAG.set, this.#nameEnd, end);
    this.#nextValueAt = this.#firstValueAt = reader.at;
    return true;
  }

  /** With its options, as in `member;range=0-1499`. */
  name(): string {
    return this.bytes.toString('latin1', this.#nameAt, this.#nameEnd);
  }

  get hasOptions(): boolean {
    for (let at = this.#nameAt; at < this.#nameEnd; at++) if (this.bytes[at] === SEMICOLON) return true;
    return false;
  }

  /** Ignores case, and any options beyond those of the key (RFC 4512, section 2.5.2). */
  isNamed(key: Buffer): boolean {
    const { bytes } = this;
    const end = this.#nameAt + key.length;
    if (end > this.#nameEnd || (end < this.#nameEnd && bytes[end] !== SEMICOLON)) return false;
    for (let index = 0; index < key.length; index++) {
      if ((bytes[this.#nameAt + index] | LOWER_CASE_BIT) !== (key[index] | LOWER_CASE_BIT)) return false;
    }
    return true;
  }

  rewindValues(): void {
    this.#nextValueAt = this.#firstValueAt;
  }

  nextValue(): boolean {
    if (this.#nextValueAt >= this.#nextAttributeAt) return false;
    this.#nextValueAt = this.valueEnd = this.#enter(TAG.octets, this.#nextValueAt, this.#nextAttributeAt);
    this.valueAt = this.#reader.at;
    return true;
  }

  /** Text, or a copy of the bytes if they are not UTF-8. */
  value(): string | Buffer {
    const text = this.bytes.toString('utf8', this.valueAt, this.valueEnd);
    return text.includes('\ufffd') ? Buffer.from(this.bytes.subarray(this.valueAt, this.valueEnd)) : text;
  }

  /** Whether the entry came with this control. If so, `valueAt` and `valueEnd` mark the control's value. */
  findControl(oid: Buffer): boolean {
    const reader = this.#reader;
    if (this.#entryEnd >= this.#messageEnd || this.bytes[this.#entryEnd] !== CONTROLS_TAG) return false;
    const end = this.#enter(CONTROLS_TAG, this.#entryEnd, this.#messageEnd);
    for (let at = reader.at; at < end;) {
      at = this.#enter(TAG.sequence, at, end);
      const oidEnd = this.#enter(TAG.octets, reader.at, at);
      if (oid.compare(this.bytes, reader.at, oidEnd) !== 0) continue;
      reader.at = oidEnd;
      if (reader.peek() === TAG.boolean) reader.skip();
      this.valueEnd = reader.done ? at : this.#enter(TAG.octets, reader.at, at);
      this.valueAt = reader.at;
      return true;
    }
    return false;
  }

  /** Moves the reader to the content of the element at `at`, and returns where that ends. */
  #enter(tag: number, at: number, limit: number): number {
    const reader = this.#reader;
    reader.at = at;
    reader.end = limit;
    const length = reader.header(tag);
    if (reader.at + length > limit) throw new DecodingError('an element is longer than what holds it');
    return reader.at + length;
  }
}
