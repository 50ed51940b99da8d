import { isSecretAttribute } from '@charge/plan';
import { MASK } from '../accounts/secrets.ts';

// A shorter secret is masked only where it stands as a word, or the letter "a" would vanish from the whole trace.
const SHORTEST_MASKED_ANYWHERE = 4;

/** What a trace masks, and how much it shows of long answers. */
export interface Showing {
  secrets: Secrets;
  /** Of one search. */
  mostEntries: number;
  /** Of one attribute. */
  mostValues: number;
  mostValueBytes: number;
}

/** The secrets that a trace has come across. A server may quote them back in a message, a DN or an entry. */
export class Secrets {
  readonly #known = new Set<string>();
  #pattern: RegExp | undefined;

  /** Remembers the secret, and gives what to show in its place. */
  hide(secret: Buffer | string): string {
    const text = secret.toString();
    if (text === '') return '(empty)';
    // Active Directory takes a password in quotes, as UTF-16.
    const wide = Buffer.isBuffer(secret) ? /^"(.+)"$/s.exec(secret.toString('utf16le'))?.[1] : undefined;
    for (const spelling of [text, wide ?? text]) this.#known.add(spelling);
    this.#pattern = undefined;
    return MASK;
  }

  /** For a value that Charge sends. Undefined if the attribute is not a secret one. */
  hideValueOf(attribute: string, value: Buffer | string): string | undefined {
    if (!isSecretAttribute(attribute)) return undefined;
    return value.length < SHORTEST_MASKED_ANYWHERE ? MASK : this.hide(value);
  }

  masked(text: string): string {
    if (this.#known.size === 0) return text;
    this.#pattern ??= new RegExp(
      [...this.#known]
        .sort((a, b) => b.length - a.length)
        .map(patternOf)
        .join('|'),
      // A server may change the case of what it quotes.
      'giu',
    );
    return text.replace(this.#pattern, MASK);
  }

  /** True if bytes that are shown in base64 hold a secret. */
  isIn(bytes: Buffer): boolean {
    return [bytes.toString(), bytes.toString('utf16le')].some((text) => this.masked(text) !== text);
  }
}

/** Matches the secret as it is, and as a filter, a DN or a URL would escape it. */
function patternOf(secret: string): string {
  const characters = [...secret].map((character) => {
    if (/\w/.test(character)) return character;
    const bytes = Buffer.from(character).toString('hex');
    const byByte = bytes.replace(/../g, '[\\\\%]$&');
    return `(?:${byByte}|\\\\?\\u{${character.codePointAt(0)?.toString(16)}})`;
  });
  const pattern = characters.join('');
  return secret.length < SHORTEST_MASKED_ANYWHERE ? `(?<!\\w)${pattern}(?!\\w)` : pattern;
}
