// A read is a search or a compare. It is kept as the bytes that are sent, and its fields are safe to show.
import type { PlannedLogin } from '@charge/drivers/planned-reads';
import { allOf, CONTROL_OID, CONTROLS_TAG, OP_TAG, pagingControl } from '@charge/ldap';
import { escapeDnValue, escapeFilterValue, SCOPE } from '@charge/ldap/syntax';
import { readControls, readRequest } from '@charge/record/decode';
import { readLoggedFilter, searchName, type Control, type RecordedRequest } from '@charge/traffic';
import { BerReader, bytesOf, element, integer, octets, sequence, TAG, type Node } from '@charge/wire/ber';

/** Who sends reads. Anonymous has an empty key. */
export interface Sender {
  key: string;
  login: PlannedLogin;
  /** Absent if none is known. */
  password?: string;
  hasSharedPassword?: boolean;
  /** Its name if it is a service or anonymous. Absent for a person. */
  role?: string;
  /** How many reads the source has of it, repeats included. */
  operations: number;
}

export type ReadFields = Extract<RecordedRequest, { type: 'search' | 'compare' }>;

export const nameOfSender = ({ login }: Sender): string => login.dn || login.user || login.mechanism || '';

/** Moves the reader past an element, and returns it with its tag and length. */
export function wholeElement(reader: BerReader): Buffer {
  const { at } = reader;
  reader.skip();
  return reader.bytes.subarray(at, reader.at);
}

export class Read {
  readonly operation: Buffer;
  readonly #controls: { oid: string; bytes: Buffer }[];

  /** `bytes` are the operation and its controls. Nothing but a read can be made, so no write is ever sent. */
  constructor(
    readonly sender: Sender,
    readonly bytes: Buffer,
  ) {
    if (bytes[0] !== OP_TAG.searchRequest && bytes[0] !== OP_TAG.compareRequest) throw new Error('not a read');
    const message = new BerReader(bytes);
    this.operation = wholeElement(message);
    const controls = message.done ? [] : allOf(message.enter(CONTROLS_TAG), wholeElement);
    this.#controls = controls.map((one) => ({ oid: new BerReader(one).enter().string(), bytes: one }));
  }

  static of(sender: Sender, operation: Node, controls: Node[] = []): Read {
    return new Read(sender, bytesOf(controls.length > 0 ? [operation, sequence(controls, CONTROLS_TAG)] : [operation]));
  }

  get isSearch(): boolean {
    return this.bytes[0] === OP_TAG.searchRequest;
  }

  get isOfRootDse(): boolean {
    const fields = new BerReader(this.operation).enter(this.bytes[0]);
    return this.isSearch && fields.string() === '' && fields.integer(TAG.enumerated) === SCOPE.base;
  }

  /** Throws a DecodingError if a name in its filter is not an attribute's. */
  fields(): ReadFields {
    return readRequest(new BerReader(this.operation)) as ReadFields;
  }

  /** A compare is shown as the filter that asks the same. */
  filter(): string {
    const fields = this.fields();
    if (fields.type === 'search') return fields.filter;
    return `(${fields.attribute}=${typeof fields.value === 'string' ? escapeFilterValue(fields.value) : '…'})`;
  }

  /** Its filter without values, and a name such as `by-mail`. */
  shape(): { filter: string; name: string } {
    const fields = this.fields();
    if (fields.type === 'compare') return { filter: `(${fields.attribute}=…)`, name: 'compare' };
    const filter = readLoggedFilter(fields.filter)?.skeleton ?? '(…)';
    return { filter, name: searchName(fields, filter).name };
  }

  has(oid: string): boolean {
    return this.#controls.some((control) => control.oid === oid);
  }

  controls(): { controls: Control[]; pageSize?: number } {
    const { controls = [], paging } = readControls(new BerReader(this.bytes, this.operation.length)) ?? {};
    return { controls, pageSize: paging?.size };
  }

  /** Empty unless it asks for sorting. */
  sortKeys(): string[] {
    const value =
      this.has(CONTROL_OID.sort) && this.controls().controls.find(({ oid }) => oid === CONTROL_OID.sort)?.value;
    try {
      return value ? allOf(new BerReader(Buffer.from(value, 'base64')).enter(), (keys) => keys.enter().string()) : [];
    } catch {
      // A malformed control is the server's to refuse.
      return [];
    }
  }

  forSortKeys(): Read {
    return this.varied({ attributes: this.sortKeys() });
  }

  /** Whether what is shown of it has none of these texts. */
  hidesAll(secrets: string[]): boolean {
    const values = this.controls().controls.map(({ value = '' }) => Buffer.from(value, 'base64').toString());
    try {
      const shown = [this.fields().dn, this.filter(), ...values].join('\0');
      return !secrets.some((secret) =>
        [secret, escapeFilterValue(secret), escapeDnValue(secret)].some((one) => shown.includes(one)),
      );
    } catch {
      return false;
    }
  }

  /** The same search for the page after this cookie. */
  nextPage(cookie: Uint8Array): Read {
    const { controls, pageSize = 0 } = this.controls();
    const renewed = this.#controls.map(({ oid, bytes }, at) =>
      oid === CONTROL_OID.paging ? pagingControl(pageSize, cookie, controls[at].critical === true) : bytes,
    );
    return Read.of(this.sender, this.operation, renewed);
  }

  filterBytes(): Buffer {
    return this.#searchFields()[6];
  }

  /** The same search for other attributes, and perhaps with another filter, or of one entry alone. */
  varied({ attributes, filter, entry }: { attributes: string[]; filter?: Buffer; entry?: Buffer }): Read {
    const fields: Node[] = this.#searchFields();
    if (entry) fields.splice(0, 2, octets([entry]), integer(SCOPE.base, TAG.enumerated));
    fields.splice(
      5,
      3,
      Uint8Array.of(TAG.boolean, 1, 0),
      filter ?? fields[6],
      sequence(attributes.map((name) => octets(name))),
    );
    const controls = this.#controls.filter(({ oid }) => !entry || oid === CONTROL_OID.proxy);
    return Read.of(
      this.sender,
      element(OP_TAG.searchRequest, ...fields),
      controls.map(({ bytes }) => bytes),
    );
  }

  /** The base, scope, deref, two limits, typesOnly, filter and attributes (RFC 4511, section 4.5.1). */
  #searchFields(): Buffer[] {
    return allOf(new BerReader(this.operation).enter(OP_TAG.searchRequest), wholeElement);
  }
}
