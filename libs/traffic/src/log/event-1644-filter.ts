// From a filter as event 1644 shows it, such as " ( &  (sn=Ng (IT))  (flags&2) ) ", to RFC 4515.
import { escapeFilterValue, hexEscape } from '@charge/ldap/syntax';
import type { Comparison } from './outcome.ts';
import { comparisonOf } from './missing-index.ts';

const DEEPEST = 64;
const COMBINER = /\s*\(\s*([&|!])/y;
const END = /\s*\)/y;
const ITEM = /^\s*([a-z][\w;-]*|\d[\d.]+)(<==>|&|\||:[\d.]+:=|[~<>]?=)(.*)$/i;

/** The matching rules of MS-ADTS, section 3.1.1.3.4.4. */
const OPERATORS: Record<string, string> = {
  '&': ':1.2.840.113556.1.4.803:=',
  '|': ':1.2.840.113556.1.4.804:=',
  '<==>': ':1.2.840.113556.1.4.1941:=',
};
/** The server has already evaluated these parts, as for an attribute that it does not know. Each gives that result again. */
const CONSTANTS = new Map([
  ['TRUE', '(objectClass=*)'],
  ['FALSE', '(!(objectClass=*))'],
  ['UNDEFINED', '(UNDEFINED=UNDEFINED)'],
]);

const BYTES = /^(\\[\da-f]{2})+$/i;
/** Other attributes, such as rightsGuid, hold a GUID as text. */
const HOLDS_GUID = /^((object|schemaID|attributeSecurity|netboot|mS-DS-Consistency|msExch\w+)GUID|invocationId)$/i;
const GUID = /^\{?([\da-f]{8})-([\da-f]{4})-([\da-f]{4})-([\da-f]{4}-[\da-f]{12})\}?$/i;
/** The only spelling in which the server takes each of these back. */
const SPELLINGS: [attributes: RegExp, value: RegExp][] = [
  [/^(objectSid|sIDHistory|securityIdentifier|mS-DS-CreatorSID|msExchMasterAccountSid)$/i, /^S-1(-\d+)+$/],
  [/^(when(Created|Changed)|(create|modify)TimeStamp)$/i, /^\d{10,14}([.,]\d+)?(Z|[+-]\d{4})$/],
];
/** A placeholder such as `<val>`, a damaged character, or what looks like the end of one comparison and the next. */
const LOST = /^<[^=]*>$|[\p{Cc}\ufffd]|\)\s+\(\s*([&|!]|[\w-]+[=<>~&|])/u;

/** The first three groups of a GUID have their lowest byte first. */
function guidBytes(text: string): string | undefined {
  const groups = GUID.exec(text)?.slice(1);
  const bytes = groups?.map((group) => Buffer.from(group.replace('-', ''), 'hex'));
  return bytes && hexEscape(Buffer.concat(bytes.map((group, at) => (at < 3 ? group.reverse() : group))));
}

/** The event escapes nothing in a text, so a `*` is taken for a wildcard wherever one may stand. */
function valueOf(attribute: string, operator: string, text: string): string | undefined {
  if (BYTES.test(text) || (text === '*' && operator === '=')) return text;
  if (HOLDS_GUID.test(attribute)) return guidBytes(text);
  if (LOST.test(text) || SPELLINGS.some(([names, value]) => names.test(attribute) && !value.test(text)))
    return undefined;
  // In a DN it is the DN's own escape. Elsewhere it may be a byte or three characters.
  if (/\\[\da-f]{2}/i.test(text) && !/^\w+=/.test(text)) return undefined;
  return operator === '=' ? text.split('*').map(escapeFilterValue).join('*') : escapeFilterValue(text);
}

export interface EventFilter {
  filter: string;
  /** Those that an index can serve: not under a negation, and without a matching rule. */
  comparisons: { attribute: string; comparison: Comparison }[];
}

/** Undefined if the text does not show exactly what was asked. */
export function readEventFilter(text: string): EventFilter | undefined {
  const comparisons: EventFilter['comparisons'] = [];
  let at = 0;

  function take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = at;
    const match = pattern.exec(text);
    if (match) at = pattern.lastIndex;
    return match;
  }

  /** Up to the matching parenthesis, since those in a value are not escaped. */
  function item(isNegated: boolean): string | undefined {
    if (!take(/\s*\(/y)) return undefined;
    const start = at;
    for (let open = 1; open > 0; at++) {
      if (at >= text.length) return undefined;
      open += Number(text[at] === '(') - Number(text[at] === ')');
    }
    const inside = text.slice(start, at - 1);
    const [, attribute, operator, logged] = ITEM.exec(inside) ?? [];
    if (attribute === undefined) return CONSTANTS.get(inside.trim());
    const [standard, value] = [OPERATORS[operator] ?? operator, valueOf(attribute, operator, logged)];
    if (value === undefined) return undefined;
    if (!isNegated && !standard.startsWith(':'))
      comparisons.push({ attribute, comparison: comparisonOf(operator.slice(0, -1), value) });
    return `(${attribute}${standard}${value})`;
  }

  function filter(depth: number, isNegated: boolean): string | undefined {
    const combiner = take(COMBINER)?.[1];
    if (combiner === undefined) return item(isNegated);
    let parts = '';
    while (!take(END)) {
      const part = depth < DEEPEST ? filter(depth + 1, isNegated !== (combiner === '!')) : undefined;
      if (part === undefined) return undefined;
      parts += part;
    }
    return `(${combiner}${parts})`;
  }

  const whole = filter(1, false);
  return whole !== undefined && text.slice(at).trim() === '' ? { filter: whole, comparisons } : undefined;
}
