// The entities that a DOCTYPE's internal subset declares, and the references in attributes.
import { LIMITS } from '../model/limits.ts';
import { suggestion } from '../model/bad-value.ts';
import { type Faults } from './faults.ts';
import type { Span } from './mask.ts';

const PREDEFINED = new Map(Object.entries({ amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" }));
const DOCTYPE_START = /<!DOCTYPE(?:[^[>"']|"[^"]*"|'[^']*'){0,2000}([[>])/iy;
const DECLARATION = /<!(?:ELEMENT|ATTLIST|NOTATION|ENTITY)\s(?:[^>"']+(?![^>"'])|"[^"]*"|'[^']*'){0,2000}>/y;
const ENTITY = /^<!ENTITY\s+(%\s+)?([^\s"']+)\s+(?:(SYSTEM|PUBLIC)|("[^"]*"|'[^']*')\s*>$)/d;
const SUBSET_END = /\]\s*>/y;
/** An `&` that starts no reference stays, as in the filter `(&(a=b)(c=d))`. */
const REFERENCE = /&(?:#(\d{1,20})|#[xX]([\da-fA-F]{1,20})|([\p{L}_][\p{L}\d_.:-]{0,199}));/gu;

export function matchAt(pattern: RegExp, text: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(text);
}

const SPACE = /\s*/y;

/** The index of the next thing that is not a space, a comment or a processing instruction. */
export function skipMisc(text: string, from: number, faults: Faults): number {
  for (let at = from; ;) {
    SPACE.lastIndex = at;
    if (SPACE.test(text)) at = SPACE.lastIndex;
    const closer = text.startsWith('<!--', at) ? '-->' : text.startsWith('<?', at) ? '?>' : undefined;
    if (!closer) return at;
    const end = text.indexOf(closer, at + closer.length + (closer === '-->' ? 1 : 0));
    if (end < 0) faults.stopAtBrokenText(at, `this is never closed: ${closer} is missing`);
    at = end + closer.length;
  }
}

export class Entities {
  readonly #spans = new Map<string, Span>();
  readonly #expanded = new Map<string, string>();
  readonly #open: string[] = [];

  constructor(
    readonly text: string,
    readonly faults: Faults,
  ) {}

  /** Reads the DOCTYPE at `from`, if there is one, and gives the index after it. The DTD that it names is not read. */
  readDoctype(from: number): number {
    const { text, faults } = this;
    const start = matchAt(DOCTYPE_START, text, from);
    if (!start) return from;
    let at = from + start[0].length;
    while (start[1] === '[') {
      at = skipMisc(text, at, faults);
      const end = matchAt(SUBSET_END, text, at);
      if (end) return at + end[0].length;
      const [declaration] =
        matchAt(DECLARATION, text, at) ??
        faults.stopAtBrokenText(at, 'expected <!ENTITY name "text">, or ]> to end the DOCTYPE');
      if (declaration.startsWith('<!ENTITY')) this.#declare(declaration, at);
      at += declaration.length;
    }
    return at;
  }

  #declare(declaration: string, at: number): void {
    const entity = ENTITY.exec(declaration) ?? this.faults.stopAtBrokenText(at, 'write it as <!ENTITY name "text">');
    const [, isParameter, name, isExternal] = entity;
    if (isExternal) this.faults.stop(at, 'external entities are refused: a plan reads data with <items file="…">');
    if (isParameter) this.faults.stop(at, 'parameter entities are refused: use a plain entity, or a <param>');
    const [start, end] = entity.indices![4]!;
    // XML lets the first declaration of a name win.
    if (!this.#spans.has(name)) this.#spans.set(name, { start: at + start + 1, end: at + end - 1 });
  }

  /** Calls `read` on the place of an entity's text, unless the entity is unknown or contains itself. */
  within<T>(name: string, at: number, read: (span: Span) => T): T | undefined {
    const span = this.#spans.get(name);
    if (!span) {
      // The name is not repeated, since `&…;` may be part of a password.
      const nearest = this.#spans.size > 0 ? suggestion(name, this.#spans.keys()) : '';
      return void this.faults.add(at, `undefined entity: write a literal & as &amp;${nearest}`);
    }
    if (this.#open.includes(name)) this.faults.stop(at, `the entity "${name}" contains itself`);
    if (this.#open.length >= LIMITS.nesting) {
      this.faults.stop(at, `entities exceed the limit of ${LIMITS.nesting} levels of nesting`);
    }
    this.#open.push(name);
    const result = read(span);
    this.#open.pop();
    return result;
  }

  /** An attribute's value as XML defines it: references replaced, and each tab or line break a space. */
  decode(raw: string, at: number): string {
    if (!/[&\t\n]/.test(raw)) return raw;
    return raw
      .replace(/[\t\n]/g, ' ')
      .replace(REFERENCE, (reference, decimal?: string, hex?: string, name?: string) => {
        if (name !== undefined) return PREDEFINED.get(name) ?? this.#expand(name, at) ?? reference;
        const code = decimal ? Number(decimal) : parseInt(hex!, 16);
        if (code > 0 && code <= 0x10ffff && (code < 0xd800 || code > 0xdfff)) return String.fromCodePoint(code);
        this.faults.add(at, 'a character reference names no character: for binary data use encoding="base64"');
        return reference;
      });
  }

  #expand(name: string, at: number): string | undefined {
    const value =
      this.#expanded.get(name) ??
      this.within(name, at, ({ start, end }) => this.decode(this.text.slice(start, end), at));
    if (value === undefined) return undefined;
    this.#expanded.set(name, value);
    this.faults.expand(at, 'entity', value.length);
    return value;
  }
}
