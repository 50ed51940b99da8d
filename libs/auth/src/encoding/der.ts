// The part of ASN.1's DER that Kerberos, SPNEGO and certificates use.
import { malformed, type AuthError } from '../auth-error.ts';

export const DER_TAG = {
  integer: 2,
  bits: 3,
  octets: 4,
  oid: 6,
  enumerated: 10,
  time: 0x18,
  text: 0x1b,
  sequence: 0x30,
};
export const applicationTag = (number: number): number => 0x60 + number;
export const contextTag = (number: number): number => 0xa0 + number;

export function element(tag: number, ...parts: Uint8Array[]): Buffer {
  let length = 0;
  for (const part of parts) length += part.length;
  const lengthBytes = length < 0x80 ? 0 : length < 0x100 ? 1 : length < 0x10000 ? 2 : 3;
  const out = Buffer.allocUnsafe(2 + lengthBytes + length);
  out[0] = tag;
  out[1] = lengthBytes === 0 ? length : 0x80 + lengthBytes;
  let at = lengthBytes === 0 ? 2 : out.writeUIntBE(length, 2, lengthBytes);
  for (const part of parts) {
    out.set(part, at);
    at += part.length;
  }
  return out;
}

export function integer(value: number): Buffer {
  let length = 1;
  while (value >= 2 ** (8 * length - 1) || value < -(2 ** (8 * length - 1))) length++;
  const bytes = Buffer.allocUnsafe(length);
  bytes.writeIntBE(value, 0, length);
  return element(DER_TAG.integer, bytes);
}

export const octets = (bytes: Uint8Array): Buffer => element(DER_TAG.octets, bytes);
export const text = (value: string): Buffer => element(DER_TAG.text, Buffer.from(value));
export const sequenceOf = (items: Uint8Array[]): Buffer => element(DER_TAG.sequence, ...items);

/** 32 bits, of which bit 0 is the highest. */
export function flags(...bits: number[]): Buffer {
  const bytes = Buffer.alloc(5);
  for (const bit of bits) bytes[1 + (bit >> 3)] |= 0x80 >> (bit & 7);
  return element(DER_TAG.bits, bytes);
}

/** To the second. */
export function time(epochMs: number): Buffer {
  return element(DER_TAG.time, Buffer.from(new Date(epochMs).toISOString().replace(/[-:T]|\.\d+/g, '')));
}

/** A sequence whose fields are tagged with these numbers. Undefined ones are left out. */
export function fields(values: Record<number, Uint8Array | undefined>): Buffer {
  return sequenceOf(
    Object.entries(values).flatMap(([number, value]) => (value ? [element(contextTag(Number(number)), value)] : [])),
  );
}

const MOST_CHILDREN = 256;

/** One element that was read. Every method throws an AuthError that names `what` if the bytes are not as it expects. */
export class Der {
  readonly tag: number;
  /** With its tag and length. */
  readonly bytes: Buffer;
  readonly content: Buffer;
  readonly #what: string;
  #children: Der[] | undefined;

  /** Reads the element at the start of `input`. */
  constructor(input: Buffer, what: string) {
    this.#what = what;
    if (input.length < 2) throw this.#malformed();
    const lengthBytes = input[1] < 0x80 ? 0 : input[1] - 0x80;
    if (input[1] === 0x80 || lengthBytes > 4 || input.length < 2 + lengthBytes) throw this.#malformed();
    const end = 2 + lengthBytes + (lengthBytes === 0 ? input[1] : input.readUIntBE(2, lengthBytes));
    if (end > input.length) throw this.#malformed();
    this.tag = input[0];
    this.bytes = input.subarray(0, end);
    this.content = input.subarray(2 + lengthBytes, end);
  }

  expect(...tags: number[]): this {
    if (!tags.includes(this.tag)) throw this.#malformed();
    return this;
  }

  /** The element that this one wraps. */
  inner(): Der {
    return new Der(this.content, this.#what);
  }

  /** The items of a sequence. */
  children(): Der[] {
    if (this.#children) return this.#children;
    const children: Der[] = [];
    for (let rest = this.expect(DER_TAG.sequence).content; rest.length > 0;) {
      const child = new Der(rest, this.#what);
      if (children.push(child) > MOST_CHILDREN) throw this.#malformed();
      rest = rest.subarray(child.bytes.length);
    }
    return (this.#children = children);
  }

  optional(number: number): Der | undefined {
    return this.children()
      .find(({ tag }) => tag === contextTag(number))
      ?.inner();
  }

  field(number: number): Der {
    const found = this.optional(number);
    if (!found) throw this.#malformed();
    return found;
  }

  integer(): number {
    const { content } = this.expect(DER_TAG.integer, DER_TAG.enumerated);
    if (content.length < 1 || content.length > 6) throw this.#malformed();
    return content.readIntBE(0, content.length);
  }

  octets(): Buffer {
    return this.expect(DER_TAG.octets).content;
  }

  text(): string {
    return this.expect(DER_TAG.text).content.toString();
  }

  /** In milliseconds since 1970. */
  time(): number {
    const digits = this.expect(DER_TAG.time).content.toString('latin1', 0, 16);
    const iso = digits.replace(/^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)Z$/, '$1-$2-$3T$4:$5:$6Z');
    const epochMs = iso === digits ? NaN : Date.parse(iso);
    if (Number.isNaN(epochMs)) throw this.#malformed();
    return epochMs;
  }

  #malformed(): AuthError {
    return malformed(`${this.#what} is malformed`);
  }
}
