// What the servers' schemas say together: which names mean one attribute or class, and which values are equal.
import { holdsDns } from '@charge/ldap/syntax';
import { isSecretAttribute } from '@charge/plan';
import { holdsSecrets } from '@charge/record/decode';
import { entryOf } from '@charge/util';
import { isUtf8 } from 'node:buffer';
import { bytesOfText } from '../model/entry.ts';
import { caseIgnore, ruleNamed, type Normalizer } from './matching-rules.ts';

/** As a server publishes them (RFC 4512, section 4.1). */
export interface Definitions {
  attributeTypes: string[];
  objectClasses: string[];
}

export interface AttributeRules {
  /** Equal for all names of one attribute with the same options. */
  key: string;
  /** The same without its options. */
  type: string;
  isSecret: boolean;
  holdsDns: boolean;
  /** Equal for values that every server's rule calls equal. Values have one character for each byte. */
  normalize: Normalizer;
}

/** One attribute type or object class. All its texts are in lower case. */
interface Element {
  names: string[];
  superiors: string[];
  /** One for each server that gives it one. */
  rules: string[];
}

const TOKENS = /'[^']*'|[()]|[^\s()$']+/g;
const DN_SYNTAX = '1.3.6.1.4.1.1466.115.121.1.12';
const MOST_REMEMBERED = 10_000;
const RDN_PARTS = /((?:\\[^]|"[^"]*"|[^,+;])*)([,+;]|$)/g;

/** The word after a keyword, or the words in the brackets after it. */
function wordsAfter(tokens: string[], keyword: string): string[] {
  const at = tokens.indexOf(keyword) + 1;
  if (at === 0) return [];
  const words = tokens[at] === '(' ? tokens.slice(at + 1, tokens.indexOf(')', at)) : tokens.slice(at, at + 1);
  return words.map((word) => word.replaceAll("'", '').toLowerCase());
}

/** By each name and OID. Two servers may give one name different OIDs, or one OID different names. */
function elementsOf(definitions: string[]): Map<string, Element> {
  const elements = new Map<string, Element>();
  for (const definition of definitions) {
    const tokens = definition.match(TOKENS) ?? [];
    const names = [...wordsAfter(tokens, 'NAME'), ...tokens.slice(1, 2).map((oid) => oid.toLowerCase())];
    const element = names.map((name) => elements.get(name)).find(Boolean) ?? { names: [], superiors: [], rules: [] };
    // Active Directory publishes only syntaxes.
    const bySyntax = wordsAfter(tokens, 'SYNTAX')[0] === DN_SYNTAX ? 'distinguishednamematch' : undefined;
    const [rule = bySyntax] = wordsAfter(tokens, 'EQUALITY');
    if (rule && !element.rules.includes(rule)) element.rules.push(rule);
    element.superiors.push(...wordsAfter(tokens, 'SUP'));
    for (const name of names.filter((one) => !elements.has(one))) {
      element.names.push(name);
      elements.set(name, element);
    }
  }
  return elements;
}

/** The element of this name, and then all above it. */
function lineOf(elements: Map<string, Element>, name: string): Element[] {
  const line = new Set([elements.get(name) ?? { names: [name], superiors: [], rules: [] }]);
  for (const { superiors } of line)
    for (const above of superiors) if (elements.has(above)) line.add(elements.get(above)!);
  return [...line];
}

/** Bytes that are not UTF-8 are equal only to themselves. */
function onBytes(normalize: Normalizer): Normalizer {
  return (value) => {
    if (!/[\x80-\xff]/.test(value)) return normalize(value);
    const bytes = bytesOfText(value);
    return isUtf8(bytes) ? normalize(bytes.toString()) : `\ud800${value}`;
  };
}

export class Schema {
  readonly #attributes: Map<string, Element>;
  readonly #classes: Map<string, Element>;
  readonly #known = new Map<string, AttributeRules & { inDn: Normalizer }>();
  readonly #knownClasses = new Map<string, string[]>();

  /** One for each server. Without any, names differ only in case, and only DNs and classes have a rule. */
  constructor(published: (Definitions | undefined)[]) {
    this.#attributes = elementsOf(published.flatMap((one) => one?.attributeTypes ?? []));
    this.#classes = elementsOf(published.flatMap((one) => one?.objectClasses ?? []));
  }

  /** By its name or OID, with any options. */
  attribute(description: string): AttributeRules {
    return this.#rulesOf(description);
  }

  /** Each of these classes and of their superclasses, under one name. */
  withSuperclasses(classes: string[]): Set<string> {
    const all = new Set(['top']);
    for (const name of classes) for (const one of this.#classAndAbove(name)) all.add(one);
    return all;
  }

  /** Equal for all spellings of one DN (RFC 4514). It has one character for each byte. */
  readonly dn = (dn: string): string => {
    const rdns: string[][] = [[]];
    for (const [, pair, separator] of dn.matchAll(RDN_PARTS)) {
      const equals = pair.indexOf('=');
      const { type, inDn } = this.#rulesOf(pair.slice(0, Math.max(equals, 0)).trim());
      const value = pair
        .slice(equals + 1)
        .replace(/^ *"([^]*)" *$/, '$1')
        .replace(/\\([\da-f]{2}|[^])/gi, (_, code: string) =>
          code.length > 1 ? String.fromCharCode(parseInt(code, 16)) : code,
        );
      rdns.at(-1)!.push(`${type}=${inDn(value).replace(/[,+\\]/g, '\\$&')}`);
      if (separator === '') break;
      if (separator !== '+') rdns.push([]);
    }
    return rdns.map((pairs) => pairs.sort().join('+')).join();
  };

  #classAndAbove(name: string): string[] {
    if (this.#knownClasses.size >= MOST_REMEMBERED) this.#knownClasses.clear();
    return entryOf(this.#knownClasses, name, () =>
      lineOf(this.#classes, caseIgnore(name)).map(({ names }) => names[0]),
    );
  }

  #rulesOf(description: string): AttributeRules & { inDn: Normalizer } {
    let known = this.#known.get(description);
    if (known) return known;
    const [name, ...options] = description.toLowerCase().split(';');
    const line = lineOf(this.#attributes, name);
    const [type] = line[0].names;
    const published = line.find(({ rules }) => rules.length > 0)?.rules.map(ruleNamed);
    const rules = published ?? (holdsDns(type) ? ['dn' as const] : []);
    const each = rules.map((rule) => (rule === 'dn' ? this.dn : onBytes(rule)));
    const byRules: Normalizer =
      each.length > 0 ? (value) => each.map((one) => one(value)).join('\0') : (value) => value;
    const isSecret = holdsSecrets(type) || line.some(({ names }) => names.some(isSecretAttribute));
    const ofClass: Normalizer = (value) => this.#classAndAbove(value)[0];
    known = {
      key: [type, ...options.filter((option) => option !== 'binary').sort()].join(';'),
      type,
      isSecret,
      holdsDns: rules.includes('dn'),
      normalize: isSecret ? (value) => value : type === 'objectclass' ? ofClass : byRules,
      inDn: published && !rules.includes('dn') ? byRules : onBytes(caseIgnore),
    };
    if (this.#known.size >= MOST_REMEMBERED) this.#known.clear();
    this.#known.set(description, known);
    return known;
  }
}
