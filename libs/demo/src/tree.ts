import { normalRdns, RESULT } from '@charge/ldap/syntax';

/** Ends an operation with this result. */
export class Refusal extends Error {
  constructor(
    readonly result: number,
    message = '',
    readonly matchedDn = '',
  ) {
    super(message);
  }
}

/** By lower-case name. There is no schema: any attribute goes, and values compare without regard to case. */
export type Attributes = Map<string, { name: string; values: string[] }>;

export interface Entry {
  dn: string;
  attributes: Attributes;
  parent?: Entry;
  children: Set<Entry>;
}

export function attributesOf(record: Record<string, string | string[]>): Attributes {
  return new Map(
    Object.entries(record).map(([name, values]) => [name.toLowerCase(), { name, values: [values].flat() }]),
  );
}

export function valuesOf(attributes: Attributes, name: string): string[] {
  return attributes.get(name.toLowerCase())?.values ?? [];
}

function rdnsOf(dn: string): string[] {
  const rdns = normalRdns(dn);
  if (!rdns) throw new Refusal(RESULT.invalidDNSyntax, 'invalid DN');
  return rdns;
}

/** The entries under one suffix, with an index on uid. */
export class Tree {
  /** The entry in which the server describes itself. */
  readonly rootDse: Entry;
  readonly #byDn = new Map<string, Entry>();
  readonly #byUid = new Map<string, Set<Entry>>();

  constructor(suffix: string, attributes: Attributes) {
    const facts = {
      objectClass: 'top',
      namingContexts: suffix,
      supportedLDAPVersion: '3',
      vendorName: "Charge's demo directory",
    };
    this.rootDse = { dn: '', attributes: attributesOf(facts), children: new Set() };
    this.#byDn.set(rdnsOf(suffix).join(), { dn: suffix, attributes, children: new Set() });
  }

  find(dn: string): Entry | undefined {
    return this.#byDn.get(rdnsOf(dn).join());
  }

  get(dn: string): Entry {
    const rdns = rdnsOf(dn);
    for (let skipped = 0; skipped < rdns.length; skipped++) {
      const entry = this.#byDn.get(rdns.slice(skipped).join());
      if (entry && skipped === 0) return entry;
      if (entry) throw new Refusal(RESULT.noSuchObject, '', entry.dn);
    }
    throw new Refusal(RESULT.noSuchObject);
  }

  withUid(uid: string): Iterable<Entry> {
    return this.#byUid.get(uid.toLowerCase()) ?? [];
  }

  add(dn: string, attributes: Attributes): void {
    const rdns = rdnsOf(dn);
    if (this.#byDn.has(rdns.join())) throw new Refusal(RESULT.entryAlreadyExists);
    const parent = this.get(rdns.slice(1).join());
    const entry: Entry = { dn, attributes: new Map(), parent, children: new Set() };
    this.#byDn.set(rdns.join(), entry);
    parent.children.add(entry);
    this.update(entry, attributes);
  }

  update(entry: Entry, attributes: Attributes): void {
    const uids = (): string[] => valuesOf(entry.attributes, 'uid').map((uid) => uid.toLowerCase());
    for (const uid of uids()) {
      const holders = this.#byUid.get(uid);
      if (holders?.delete(entry) && holders.size === 0) this.#byUid.delete(uid);
    }
    entry.attributes = attributes;
    for (const uid of uids()) this.#byUid.set(uid, (this.#byUid.get(uid) ?? new Set<Entry>()).add(entry));
  }

  delete(dn: string): void {
    const entry = this.get(dn);
    if (entry.children.size > 0) throw new Refusal(RESULT.notAllowedOnNonLeaf);
    this.update(entry, new Map());
    entry.parent?.children.delete(entry);
    this.#byDn.delete(rdnsOf(dn).join());
  }
}
