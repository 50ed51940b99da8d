// Finds the secrets in a plan's text. It reads the text and not the tree, because comments and mistyped elements hold
// passwords too. A value that may be a secret is shown only if the parser vouched for it or it is plainly harmless.
import { cutMark, isMask, MASK } from '../model/mask.ts';
import { isSecretAttribute } from '../model/op-types.ts';
import { ELEMENTS } from './elements.ts';

export interface Span {
  start: number;
  end: number;
}

/** What the parser learnt about the value of the `item`, `attr`, `check`, `op` or `param` that starts at an index. */
export class SecrecyMarks {
  static readonly #NAMES = [undefined, 'secret', 'public'] as const;
  /** One byte for each four characters, since no element is shorter. */
  readonly #bytes: Uint8Array;

  constructor(textLength: number) {
    this.#bytes = new Uint8Array((textLength >> 2) + 1);
  }

  get(at: number): 'secret' | 'public' | undefined {
    return SecrecyMarks.#NAMES[this.#bytes[at >> 2]];
  }

  set(at: number, mark: 'secret' | 'public'): void {
    this.#bytes[at >> 2] = SecrecyMarks.#NAMES.indexOf(mark);
  }
}

const LONGEST_TEXT = 64_000;
const LONGEST_LINE_SHOWN = 1000;

const TOKEN = /<!--|<!ENTITY\s+(?:%\s+)?([^\s"']+)\s+(["'])|<([\w:.-]+)|(?<![\w:.-])([\w:.-]+)\s*=\s*(["'])/g;
const REFERENCE = /\$\{[^${}]{1,200}\}|&[^\s&;]{1,200};/g;
const PLACEHOLDER_FOR_A_SECRET = /^\$\{(\d|([a-z_-]{1,20}\.)?[a-z_-]{0,20}(password|passwd|pwd))\}$/i;
const PASSWORD_IN_PROSE = /(?<=(?:password|passwd|pwd|secret)(?:=|: ))[^\s"']+/gi;
const PLAINLY_HARMLESS = /^(|\*|base|one|sub|\([\w&|!(;-]+[~<>]?=.*\)|[a-z]+=[^,]*,\s*([a-z]+=|\$\{|&).*)$/i;
const HOLDERS = ['item', 'attr', 'check', 'control', 'param', 'monitor', 'replication'] as const;
const BROKEN_FROM = new RegExp(`<(${HOLDERS.join('|')}|!ENTITY)\\b\\s*[\\w-]*=?|(value|default|password)\\s*=?`, 'i');

/** Whether a filter or a DN asserts the value of a secret attribute. */
export function assertsSecret(text: string): boolean {
  return isSecretAttribute(text) && assertedAttributes(text).some(isSecretAttribute);
}

function assertedAttributes(text: string): string[] {
  return text.match(/(?<![\w;:.-])[\w;:.-]+(?=[~<>]?=(?!\*(\)|$)))/g) ?? [];
}

function isPlainlyHarmless(value: string): boolean {
  return value.length <= 1000 && PLAINLY_HARMLESS.test(value) && !assertsSecret(value);
}

function isSecret(tag: string, attribute: string, value: string, mark?: string): boolean {
  if (attribute === 'value' || attribute === 'default') {
    if (mark) return mark === 'secret';
    return tag === 'control' || !isPlainlyHarmless(value);
  }
  if (attribute === 'filter') return assertsSecret(value);
  if (['key', 'keytab', 'password-policy'].includes(attribute)) return false;
  if (/pass|pw/i.test(attribute) || (tag === 'server' && value.includes('@'))) return true;
  const holder = tag === 'op' ? tag : HOLDERS.find((name) => name === tag);
  return isSecretAttribute(attribute) || (holder !== undefined && !(attribute in ELEMENTS[holder].attributes));
}

/** Each in one spelling: a param may also stand between spaces, or as a function's argument. */
function referencesIn(value: string): string[] {
  return (value.match(REFERENCE) ?? []).map((reference) => {
    const name = /^\$\{\s*(?:\w+\s*\(\s*)*([^\s()]+)[\s)]*\}$/.exec(reference)?.[1];
    return name === undefined ? reference : `\${${name}}`;
  });
}

class Scan {
  readonly spans: Span[] = [];
  /** The text of each entity and each param's default, by the way it is referred to. */
  readonly #definitions = new Map<string, Span[]>();
  readonly secretReferences = new Set<string>();
  /** Those that stand in a value which is shown. */
  readonly #shownReferences = new Set<string>();
  /** The comments, unused entities and params' defaults that hold a mask. A default is checked where it is used. */
  readonly #harmless: Span[] = [];

  constructor(
    readonly text: string,
    readonly secrecy: SecrecyMarks,
    readonly until: number,
  ) {
    this.#scan(0, text.length, false);
    this.#hideUnusedEntities();
    // The set grows while it is read, since one definition may use another.
    for (const reference of this.secretReferences) {
      for (const span of this.#definitions.get(reference) ?? []) this.#hide(span);
    }
  }

  get strays(): Secrets['strays'] {
    const textsOf = (reference: string): string[] =>
      (this.#definitions.get(reference) ?? []).map(({ start, end }) => this.text.slice(start, end));
    const references = [...this.#shownReferences].filter((reference) => this.secretReferences.has(reference));
    return new Map(references.map((reference) => [reference, textsOf(reference)]));
  }

  get masks(): number[] {
    const spans = this.spans.filter(({ start, end }) => isMask(this.text.slice(start, end)));
    if (spans.length === 0) return [];
    const isHarmless = new Uint8Array(this.text.length);
    for (const { start, end } of this.#harmless) isHarmless.fill(1, start, end);
    return [...new Set(spans.map(({ start }) => start))].filter((at) => !isHarmless[at]);
  }

  #allowMasksIn(span: Span): void {
    if (this.text.slice(span.start, span.end).includes(MASK)) this.#harmless.push(span);
  }

  #hide(span: Span): void {
    const value = this.text.slice(span.start, span.end);
    for (const reference of referencesIn(value)) this.secretReferences.add(reference);
    // A lone reference gives nothing away, unless it refers to nothing and so is the password itself.
    const isReference = this.#definitions.has(value) || PLACEHOLDER_FOR_A_SECRET.test(value);
    if (value !== '' && !isReference) this.spans.push(span);
  }

  /** Nothing tells what an unused entity was for. */
  #hideUnusedEntities(): void {
    const unused = new Set([...this.#definitions.keys()].filter((reference) => reference.startsWith('&')));
    if (unused.size === 0) return;
    for (const [reference] of this.text.matchAll(REFERENCE)) unused.delete(reference);
    for (const span of [...unused].flatMap((reference) => this.#definitions.get(reference) ?? [])) {
      this.#allowMasksIn(span);
      if (!isPlainlyHarmless(this.text.slice(span.start, span.end))) this.#hide(span);
    }
  }

  #define(reference: string, spans: Span[]): void {
    const known = this.#definitions.get(reference);
    if (known) spans.forEach((span) => known.push(span));
    else this.#definitions.set(reference, spans);
    if (isSecretAttribute(reference)) this.secretReferences.add(reference);
  }

  #scan(from: number, to: number, isNested: boolean): void {
    const part = this.text.slice(from, to);
    const tokens = new RegExp(TOKEN);
    let tag = { name: '', at: -1, param: '', defaults: [] as Span[], isPassword: false };
    const endTag = (): void => {
      if (tag.param) this.#define(`\${${tag.param}}`, tag.defaults);
      if (tag.param && tag.isPassword) this.secretReferences.add(`\${${tag.param}}`);
    };

    for (let token; (token = tokens.exec(part));) {
      const [, entity, entityQuote, tagName, attribute, quote] = token;
      if (tagName) {
        if (!isNested && token.index > this.until) break;
        endTag();
        tag = { name: tagName, at: from + token.index, param: '', defaults: [], isPassword: false };
        continue;
      }
      const closer = entityQuote ?? quote ?? '-->';
      if (isNested && closer === '-->') continue;
      const close = part.indexOf(closer, tokens.lastIndex);
      const span = { start: from + tokens.lastIndex, end: close < 0 ? to : from + close };
      const value = this.text.slice(span.start, span.end);
      tokens.lastIndex = span.end - from + closer.length;

      if (closer === '-->' || attribute === 'default') this.#allowMasksIn(span);
      if (attribute) {
        if (isSecret(tag.name, attribute, value, this.secrecy.get(tag.at))) this.#hide(span);
        else for (const reference of referencesIn(value)) this.#shownReferences.add(reference);
        if (tag.name === 'param' && attribute === 'name') tag.param = value.trim();
        if (attribute === 'default') tag.defaults.push(span);
        if (attribute === 'accounts') tag.isPassword = true;
        continue;
      }
      if (entity) this.#define(`&${entity};`, [span]);
      if (!isNested) this.#scan(span.start, span.end, true);
      for (const { index, 0: word } of value.matchAll(PASSWORD_IN_PROSE)) {
        this.#hide({ start: span.start + index, end: span.start + index + word.length });
      }
    }
    endTag();
  }
}

export interface Secrets {
  /** Where the text may hold a secret, in order. */
  spans: Span[];
  /** The `${param}`s and `&entity;`s that feed one. */
  references: Set<string>;
  /** Those of them that also stand where no secret is expected, each with the texts that the plan defines it as. */
  strays: Map<string, string[]>;
  /** Where the text has a mask in place of a secret that would be sent. */
  masks: number[];
}

/** `shown` are the places that messages quote. The rest of a long plan matters only while it has references or masks. */
export function findSecrets(text: string, secrecy: SecrecyMarks, shown: number[]): Secrets {
  const lastReference = Math.max(...['${', '&', '<param', MASK].map((start) => text.lastIndexOf(start)));
  const until = Math.max(LONGEST_TEXT, lastReference, ...shown) + LONGEST_LINE_SHOWN;
  const { spans, secretReferences, strays, masks } = new Scan(text, secrecy, until);
  return { spans: spans.sort((a, b) => a.start - b.start), references: secretReferences, strays, masks };
}

/** A param's whole value, or the mask. Nothing tells what an unused param was for. */
export function maskedParam(name: string, value: string, isUsed: boolean, { references }: Secrets): string {
  const isSecret = references.has(`\${${name}}`) || assertsSecret(value) || !(isUsed || isPlainlyHarmless(value));
  return isSecret && value !== '' ? MASK : value;
}

/** What a request may hold of the plan's secrets, outside the places that are masked anyway. */
export function strayValues({ strays }: Secrets, givenFor: (param: string) => string | undefined): string[] {
  const values = [...strays].flatMap(
    ([reference, texts]) => (reference.startsWith('$') ? givenFor(reference.slice(2, -1)) : undefined) ?? texts,
  );
  return [...new Set(values)].filter((value) => !isPlainlyHarmless(value)).sort((a, b) => b.length - a.length);
}

/** What to hide in a line that is not XML: all that follows the first place where a secret could start. */
export function spansOfBrokenText(text: string, at: number): Span[] {
  const start = at === 0 ? 0 : text.lastIndexOf('\n', at - 1) + 1;
  const newline = text.indexOf('\n', at);
  const end = newline < 0 ? text.length : newline;
  const line = text.slice(start, end);
  const holder = BROKEN_FROM.exec(line);
  if (holder) return [{ start: start + holder.index + holder[0].length, end }];
  return /^\s*</.test(line) ? [] : [{ start, end }];
}

/** The text from `start` to `end`, with a mask for each of the spans, which are in order. */
export function maskRange(text: string, spans: Span[], start: number, end: number): string {
  let shown = '';
  let at = start;
  for (const span of spans) {
    if (span.start >= end) break;
    if (span.end <= at) continue;
    if (span.start >= at) shown += text.slice(at, span.start) + MASK;
    at = span.end;
  }
  return shown + text.slice(Math.min(at, end), end);
}

export function maskedText(text: string, spans: Span[]): string {
  if (text.length <= LONGEST_TEXT) return maskRange(text, spans, 0, text.length);
  const lastLineEnd = text.lastIndexOf('\n', LONGEST_TEXT);
  const end = lastLineEnd > LONGEST_TEXT / 2 ? lastLineEnd : LONGEST_TEXT;
  return maskRange(text, spans, 0, end) + cutMark(text.length - end);
}
