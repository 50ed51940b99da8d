import { accountKey } from '../model/accounts.ts';
import type { Op, Value } from '../model/plan.ts';
import { nearestName } from '@charge/util';
import { readAccounts } from './accounts-file.ts';
import { ELEMENTS, type Attributes, type ElementName } from './elements.ts';
import { BadValue, quoted, suggestion, unknown } from '../model/bad-value.ts';
import { type Faults } from './faults.ts';
import { own, type Inputs } from './inputs.ts';
import { IDENTIFIER, type Kind } from '../model/kinds.ts';
import { maskedParam, strayValues, type Secrets, type SecrecyMarks } from './mask.ts';
import { plainText } from '../model/value.ts';
import { Names } from './names.ts';
import { Placeholders, type Param, type Use } from './placeholders.ts';
import type { PlacedWarning } from './warnings.ts';
import type { Attribute, Element, XmlDocument } from './xml.ts';

const WARNINGS_PER_CODE = 5;
const MOST_PARAMS_SHOWN = 100;
const LONGEST_PARAM_SHOWN = 200;

export interface OverriddenParam extends Pick<Param, 'at' | 'env'> {
  name: string;
  value: string;
  /** The value, or the mask if it is a secret. */
  shown: string;
}

export function childrenNamed(element: Element, ...names: ElementName[]): Element[] {
  return element.children.filter((child) => names.includes(child.name as ElementName));
}

/** What the readers of all elements share: attributes read by the table, params, and where to report. */
export class PlanReader {
  readonly warnings: PlacedWarning[] = [];
  /** The element of each op, for faults that only show once the whole plan is read. */
  readonly opElements = new Map<Op, Element>();
  readonly names = new Names();
  readonly #placeholders: Placeholders;
  readonly #accounts = new Map<string, Map<string, string> | undefined>();

  constructor(
    readonly xml: XmlDocument,
    readonly inputs: Inputs,
    readonly faults: Faults,
    readonly secrecy: SecrecyMarks,
  ) {
    const { root } = xml;
    if (root.name !== 'charge') faults.stop(root.at, `a plan starts with <charge>, not <${root.name.slice(0, 60)}>`);
    this.#placeholders = new Placeholders(faults, this.names, (at, describe) => {
      if (!this.#takesMore('undeclaredName')) return;
      const { message, discreet } = describe();
      this.warn(at, 'undeclaredName', message, discreet);
    });
    this.read(root, 'charge');
    this.#readParams();
    this.#findTables();
    this.#findSaves(root);
  }

  topLevel(name: ElementName): Element[] {
    return childrenNamed(this.xml.root, name);
  }

  /** Reports a fault at one of the element's attributes, or at the element if it lacks that one. */
  fault(element: Element, attribute: string | undefined, message: string): void {
    this.faults.add(this.#find(element, attribute)?.at ?? element.at, message);
  }

  /** What `read` gives; or undefined, with its BadValue reported. */
  attempt<T>(element: Element, attribute: string, read: () => T): T | undefined {
    try {
      return read();
    } catch (error) {
      if (!(error instanceof BadValue)) throw error;
      return void this.fault(element, attribute, `${attribute}: ${error.message}`);
    }
  }

  warn(at: number, code: string, message: string, discreet?: string): void {
    if (!this.#takesMore(code) || this.warnings.some((warning) => warning.message === message)) return;
    this.warnings.push({ at, code, message, discreet });
  }

  /** Checks an element against the table, and reads its attributes. A key is present if the plan wrote it. */
  read<E extends ElementName>(element: Element, name: E): Attributes<E> {
    const { attributes: kinds, required = [], children = [] } = ELEMENTS[name];
    const values: Record<string, unknown> = {};
    const misspelt: (string | undefined)[] = [];
    for (const attribute of this.xml.attributesOf(element)) {
      if (!Object.hasOwn(kinds, attribute.name)) {
        if (/^(xmlns|xsi)(:|$)/.test(attribute.name)) continue;
        const nearest = suggestion(attribute.name, Object.keys(kinds));
        this.faults.add(attribute.at, `unknown attribute ${quoted(attribute.name)} of <${name}>${nearest}`);
        misspelt.push(nearestName(attribute.name, required));
      } else if (Object.hasOwn(values, attribute.name)) {
        this.faults.add(attribute.at, `the attribute "${attribute.name}" is given twice`);
      } else {
        this.#readAttribute(element, attribute, kinds[attribute.name], values);
      }
    }
    for (const attribute of required) {
      if (attribute in values || misspelt.includes(attribute)) continue;
      this.faults.add(element.at, `<${name}> needs the attribute "${attribute}"`);
    }
    for (const child of element.children) {
      if (!children.includes(child.name)) this.faults.add(child.at, misplaced(child.name, name));
    }
    return values as Attributes<E>;
  }

  /** Whether an unknown attribute, which is reported already, was probably meant as one of these. */
  mayHaveMistyped(element: Element, names: string[]): boolean {
    const known = Object.keys(ELEMENTS[element.name as ElementName].attributes);
    const strangers = this.xml.attributesOf(element).filter(({ name }) => !known.includes(name));
    return strangers.some(({ name }) => names.includes(nearestName(name, known) ?? ''));
  }

  /** The value of a template attribute; undefined after a fault. */
  value(element: Element, text: string, use?: Omit<Use, 'at'> & { attribute?: string }): Value | undefined {
    if (!text.includes('${')) return text;
    const at = use?.attribute === undefined ? element.at : this.#find(element, use.attribute)!.at;
    return this.#placeholders.resolve(text, { ...use, at });
  }

  /** The text with its params replaced; undefined if one has no value. */
  substitute(element: Element, text: string): string | undefined {
    return text.includes('${') ? plainText(this.#placeholders.resolve(text, { at: element.at, isFixed: true })) : text;
  }

  /** The passwords in the file that the element's `accounts` names, by `accountKey`. A fault is reported once. */
  accounts(element: Element, path: string): Map<string, string> | undefined {
    if (!this.#accounts.has(path)) {
      const read = (): Map<string, string> => readAccounts(path, this.inputs.dataFile(path));
      this.#accounts.set(path, this.attempt(element, 'accounts', read));
    }
    return this.#accounts.get(path);
  }

  /** Whether a name means something outside a set's file. */
  isDeclared(name: string): boolean {
    const [owner] = name.split('.');
    return (
      this.#placeholders.params.has(name) ||
      this.names.saves.has(name) ||
      this.names.saves.has(owner) ||
      this.names.tables.has(owner)
    );
  }

  /** Once all else is read: a default that was used is public, unless the mask finds that it feeds a secret. */
  vouchForParams(): void {
    for (const { at } of this.#placeholders.used) this.secrecy.set(at, 'public');
  }

  /** The params that have a value, for reports. */
  maskedParams(secrets: Secrets): Record<string, string> {
    const { params, used } = this.#placeholders;
    const shown = [...params].slice(0, MOST_PARAMS_SHOWN).flatMap(([name, param]) => {
      const value = param.given ?? param.default;
      if (value === undefined) return [];
      const whole = maskedParam(name, value, used.has(param), secrets);
      return [[name, whole.length > LONGEST_PARAM_SHOWN ? `${whole.slice(0, LONGEST_PARAM_SHOWN)}…` : whole]];
    });
    return Object.fromEntries(shown);
  }

  /** The params that -D or the environment has set. */
  overriddenParams(secrets: Secrets): OverriddenParam[] {
    const { params, used } = this.#placeholders;
    const { source } = this.inputs;
    return [...params].flatMap(([name, param]) => {
      const { at, env } = param;
      const value = own(source.params, name) ?? (env === undefined ? undefined : own(source.env, env));
      if (value === undefined) return [];
      return { name, at, env, value, shown: maskedParam(name, value, used.has(param), secrets) };
    });
  }

  straySecrets(secrets: Secrets): string[] {
    return strayValues(secrets, (name) => this.#placeholders.params.get(name)?.given);
  }

  #find(element: Element, name: string | undefined): Attribute | undefined {
    return this.xml.attributesOf(element).find((attribute) => attribute.name === name);
  }

  #readAttribute(element: Element, { name, raw, at }: Attribute, kind: Kind<unknown>, into: Record<string, unknown>) {
    const typed = this.xml.entities.decode(raw, at);
    if (kind.isTemplate) return void (into[name] = typed);
    const text = this.substitute(element, typed);
    // A param that is empty leaves its attribute out, which is how one plan serves with and without a rate or a CA.
    if (text === '' && typed !== '' && !kind.isExact) return;
    into[name] =
      text === undefined ? text : this.attempt(element, name, () => kind.read(kind.isExact ? text : text.trim()));
  }

  #readParams(): void {
    const { params } = this.#placeholders;
    const defined = this.inputs.source.params;
    for (const element of this.topLevel('param')) {
      const { name, env, accounts, dn, default: fallback } = this.read(element, 'param');
      if (name === undefined) continue;
      if (params.has(name)) this.fault(element, 'name', `there is already a param named ${quoted(name)}`);
      if (this.#find(element, 'accounts') && !this.#find(element, 'dn'))
        this.fault(element, 'accounts', '"accounts" needs "dn", to say whose password the param is');
      if (this.#find(element, 'dn') && !this.#find(element, 'accounts'))
        this.fault(element, 'dn', '"dn" needs "accounts", the file that holds its password');
      let given = own(defined, name) ?? (env === undefined ? undefined : this.inputs.env(env));
      if (accounts && dn) given ??= this.accounts(element, accounts)?.get(accountKey(dn));
      params.set(name, { at: element.at, given, default: fallback, env, accounts });
    }
    for (const name of Object.keys(defined ?? {}).slice(0, 100)) {
      if (params.has(name)) continue;
      const nearest = suggestion(name, params.keys()) || `. Declare it with <param name=${quoted(name)}/>`;
      this.faults.addUnplaced('-D', `the plan has no param ${quoted(name)}${nearest}`);
    }
  }

  /** Tables and saves are found first, since lists are read before them and use their names. */
  #findTables(): void {
    for (const element of this.topLevel('data')) {
      const name = this.#newName(element, 'name');
      if (name) this.names.tables.add(name);
    }
  }

  #findSaves(parent: Element): void {
    for (const element of childrenNamed(parent, 'pool', 'seq', 'setup', 'mix', 'group', 'op')) {
      this.#findSaves(element);
      const name = this.#newName(element, 'save');
      if (name) this.names.saves.add(name);
    }
  }

  /** The name that an attribute brings in; undefined if it has none that can be used. */
  #newName(element: Element, attribute: string): string | undefined {
    const found = this.#find(element, attribute);
    const name = found && this.substitute(element, this.xml.entities.decode(found.raw, found.at))?.trim();
    if (!name || !IDENTIFIER.test(name)) return undefined;
    if (this.names.tables.has(name)) this.faults.add(found.at, `${quoted(name)} is already the name of a <data> table`);
    // Where a table and a param have one name, the param wins.
    if (attribute === 'save' && this.#placeholders.params.has(name)) {
      this.faults.add(found.at, `${quoted(name)} is already a param's name`);
    }
    return name;
  }

  #takesMore(code: string): boolean {
    return this.warnings.filter((warning) => warning.code === code).length < WARNINGS_PER_CODE;
  }
}

function misplaced(name: string, parent: ElementName): string {
  const homes = Object.entries(ELEMENTS).filter(([, { children }]) => children?.includes(name));
  if (homes.length === 0) return unknown('element', name, ELEMENTS[parent].children ?? []);
  return `<${name}> cannot stand in <${parent}>: it belongs in ${homes.map(([home]) => `<${home}>`).join(' or ')}`;
}
