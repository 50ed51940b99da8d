import { MASK } from '@charge/plan';

export { MASK };

// Masking a word of two letters would garble the message, and so give the word away.
const SHORTEST_MASKED = 3;

function replaceIgnoringCase(text: string, secret: string): string {
  // Some letters change their length with their case, and so cannot be found by position.
  if (text.toLowerCase().length !== text.length) return text.replaceAll(secret, MASK);
  const lower = secret.toLowerCase();
  let at = 0;
  const between = text.toLowerCase().split(lower);
  return between.map(({ length }) => text.slice(at, (at += length + lower.length) - lower.length)).join(MASK);
}

function withoutCutSecret(text: string, secret: string): string {
  for (let length = Math.min(secret.length, text.length); length >= SHORTEST_MASKED; length--) {
    if (text.endsWith(secret.slice(0, length))) return text.slice(0, -length) + MASK;
  }
  return text;
}

/** Masks secrets in a text that a server sent back. If the text `wasCut`, it may end in the middle of one. */
export function withoutSecrets(
  text: string,
  secrets: string[],
  { spellingsOf = (secret: string) => [secret], wasCut = false } = {},
): string {
  const isMasked = ({ length }: string): boolean => length >= SHORTEST_MASKED;
  const spellings = [...new Set(secrets.filter(isMasked).flatMap(spellingsOf))].filter(isMasked);
  const masked = spellings.sort((a, b) => b.length - a.length).reduce(replaceIgnoringCase, text);
  return wasCut ? spellings.reduce(withoutCutSecret, masked) : masked;
}
