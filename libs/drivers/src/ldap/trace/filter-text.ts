// A search filter from BER (RFC 4511, section 4.5.1) back to text (RFC 4515).
import {
  COMBINERS,
  escapeFilterValue,
  EXTENSIBLE_TAG,
  FILTER_TAG,
  hexEscape,
  ORDERINGS,
  SUBSTRING_TAG,
} from '@charge/ldap/syntax';
import { DecodingError, hex, type BerReader } from '@charge/wire/ber';
import { terminalSafe } from '@charge/util';
import { isUtf8 } from 'node:buffer';
import { MASK } from '../../common/accounts/secrets.ts';
import type { Secrets } from '../../common/trace/secrets.ts';

/** Such as `&` or `>`, by its tag. */
const signOf = (tags: Record<string, number>, tag: number): string | undefined =>
  Object.keys(tags).find((sign) => tags[sign] === tag);

function valueText(attribute: string, value: Buffer, secrets: Secrets): string {
  const hidden = secrets.hideValueOf(attribute, value);
  if (hidden) return hidden;
  const text = value.toString();
  if (isUtf8(value) && terminalSafe(text) === text) return secrets.masked(escapeFilterValue(text));
  return secrets.isIn(value) ? MASK : hexEscape(value);
}

function substringsText(fields: BerReader, secrets: Secrets): string {
  const attribute = fields.string();
  let pattern = '*';
  for (const parts = fields.enter(); !parts.done;) {
    const tag = parts.peek();
    const part = valueText(attribute, parts.octets(tag), secrets);
    pattern = tag === SUBSTRING_TAG.initial ? `${part}*` : pattern + part + (tag === SUBSTRING_TAG.final ? '' : '*');
  }
  return `${attribute}=${pattern}`;
}

function extensibleText(fields: BerReader, secrets: Secrets): string {
  const optional = (tag: number): string => (fields.peek() === tag ? fields.string(tag) : '');
  const [rule, attribute] = [optional(EXTENSIBLE_TAG.rule), optional(EXTENSIBLE_TAG.type)];
  const value = valueText(attribute, fields.octets(EXTENSIBLE_TAG.value), secrets);
  const inDn = !fields.done && fields.integer(fields.peek()) !== 0;
  return `${attribute}${inDn ? ':dn' : ''}${rule && `:${rule}`}:=${value}`;
}

/** Moves the reader past the filter. */
export function filterText(reader: BerReader, secrets: Secrets): string {
  const tag = reader.peek();
  if (tag === FILTER_TAG.present) return `(${reader.string(tag)}=*)`;
  const fields = reader.enter(tag);
  if (tag === FILTER_TAG.substrings) return `(${substringsText(fields, secrets)})`;
  if (tag === FILTER_TAG.extensible) return `(${extensibleText(fields, secrets)})`;
  const ordering = tag === FILTER_TAG.equality ? '' : signOf(ORDERINGS, tag);
  if (ordering !== undefined) {
    const attribute = fields.string();
    return `(${attribute}${ordering}=${valueText(attribute, fields.octets(), secrets)})`;
  }
  let text = signOf(COMBINERS, tag);
  if (!text) throw new DecodingError(`a filter has the tag ${hex(tag)}`);
  while (!fields.done) text += filterText(fields, secrets);
  return `(${text})`;
}
