import { attributeKey, type EntryReader } from '@charge/ldap';
import { holdsDns } from '@charge/ldap/syntax';
import type { BoundSet, SavedValue } from '@charge/plan/values';
import { isSecretAttribute } from '@charge/plan';
import { valueOf } from './attribute-value.ts';
import { MASK } from '../../common/accounts/secrets.ts';

const MOST_VALUES_SHOWN = 3;
const LONGEST_VALUE_SHOWN = 100;

/** Servers differ in the case of a DN, in its spaces, and in how they escape. */
function normalDn(dn: string): string {
  const inHex = dn.replace(/\\([^\da-f])/gi, (_, character: string) => `\\${character.charCodeAt(0).toString(16)}`);
  return inHex
    .replace(/ *([,=+]) */g, '$1')
    .replace(/(\\[\da-f]{2})+/gi, (run) =>
      Buffer.from(run.replaceAll('\\', ''), 'hex').toString().replace(/[,+]/g, '\\$&'),
    )
    .toLowerCase();
}

/** One `<check>` of one search, applied to one entry at a time. */
export class Check {
  readonly key: Buffer;
  /** It checks the entry's DN, which is no attribute. */
  readonly isOfDn: boolean;
  isMet = false;
  readonly #normalDn: string | undefined;
  readonly #came: SavedValue[] = [];
  #count = 0;

  constructor(
    readonly attribute: string,
    readonly expected: Buffer | undefined,
    /** Neither the expected value nor those that came may be shown. */
    readonly isSecret: boolean,
  ) {
    this.key = attributeKey(attribute);
    this.isOfDn = attribute.toLowerCase() === 'dn';
    this.#normalDn = expected && holdsDns(attribute) ? normalDn(expected.toString()) : undefined;
  }

  static allOf({ op, scope, items }: BoundSet): Check[] {
    return (op.checks ?? []).map(({ attribute, value }) => {
      const argument = value === undefined ? undefined : valueOf(attribute, scope.bind(value, 'text', items.values));
      return new Check(attribute, argument?.bytes(), isSecretAttribute(attribute) || Boolean(argument?.secrets.length));
    });
  }

  reset(): void {
    this.isMet = false;
    this.#came.length = this.#count = 0;
  }

  /** Takes the value that `entry` stands on. */
  see(entry: EntryReader): void {
    if (this.isMet) return;
    this.isMet =
      this.expected?.compare(entry.bytes, entry.valueAt, entry.valueEnd) === 0 ||
      (this.#normalDn !== undefined && this.#normalDn === normalDn(entry.value().toString()));
    if (!this.isMet && this.#count++ < MOST_VALUES_SHOWN) this.#came.push(entry.value());
  }

  get wanted(): string {
    return this.expected === undefined ? this.attribute : `${this.attribute} ${this.#shown(this.expected)}`;
  }

  /** What an entry that fails the check has instead. */
  get found(): string {
    if (this.#count === 0) return `no ${this.attribute}`;
    const more = this.#count - this.#came.length;
    return this.#came.map((value) => this.#shown(value)).join(', ') + (more > 0 ? ` and ${more} more` : '');
  }

  #shown(value: SavedValue): string {
    if (this.isSecret) return MASK;
    const text = value.toString();
    if (text.includes('\ufffd')) return `(${value.length} bytes)`;
    return `"${text.length > LONGEST_VALUE_SHOWN ? `${text.slice(0, LONGEST_VALUE_SHOWN)}…` : text}"`;
  }
}
