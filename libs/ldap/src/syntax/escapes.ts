/** Makes text safe as an attribute value inside a DN (RFC 4514, section 2.4). Active Directory wants `=` escaped too. */
export function escapeDnValue(value: string): string {
  return value.replace(/["+,;<=>\\]|^[ #]| $/g, '\\$&').replaceAll('\0', '\\00');
}

export function escapeFilterValue(value: string): string {
  return value.replace(/[*()\\\0]/g, (character) => `\\${character.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

/** Each byte as `\c3`, which DNs and filters both understand. */
export function hexEscape(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => `\\${byte.toString(16).padStart(2, '0')}`).join('');
}

const IS_PLAIN = Uint8Array.from({ length: 256 }, (_, byte) => Number(/[\w .@-]/.test(String.fromCharCode(byte))));
const SPACE = 0x20;

/** True only if these bytes surely need no escape inside a DN. It allocates nothing. */
export function isPlainDnValue(bytes: Uint8Array, start: number, end: number): boolean {
  for (let at = start; at < end; at++) if (IS_PLAIN[bytes[at]] === 0) return false;
  return start === end || (bytes[start] !== SPACE && bytes[end - 1] !== SPACE);
}
