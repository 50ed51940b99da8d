// For code that writes plans: text from a server or a log stays text.

const XML_ESCAPES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '"': '&quot;' };

/** For an attribute in double quotes. */
export function xmlText(text: string): string {
  return text.replace(/[&<"]/g, (character) => XML_ESCAPES[character]);
}

/** `é` becomes `\c3\a9`, which means the same in a DN and in a filter. */
function hexEscape(text: string): string {
  return Buffer.from(text).toString('hex').replace(/../g, '\\$&');
}

/** Respells a DN or a filter so that a plan takes none of it for a `${name}` or for the variable `#`. */
export function inertText(text: string): string {
  return text.replace(/\\\\|\\?([#\p{C}]|[^\S ]|\$(?=\{))/gu, (match, special?: string) =>
    special ? hexEscape(special) : match,
  );
}
