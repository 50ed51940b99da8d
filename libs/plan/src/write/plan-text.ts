// For code that writes plans: text from a server or a log stays text.
import { hexEscape } from '@charge/ldap/syntax';

const XML_ESCAPES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '"': '&quot;' };

/** For an attribute in double quotes. */
export function xmlText(text: string): string {
  return text.replace(/[&<"]/g, (character) => XML_ESCAPES[character]);
}

export type XmlAttributes = Record<string, string | number | false | undefined>;

/** `name="value"` for each attribute, except those that are false or undefined. */
export function attributesText(attributes: XmlAttributes): string {
  return Object.entries(attributes)
    .flatMap(([name, value]) => (value === undefined || value === false ? [] : [`${name}="${xmlText(String(value))}"`]))
    .join(' ');
}

/**
 * Respells a DN or a filter so that a plan takes none of it for a `${name}` or for the variable `#`.
 * `#` becomes `\23`, which means the same in both.
 */
export function inertText(text: string): string {
  return text.replace(/\\\\|\\?([#\p{C}]|[^\S ]|\$(?=\{))/gu, (match, special?: string) =>
    special ? hexEscape(Buffer.from(special)) : match,
  );
}
