// A search filter from BER (RFC 4511, section 4.5.1) back to text (RFC 4515).
import { DecodingError, hex, type BerReader } from '@charge/ldap/ber/reader';
import { escapeFilterValue } from '@charge/ldap/syntax/filter';
import { terminalSafe } from '@charge/util/terminal-safe';
import { isUtf8 } from 'node:buffer';
import { MASK, type Secrets } from './secrets.ts';

const COMBINERS: Record<number, string | undefined> = { 0xa0: '&', 0xa1: '|', 0xa2: '!' };
const COMPARISONS: Record<number, string | undefined> = { 0xa3: '=', 0xa5: '>=', 0xa6: '<=', 0xa8: '~=' };
const FILTER_TAG = { substrings: 0xa4, present: 0x87, extensible: 0xa9 };
const SUBSTRING_TAG = { initial: 0x80, final: 0x82 };
const EXTENSIBLE_TAG = { rule: 0x81, type: 0x82, value: 0x83 };

function valueText(attribute: string, value: Buffer, secrets: Secrets): string {
  const hidden = secrets.hideValueOf(attribute, value);
  if (hidden) return hidden;
  const text = value.toString();
  if (isUtf8(value) && terminalSafe(text) === text) return secrets.masked(escapeFilterValue(text));
  return secrets.isIn(value) ? MASK : value.toString('hex').replace(/../g, '\\$&');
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
  if (COMPARISONS[tag]) {
    const attribute = fields.string();
    return `(${attribute}${COMPARISONS[tag]}${valueText(attribute, fields.octets(), secrets)})`;
  }
  let text = COMBINERS[tag];
  if (!text) throw new DecodingError(`a filter has the tag ${hex(tag)}`);
  while (!fields.done) text += filterText(fields, secrets);
  return `(${text})`;
}
