import { BerReader } from '../ber/reader.ts';
import { boolean, element, integer, octets, sequence, type Node, type Text } from '../ber/template.ts';
import { TAG } from '../ber/tags.ts';
import type { Response } from './response.ts';

export const CONTROL_OID = {
  paging: '1.2.840.113556.1.4.319',
  sort: '1.2.840.113556.1.4.473',
  proxy: '2.16.840.1.113730.3.4.18',
  passwordPolicy: '1.3.6.1.4.1.42.2.27.8.5.1',
} as const;

export function control(oid: string, critical: boolean, value?: Node): Node {
  return sequence([octets(oid), ...(critical ? [boolean(true)] : []), ...(value ? [element(TAG.octets, value)] : [])]);
}

// Paging and sorting are critical: a server that ignored them would be timed on easier work than the plan asks for.

/** RFC 2696 */
export function pagingControl(size: number, cookie: Uint8Array): Node {
  return control(CONTROL_OID.paging, true, sequence([integer(size), octets([cookie])]));
}

/** Empty after the last page. */
export function pagingCookie({ controls }: Response): Uint8Array {
  const value = controls?.get(CONTROL_OID.paging);
  if (!value) return new Uint8Array();
  const fields = new BerReader(value).enter();
  fields.skip(TAG.integer);
  return fields.octets();
}

/** RFC 2891 */
export function sortControl(keys: { attribute: string; reverse: boolean; rule?: string }[]): Node {
  const list = keys.map(({ attribute, rule, reverse }) =>
    sequence([octets(attribute), ...(rule ? [octets(rule, 0x80)] : []), ...(reverse ? [boolean(true, 0x81)] : [])]),
  );
  return control(CONTROL_OID.sort, true, sequence(list));
}

/** RFC 4370. Its value is the identity itself, not BER. */
export function proxyControl(identity: Text): Node {
  return sequence([octets(CONTROL_OID.proxy), boolean(true), octets(identity)]);
}
