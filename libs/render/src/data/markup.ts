import { terminalSafe } from '@charge/util';

/** For XML and HTML, in text and in attributes. XML 1.0 has no way to write most control characters, so they are spelt. */
export function escapeMarkup(text: string): string {
  return terminalSafe(text)
    .replace(/[\p{Cs}\ufffe\uffff]/gu, '\ufffd')
    .replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
