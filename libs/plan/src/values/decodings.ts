// The functions that turn text into the bytes that it stands for.
import { BadValue } from '../model/bad-value.ts';
import { base64 } from '../model/kinds.ts';
import type { Decoding } from '../model/value.ts';

const GUID = /^\{?([\da-f]{8})-?([\da-f]{4})-?([\da-f]{4})-?([\da-f]{4})-?([\da-f]{12})\}?$/i;
const SID = /^S-1-(\d{1,15}|0x[\da-f]{1,12})((?:-\d{1,10}){0,15})$/i;

/** MS-DTYP, section 2.3.4.2: the first three groups are little-endian. */
function guid(text: string): Buffer {
  const groups = GUID.exec(text.trim())?.slice(1);
  if (!groups) throw new BadValue('this is not a GUID, such as 3f2504e0-4f89-11d3-9a0c-0305e82c3301');
  const bytes = groups.map((group) => Buffer.from(group, 'hex'));
  return Buffer.concat(bytes.map((group, index) => (index < 3 ? group.reverse() : group)));
}

/** MS-DTYP, section 2.4.2.2: the authority is big-endian, and the numbers after it little-endian. */
function sid(text: string): Buffer {
  const [, authority, rest = ''] = SID.exec(text.trim()) ?? [];
  const numbers = rest.split('-').slice(1).map(Number);
  if (!(Number(authority) < 2 ** 48) || numbers.some((number) => number >= 2 ** 32)) {
    throw new BadValue('this is not a SID, such as S-1-5-21-1004336348-1177238915-682003330-512');
  }
  const bytes = Buffer.alloc(8 + 4 * numbers.length);
  bytes.set([1, numbers.length]);
  bytes.writeUIntBE(Number(authority), 2, 6);
  numbers.forEach((number, index) => bytes.writeUInt32LE(number, 8 + 4 * index));
  return bytes;
}

const DECODERS: Record<Decoding, (text: string) => Buffer> = {
  base64: (text) => Buffer.from(base64.read(text), 'base64'),
  guid,
  sid,
};

/** Whether these bytes, as a server or an LDIF file gives them, are what the function would make. */
function isDecoded(decoding: Decoding, bytes: Buffer): boolean {
  if (decoding === 'guid') return bytes.length === 16;
  return decoding === 'sid' && bytes[0] === 1 && bytes.length === 8 + 4 * bytes[1];
}

/** Empty text gives no bytes. A BadValue leaves the text out, since it may be a secret. */
export function decode(decoding: Decoding, value: string | Buffer): Buffer {
  if (value.length === 0) return Buffer.alloc(0);
  if (typeof value !== 'string' && isDecoded(decoding, value)) return value;
  return DECODERS[decoding](value.toString());
}
