// A plan's XML is read here, and not by a library: faults need the place of every attribute, and a library's tree of
// a million sets took ten times the memory of their text.
import { LIMITS } from '../model/limits.ts';
import { Entities, matchAt, skipMisc } from './entities.ts';
import type { Faults } from './faults.ts';
import { lineFinder } from './locate.ts';

export interface Element {
  name: string;
  /** The index of its `<` in the text. */
  at: number;
  readonly children: readonly Element[];
}

export interface Attribute {
  name: string;
  at: number;
  /** As typed, between the quotes. */
  raw: string;
}

const NO_CHILDREN: readonly Element[] = [];
const NAME = /[\p{L}_][\p{L}\d_.:-]*/uy;
const ATTRIBUTE = /(\s+)([^\s="'<>/]+)\s*=\s*(?:"([^"]*)"|'([^']*)')/y;
const TAG_END = /\s*\/?>/y;
const END_TAG = /<\/([^\s<>]{0,200})\s*>/y;
const ENTITY_USE = /&([^\s&;<#]{1,200});/y;

/** The index after what a sticky pattern matches at `at`, or -1. Unlike `exec`, it allocates nothing. */
function endOf(pattern: RegExp, text: string, at: number): number {
  pattern.lastIndex = at;
  return pattern.test(text) ? pattern.lastIndex : -1;
}

/** An `<items>`, whose children are read again when they are needed. A million sets would keep 100 MB of them. */
class SetElement implements Element {
  constructor(
    readonly at: number,
    readonly document: XmlDocument,
  ) {}

  get name(): string {
    return 'items';
  }

  get children(): readonly Element[] {
    return this.document.childrenOf(this);
  }
}

/** A plan's XML, checked to be well formed. */
export class XmlDocument {
  readonly root: Element;
  readonly entities: Entities;
  #elements = 0;
  #entityUses = 0;
  #lastRead: { element?: Element; children: Element[] } = { children: [] };
  /** One string for each name, however many elements have it. */
  readonly #names = new Map<string, string>();

  constructor(
    readonly text: string,
    readonly faults: Faults,
  ) {
    this.entities = new Entities(text, faults);
    const start = skipMisc(text, this.entities.readDoctype(skipMisc(text, 0, faults)), faults);
    if (start === text.length) faults.stop(0, 'the plan is empty: "charge init" writes one to start from');
    if (text[start] !== '<') faults.stopAtBrokenText(start, 'this is not XML: a plan starts with <charge>');
    const roots: Element[] = [];
    this.#readFragment(start, text.length, 0, roots);
    if (roots.length !== 1) faults.stop(roots[1]?.at ?? start, 'a plan is one <charge> element, with all else inside');
    this.root = roots[0];
  }

  attributesOf(element: Element): Attribute[] {
    const attributes: Attribute[] = [];
    let at = element.at + 1 + element.name.length;
    for (let match; (match = matchAt(ATTRIBUTE, this.text, at)); at += match[0].length) {
      attributes.push({ name: match[2], at: at + match[1].length, raw: match[3] ?? match[4] });
    }
    return attributes;
  }

  childrenOf(element: SetElement): readonly Element[] {
    if (this.#lastRead.element !== element) {
      const { length } = this.text;
      this.#lastRead = { element, children: [] };
      this.#readContent(this.#skipStartTag(element, length), length, 0, this.#lastRead.children);
    }
    return this.#lastRead.children;
  }

  #count(start: number, end: number): void {
    for (let at = start; (at = this.text.indexOf('<', at) + 1) > 0 && at <= end;) {
      if (this.text[at] !== '/' && ++this.#elements > LIMITS.elements) {
        this.faults.stop(at - 1, `the plan exceeds the limit of ${LIMITS.elements.toLocaleString('en')} elements`);
      }
    }
  }

  /** Reads the body of the plan, or an entity that holds elements. */
  #readFragment(start: number, end: number, depth: number, into: Element[]): void {
    this.#count(start, end);
    const at = this.#readContent(start, end, depth, into);
    if (at < end) this.faults.stopAtBrokenText(at, 'this closes no element');
  }

  /** Reads siblings and what lies between them, and gives the index of the end tag that follows. */
  #readContent(from: number, end: number, depth: number, into: Element[]): number {
    const { text } = this;
    let at = from;
    while (at < end && (at = skipMisc(text, at, this.faults)) < end && !text.startsWith('</', at)) {
      const isTag = text[at] === '<' && text[at + 1] !== '!';
      at = isTag ? this.#readElement(at, end, depth, into) : this.#readEntityUse(at, depth, into);
    }
    return Math.min(at, end);
  }

  #readElement(start: number, end: number, depth: number, into: Element[]): number {
    const { text, faults } = this;
    if (depth >= LIMITS.nesting) faults.stop(start, `elements exceed the limit of ${LIMITS.nesting} levels of nesting`);
    const nameEnd = endOf(NAME, text, start + 1);
    if (nameEnd < 0) faults.stopAtBrokenText(start, 'a name must follow <');
    const typed = text.slice(start + 1, nameEnd);
    if (!this.#names.has(typed)) this.#names.set(typed, typed);
    const element = { name: this.#names.get(typed)!, at: start, children: NO_CHILDREN };
    const afterTag = this.#skipStartTag(element, end);
    if (text[afterTag - 2] === '/') return (into.push(element), afterTag);
    const [children, entityUses]: [Element[], number] = [[], this.#entityUses];
    const at = this.#readContent(afterTag, end, depth + 1, children);
    // Reading an entity again would count against the limits again.
    const isSet = typed === 'items' && entityUses === this.#entityUses;
    into.push(isSet ? new SetElement(start, this) : { ...element, children });
    return this.#skipEndTag(element, at);
  }

  #readEntityUse(at: number, depth: number, into: Element[]): number {
    const { faults } = this;
    this.#entityUses++;
    const [use, name] =
      matchAt(ENTITY_USE, this.text, at) ??
      faults.stopAtBrokenText(at, 'stray text: a plan has its values in attributes, as in <item value="…"/>');
    this.entities.within(name, at, (span) => {
      faults.expand(at, 'entity', 100 * (span.end - span.start) + 1000);
      this.#readFragment(span.start, span.end, depth, into);
    });
    return at + use.length;
  }

  #skipStartTag({ name, at: start }: Element, fragmentEnd: number): number {
    let at = start + 1 + name.length;
    for (let next; (next = endOf(ATTRIBUTE, this.text, at)) >= 0;) at = next;
    const end = endOf(TAG_END, this.text, at);
    if (end >= 0 && end <= fragmentEnd) return end;
    const cause = /[“”‘’]/.test(this.text.slice(at, at + 200).split('\n')[0])
      ? 'it has typographic quotes, where XML needs " or \''
      : 'is a quote or a > missing? Write each attribute as name="value" after a space, and a " inside it as &quot;';
    return this.faults.stopAtBrokenText(start, `this <${name.slice(0, 60)}> tag is malformed: ${cause}`);
  }

  #skipEndTag({ name, at: start }: Element, at: number): number {
    const { text } = this;
    const nameEnd = at + 2 + name.length;
    if (text[nameEnd] === '>' && text.startsWith('</', at) && text.startsWith(name, at + 2)) return nameEnd + 1;
    const end = matchAt(END_TAG, text, at);
    if (end?.[1] === name) return at + end[0].length;
    const instead = end ? `, but line ${lineFinder(text)(at).line} has </${end[1]}>` : '';
    return this.faults.stop(start, `this <${name}> is not closed: it needs /> or </${name}>${instead}`);
  }
}
