import { Argument, ReadSlot } from '@charge/plan/values';

/** Active Directory takes a password in quotes, as UTF-16LE. A value that is encoded already stays as it is. */
function unicodePassword(value: Argument): Buffer {
  const bytes = value.bytes();
  const isEncoded = value.segments.every(Buffer.isBuffer) || bytes.includes(0);
  return isEncoded || bytes.length === 0 ? bytes : Buffer.from(`"${bytes.toString()}"`, 'utf16le');
}

/** A value as this attribute needs it. In a DN, text from a column or a `save` is escaped. */
export function valueOf(attribute: Argument | string, value: Argument): Argument {
  const name = typeof attribute === 'string' ? attribute : attribute.isFixed ? attribute.text() : '';
  if (name.trim().toLowerCase() === 'unicodepwd' && value.segments.length > 0) {
    return new Argument([value.isFixed ? unicodePassword(value) : new ReadSlot(() => unicodePassword(value))], 'text');
  }
  return value.asValueOf(name);
}
