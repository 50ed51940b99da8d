/** Makes text safe as an attribute value inside a DN (RFC 4514, section 2.4). Active Directory wants `=` escaped too. */
export function escapeDnValue(value: string): string {
  return value.replace(/["+,;<=>\\]|^[ #]| $/g, '\\$&').replaceAll('\0', '\\00');
}
