// BER for tests, written apart from libs/ldap so that it can judge that.
export type Content = Uint8Array | string;

/** `lengthBytes` forces the long form of the length, as Active Directory writes it. */
export function tlv(tag: number, content: Content | Content[] = [], lengthBytes = 0): Buffer {
  const body = Buffer.concat([content].flat().map((part) => Buffer.from(part)));
  if (body.length < 128 && lengthBytes === 0) return Buffer.concat([Buffer.of(tag, body.length), body]);
  const length = Buffer.alloc(lengthBytes || Math.ceil(body.length.toString(16).length / 2));
  length.writeUIntBE(body.length, 0, length.length);
  return Buffer.concat([Buffer.of(tag, 0x80 + length.length), length, body]);
}

export function int(value: number, tag = 0x02): Buffer {
  const digits = value.toString(16);
  const even = digits.length % 2 ? `0${digits}` : digits;
  return tlv(tag, Buffer.from(even >= '8' ? `00${even}` : even, 'hex'));
}

export const text = (value: Content): Buffer => tlv(0x04, value);

export const message = (id: number, operation: Buffer, ...controls: Buffer[]): Buffer =>
  tlv(0x30, [int(id), operation, ...(controls.length > 0 ? [tlv(0xa0, controls)] : [])]);

export const result = (tag: number, code = 0, diagnostic = '', matchedDn = '', ...more: Buffer[]): Buffer =>
  tlv(tag, [int(code, 0x0a), text(matchedDn), text(diagnostic), ...more]);

export const entry = (dn: string, value: Content = 'x'): Buffer =>
  tlv(0x64, [text(dn), tlv(0x30, tlv(0x30, [text('cn'), tlv(0x31, text(value))]))]);

export interface Parsed {
  tag: number;
  content: Buffer;
  whole: Buffer;
}

/** The complete elements at the start of these bytes. */
export function elementsOf(bytes: Buffer): Parsed[] {
  const elements: Parsed[] = [];
  for (let at = 0; at + 2 <= bytes.length;) {
    const lengthBytes = bytes[at + 1] < 128 ? 0 : bytes[at + 1] - 128;
    const start = at + 2 + lengthBytes;
    if (start > bytes.length) break;
    const end = start + (lengthBytes ? bytes.readUIntBE(at + 2, lengthBytes) : bytes[at + 1]);
    if (end > bytes.length) break;
    elements.push({ tag: bytes[at], content: bytes.subarray(start, end), whole: bytes.subarray(at, end) });
    at = end;
  }
  return elements;
}
