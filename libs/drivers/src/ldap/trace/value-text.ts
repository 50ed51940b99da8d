// Values from a request or an entry, as lines of LDIF (RFC 2849). Unlike strict LDIF, accents are left readable.
import { isSecretAttribute } from '@charge/plan';
import { counted, terminalSafe } from '@charge/util';
import { isUtf8 } from 'node:buffer';
import { MASK } from '../../common/accounts/secrets.ts';
import type { Showing } from '../../common/trace/secrets.ts';

function isPlain(value: Buffer): boolean {
  const text = value.toString();
  return isUtf8(value) && terminalSafe(text) === text && !/^[ :<]| $/.test(text);
}

export function ldifLine(name: string, value: Buffer, { secrets, mostValueBytes }: Showing): string {
  if (isSecretAttribute(name)) return `${name}: ${MASK}`;
  if (value.length > mostValueBytes) return `# ${name}: a value of ${counted(value.length, 'byte')}; --all shows it`;
  if (isPlain(value)) return `${name}: ${secrets.masked(value.toString())}`;
  return secrets.isIn(value) ? `${name}: ${MASK}` : `${name}:: ${value.toString('base64')}`;
}

export function ldifLines(name: string, values: Buffer[], showing: Showing): string[] {
  if (values.length === 0) return [`${name}:`];
  const lines = values.slice(0, showing.mostValues).map((value) => ldifLine(name, value, showing));
  const left = values.length - lines.length;
  return left > 0 ? [...lines, `# ${name}: ${counted(left, 'more value')}; --all shows them`] : lines;
}
