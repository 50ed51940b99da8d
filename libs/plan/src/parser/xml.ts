import { XMLParser, XMLValidator } from 'fast-xml-parser';
import { LIMITS } from '../model/limits.ts';
import { Entities, matchAt, skipMisc } from './entities.ts';
import type { Faults } from './faults.ts';
import { lineFinder } from './locate.ts';

export interface Element {
  name: string;
  /** The index of its `<` in the text. */
  at: number;
  children: readonly Element[];
}

export interface Attribute {
  name: string;
  at: number;
  /** As typed, between the quotes. */
  raw: string;
}

/** A `list` is one that the library left unread. */
type Node = { element: Node[]; list?: unknown } & Record<symbol, { startIndex: number; endIndex: number } | undefined>;

const METADATA = XMLParser.getMetaDataSymbol() as symbol;
const NO_CHILDREN: readonly Element[] = [];
const TAG_START = /<([\p{L}_][\p{L}\d_.:-]*)/uy;
const ATTRIBUTE = /(\s+)([^\s="'<>/]+)\s*=\s*(?:"([^"]*)"|'([^']*)')/y;
const TAG_END = /\s*(\/?)>/y;
const END_TAG = /<\/([^\s<>]{0,200})\s*>/y;
const ENTITY_USE = /&([^\s&;<#]{1,200});/y;

// The library gives the elements and where they start. Attributes are read from there, since faults need their places.
const OPTIONS = {
  preserveOrder: true,
  captureMetaData: true,
  ignoreAttributes: true,
  ignorePiTags: true,
  ignoreDeclaration: true,
  processEntities: false,
  parseTagValue: false,
  jPath: false,
  // Names are read from the text too, and the library throws at some, such as "constructor".
  transformTagName: (name: string): string => (name.endsWith('/') ? 'element/' : 'element'),
  maxNestedTags: 2 * LIMITS.nesting,
};
const parser = new XMLParser(OPTIONS);

// The library's tree is ten times the size of its text, so the lists of a long plan are given to it in slices.
const SLICE_LENGTH = 2 ** 18;
const SET_END = '</items>';

/** Undefined if it is not well formed. */
function tryParse(xmlParser: XMLParser, text: string): Node[] | undefined {
  try {
    return xmlParser.parse(text);
  } catch {
    return undefined;
  }
}

function parseAroundLists(text: string): Node[] | undefined {
  const transformTagName = (name: string): string => (name === 'list' ? name : OPTIONS.transformTagName(name));
  return tryParse(new XMLParser({ ...OPTIONS, transformTagName, stopNodes: ['*.list'] }), text);
}

/** A plan's XML, checked to be well formed, which the library's parser does not do. */
export class XmlDocument {
  readonly root: Element;
  readonly entities: Entities;
  #elements = 0;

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
    const nodes = end - start > SLICE_LENGTH ? parseAroundLists(this.text.slice(start, end)) : undefined;
    this.#readNodes(nodes ?? this.#parse(start, end), start, end, depth, into);
  }

  /** Reads what a long plan's list holds. A cut inside a comment or a value fails to parse, and is tried further on. */
  #readInSlices(from: number, end: number, depth: number, into: Element[]): void {
    for (let start = from, length = SLICE_LENGTH; start < end;) {
      const setEnd = this.text.slice(start + length, end).indexOf(SET_END);
      const cut = setEnd < 0 ? end : start + length + setEnd + SET_END.length;
      const nodes = cut === end ? this.#parse(start, end) : tryParse(parser, this.text.slice(start, cut));
      if (nodes) this.#readNodes(nodes, start, cut, depth, into);
      [start, length] = nodes ? [cut, SLICE_LENGTH] : [start, 2 * (cut - start)];
    }
  }

  #parse(start: number, end: number): Node[] {
    const fragment = this.text.slice(start, end);
    try {
      return parser.parse(fragment);
    } catch (error) {
      return this.#explain(error as Error, fragment, start);
    }
  }

  #readNodes(nodes: Node[], start: number, end: number, depth: number, into: Element[]): void {
    const at = this.#readContent(nodes, { base: start, end }, start, depth, into);
    if (at < end) this.faults.stopAtBrokenText(at, 'this closes no element');
  }

  /** The parser's errors have no place, and may quote a secret. */
  #explain(error: Error, fragment: string, start: number): never {
    if (/nested/i.test(error.message)) this.#stopTooDeep(start);
    const { err } = XMLValidator.validate(fragment) as { err?: { line: number } };
    const lines = fragment.split('\n', (err?.line ?? 1) - 1);
    const unclosedComment = fragment.indexOf('<!--', fragment.lastIndexOf('-->') + 1);
    if (unclosedComment >= 0) skipMisc(this.text, start + unclosedComment, this.faults);
    const at = lines.reduce((sum, line) => sum + line.length + 1, start);
    const tagAt = skipMisc(this.text, at, this.faults);
    return this.faults.stopAtBrokenText(tagAt, 'this is not well-formed XML: is a quote or a > missing?');
  }

  #stopTooDeep(at: number): never {
    return this.faults.stop(at, `elements exceed the limit of ${LIMITS.nesting} levels of nesting`);
  }

  /** Reads siblings and what lies between them, and gives the index of the end tag that follows. */
  #readContent(nodes: Node[], fragment: { base: number; end: number }, from: number, depth: number, into: Element[]) {
    let at = from;
    for (const node of nodes) {
      const metadata = node[METADATA];
      if (!metadata) continue;
      const start = fragment.base + metadata.startIndex;
      at = this.#readGap(at, start, depth, into);
      if (at !== start) this.faults.stopAtBrokenText(at, 'this closes no element');
      if (depth >= LIMITS.nesting) this.#stopTooDeep(at);

      const name = matchAt(TAG_START, this.text, at)?.[1] ?? this.faults.stopAtBrokenText(at, 'a name must follow <');
      const element: Element = { name, at, children: NO_CHILDREN };
      into.push(element);
      at = this.#skipStartTag(element);
      if (this.text[at - 2] === '/') continue;
      const children: Element[] = [];
      if (node.list) {
        const end = this.text.lastIndexOf('</', fragment.base + metadata.endIndex - 1);
        this.#readInSlices(at, end, depth + 1, children);
        at = end;
      } else {
        at = this.#readContent(node.element, fragment, at, depth + 1, children);
      }
      // An array that grew by push has room to spare, which a million sets would each keep.
      element.children = children.slice();
      at = this.#skipEndTag(element, at);
    }
    return this.#readGap(at, fragment.end, depth, into);
  }

  #readGap(from: number, end: number, depth: number, into: Element[]): number {
    const { text, faults } = this;
    let at = from;
    while (at < end && (at = skipMisc(text, at, faults)) < end && !text.startsWith('</', at)) {
      const use = matchAt(ENTITY_USE, text, at);
      if (!use) faults.stopAtBrokenText(at, 'stray text: a plan has its values in attributes, as in <item value="…"/>');
      this.entities.within(use![1], at, (span) => {
        faults.expand(at, 'entity', 100 * (span.end - span.start) + 1000);
        this.#readFragment(span.start, span.end, depth, into);
      });
      at += use![0].length;
    }
    return Math.min(at, end);
  }

  #skipStartTag({ name, at: start }: Element): number {
    let at = start + 1 + name.length;
    for (ATTRIBUTE.lastIndex = at; ATTRIBUTE.test(this.text);) at = ATTRIBUTE.lastIndex;
    const end = matchAt(TAG_END, this.text, at);
    if (end) return at + end[0].length;
    const cause = /[“”‘’]/.test(this.text.slice(at, at + 200).split('\n')[0])
      ? 'it has typographic quotes, where XML needs " or \''
      : 'write each attribute as name="value" after a space, a " inside it as &quot;, and end with > or />';
    return this.faults.stopAtBrokenText(start, `this <${name}> tag is malformed: ${cause}`);
  }

  #skipEndTag({ name, at: start }: Element, at: number): number {
    const end = matchAt(END_TAG, this.text, at);
    if (end?.[1] === name) return at + end[0].length;
    const instead = end ? `, but line ${lineFinder(this.text)(at).line} has </${end[1]}>` : '';
    return this.faults.stop(start, `this <${name}> is not closed: it needs /> or </${name}>${instead}`);
  }
}
