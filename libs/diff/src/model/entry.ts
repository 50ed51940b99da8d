// An entry's fields. Its DN and its values have one character for each byte, so that binary values stay whole.
import { allOf, CONTROL_OID, EntryReader, OP_TAG, readAttribute } from '@charge/ldap';
import { BerReader, BerWriter, TAG } from '@charge/wire/ber';

export interface Entry {
  dn: string;
  attributes: { name: string; values: string[] }[];
}

/** The values that the dereference control gives for `uid` of each `member` count as those of `uid;deref-member`. */
export const DEREFERENCED = ';deref-';
const DEREFERENCE_OID = Buffer.from(CONTROL_OID.dereference);
const DEREFERENCED_VALUES_TAG = 0xa0;

const reader = new EntryReader();

export const bytesOfText = (text: string): Buffer => Buffer.from(text, 'latin1');

/** draft-masarati-ldap-deref */
function dereferenced(control: BerReader): Entry['attributes'] {
  return allOf(control.enter(), (results) => {
    const fields = results.enter();
    const link = fields.string();
    fields.skip(TAG.octets);
    const found = fields.done ? [] : allOf(fields.enter(DEREFERENCED_VALUES_TAG), readAttribute);
    return found.map(([name, values]) => ({
      name: name + DEREFERENCED + link,
      values: values.map((value) => value.toString('latin1')),
    }));
  }).flat();
}

/** From a search result entry and its controls. Throws a DecodingError. */
export function readEntry(bytes: Buffer): Entry {
  reader.open(new BerReader(bytes));
  const entry: Entry = { dn: bytes.toString('latin1', reader.dnAt, reader.dnEnd), attributes: [] };
  while (reader.nextAttribute()) {
    const values: string[] = [];
    while (reader.nextValue()) values.push(bytes.toString('latin1', reader.valueAt, reader.valueEnd));
    entry.attributes.push({ name: reader.name(), values });
  }
  if (!reader.findControl(DEREFERENCE_OID)) return entry;
  const more = dereferenced(new BerReader(bytes, reader.valueAt, reader.valueEnd));
  return { ...entry, attributes: entry.attributes.concat(more) };
}

/** Throws the DecodingError that `readEntry` would, and allocates little. */
export function checkEntry(bytes: Buffer): void {
  for (reader.open(new BerReader(bytes)); reader.nextAttribute();) while (reader.nextValue());
  if (reader.findControl(DEREFERENCE_OID)) dereferenced(new BerReader(bytes, reader.valueAt, reader.valueEnd));
}

export function entryBytes({ dn, attributes }: Entry): Buffer {
  const out = new BerWriter();
  out.begin(OP_TAG.searchEntry);
  out.octets(bytesOfText(dn));
  out.begin(TAG.sequence);
  for (const { name, values } of attributes) {
    out.begin(TAG.sequence);
    out.octets(bytesOfText(name));
    out.begin(TAG.set);
    for (const value of values) out.octets(bytesOfText(value));
    out.end();
    out.end();
  }
  out.end();
  out.end();
  return out.viewFrom(0);
}
