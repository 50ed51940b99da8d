import { RESULT, SCOPE } from '@charge/ldap/syntax';
import { BerWriter, ProtocolOperation as TAG } from 'ldapts';
import type { Element } from './element.ts';
import { findEntries } from './search.ts';
import { Refusal, valuesOf, type Attributes, type Entry, type Tree } from './tree.ts';

const SIMPLE_PASSWORD = 0x80;
const BOOLEAN = 0x01;
const CHANGE = { add: 0, delete: 1, replace: 2 };

const sameValue = (value: string) => (other: string) => other.toLowerCase() === value.toLowerCase();

function applyChange(attributes: Attributes, change: number, attribute: Element): void {
  const [{ text: name }, set] = attribute.children;
  const given = set.children.map(({ text }) => text);
  let values = valuesOf(attributes, name);
  if (change === CHANGE.replace) {
    values = given;
  } else if (change === CHANGE.add) {
    if (given.some((value) => values.some(sameValue(value)))) throw new Refusal(RESULT.attributeOrValueExists, name);
    values = [...values, ...given];
  } else if (change === CHANGE.delete) {
    const isMissing = values.length === 0 || given.some((value) => !values.some(sameValue(value)));
    if (isMissing) throw new Refusal(RESULT.noSuchAttribute, name);
    values = values.filter((value) => given.length > 0 && !given.some(sameValue(value)));
  } else {
    throw new Refusal(RESULT.unwillingToPerform, 'the demo directory can only add, delete and replace values');
  }
  if (values.length > 0) attributes.set(name.toLowerCase(), { name, values });
  else attributes.delete(name.toLowerCase());
}

/** Answers one connection's requests. Anyone may read all but passwords, and anyone who is bound may write. */
export class ClientSession {
  readonly #tree: Tree;
  #isBound = false;
  #writer = new BerWriter();
  #messageId = 0;

  constructor(tree: Tree) {
    this.#tree = tree;
  }

  /** The responses to these messages, and whether the client has unbound. Throws on what is not LDAP. */
  answer(messages: Element[]): { bytes: Buffer; isOver: boolean } {
    this.#writer = new BerWriter();
    const isOver = messages.some((message) => {
      const [id, request, controls] = message.children;
      this.#messageId = id.number;
      if (request.tag === TAG.LDAP_REQ_UNBIND) return true;
      if (request.tag !== TAG.LDAP_REQ_ABANDON) this.#perform(request, controls?.children ?? []);
      return false;
    });
    return { bytes: this.#writer.buffer, isOver };
  }

  #perform(request: Element, controls: Element[]): void {
    const [responseTag, perform] = this.#operationOf(request);
    let outcome: Pick<Refusal, 'result' | 'message' | 'matchedDn'>;
    try {
      if (controls.some(({ children: [, critical] }) => critical?.tag === BOOLEAN && critical.number !== 0)) {
        throw new Refusal(RESULT.unavailableCriticalExtension, 'the demo directory has no controls');
      }
      outcome = { result: perform() ?? RESULT.success, message: '', matchedDn: '' };
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      outcome = error;
    }
    this.#respond(responseTag, (writer) => {
      writer.writeEnumeration(outcome.result);
      writer.writeStringArray([outcome.matchedDn, outcome.message]);
    });
  }

  #operationOf(request: Element): [responseTag: number, perform: () => number | void] {
    const refuse = (result: number, what: string) => (): never => {
      throw new Refusal(result, `the demo directory has no ${what}`);
    };
    switch (request.tag) {
      case TAG.LDAP_REQ_BIND:
        return [TAG.LDAP_RES_BIND, () => this.#bind(request.children)];
      case TAG.LDAP_REQ_SEARCH:
        return [TAG.LDAP_RES_SEARCH, () => this.#search(request.children)];
      case TAG.LDAP_REQ_COMPARE:
        return [TAG.LDAP_RES_COMPARE, () => this.#compare(request.children)];
      case TAG.LDAP_REQ_MODIFY:
        return [TAG.LDAP_RES_MODIFY, () => this.#modify(request.children)];
      case TAG.LDAP_REQ_ADD:
        return [TAG.LDAP_RES_ADD, () => this.#add(request.children)];
      case TAG.LDAP_REQ_DELETE:
        return [TAG.LDAP_RES_DELETE, () => this.#writableTree().delete(request.text)];
      case TAG.LDAP_REQ_MODRDN:
        return [TAG.LDAP_RES_MODRDN, refuse(RESULT.unwillingToPerform, 'rename')];
      case TAG.LDAP_REQ_EXTENSION:
        return [TAG.LDAP_RES_EXTENSION, refuse(RESULT.protocolError, 'extended operations')];
      default:
        throw new Error('not a request');
    }
  }

  #bind([version, dn, password]: Element[]): void {
    this.#isBound = false;
    if (version.number !== 2 && version.number !== 3) throw new Refusal(RESULT.protocolError, 'unknown version');
    if (password.tag !== SIMPLE_PASSWORD) throw new Refusal(RESULT.authMethodNotSupported, 'only simple binds');
    if (password.text === '' && dn.text === '') return;
    if (password.text === '') throw new Refusal(RESULT.unwillingToPerform, 'a DN without a password is refused');
    const entry = this.#tree.find(dn.text);
    this.#isBound = entry !== undefined && valuesOf(entry.attributes, 'userPassword').includes(password.text);
    if (!this.#isBound) throw new Refusal(RESULT.invalidCredentials);
  }

  #search([base, scope, , sizeLimit, , typesOnly, filter, selection]: Element[]): number {
    const entries = findEntries(this.#tree, this.#baseOf(base.text, scope.number), scope.number, filter);
    const names = selection.children.map(({ text }) => text.toLowerCase());
    const limit = sizeLimit.number > 0 ? sizeLimit.number : entries.length;
    for (const entry of entries.slice(0, limit)) this.#sendEntry(entry, names, typesOnly.number !== 0);
    return entries.length > limit ? RESULT.sizeLimitExceeded : RESULT.success;
  }

  #baseOf(dn: string, scope: number): Entry {
    return dn === '' && scope === SCOPE.base ? this.#tree.rootDse : this.#tree.get(dn);
  }

  #sendEntry({ dn, attributes }: Entry, names: string[], typesOnly: boolean): void {
    const wantsAll = names.length === 0 || names.includes('*');
    this.#respond(TAG.LDAP_RES_SEARCH_ENTRY, (writer) => {
      writer.writeString(dn);
      writer.startSequence();
      for (const [key, { name, values }] of attributes) {
        if (key === 'userpassword' || !(wantsAll || names.includes(key))) continue;
        writer.startSequence();
        writer.writeString(name);
        writer.startSequence(TAG.LBER_SET);
        writer.writeStringArray(typesOnly ? [] : values);
        writer.endSequence();
        writer.endSequence();
      }
      writer.endSequence();
    });
  }

  #compare([dn, { children: assertion }]: Element[]): number {
    const values = valuesOf(this.#tree.get(dn.text).attributes, assertion[0].text);
    if (values.length === 0) return RESULT.noSuchAttribute;
    return values.some(sameValue(assertion[1].text)) ? RESULT.compareTrue : RESULT.compareFalse;
  }

  #modify([dn, changes]: Element[]): void {
    const entry = this.#writableTree().get(dn.text);
    // On a copy, so that a refused change undoes those before it.
    const attributes = new Map(entry.attributes);
    for (const { children } of changes.children) applyChange(attributes, children[0].number, children[1]);
    this.#tree.update(entry, attributes);
  }

  #add([dn, given]: Element[]): void {
    const tree = this.#writableTree();
    const attributes: Attributes = new Map();
    for (const attribute of given.children) applyChange(attributes, CHANGE.add, attribute);
    if (!attributes.has('objectclass')) throw new Refusal(RESULT.objectClassViolation, 'no objectClass');
    tree.add(dn.text, attributes);
  }

  #writableTree(): Tree {
    if (!this.#isBound) throw new Refusal(RESULT.insufficientAccessRights, 'bind before writing');
    return this.#tree;
  }

  #respond(tag: number, writeBody: (writer: BerWriter) => void): void {
    this.#writer.startSequence();
    this.#writer.writeInt(this.#messageId);
    this.#writer.startSequence(tag);
    writeBody(this.#writer);
    this.#writer.endSequence();
    this.#writer.endSequence();
  }
}
