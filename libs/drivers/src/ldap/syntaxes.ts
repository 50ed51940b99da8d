// How the parameters of LDAP's ops are checked and escaped.
import {
  escapeDnValue,
  escapeFilterValue,
  hexEscape,
  holdsDns,
  isAttributeDescription,
  isOid,
  isPlainDnValue,
  parseScope,
} from '@charge/ldap/syntax';
import { quoted, type Finding, type Syntax } from '@charge/plan/protocol';
import { nearestName } from '@charge/util';

const ENDS_WITH_SEPARATOR = /(?<!\\)(\\\\)*, *$/;
/** Real options are `binary`, or have a prefix as `lang-fr` and `range=0-99` do. */
const ATTRIBUTE_OPTION = /^(binary|deleted|.*[-=].*)$/i;

function splitAttributes(name: string): string[] {
  return name.split(/[:|/]/).flatMap((part) =>
    part.split(';').reduce<string[]>((names, word, index) => {
      if (index > 0 && ATTRIBUTE_OPTION.test(word)) names[names.length - 1] += `;${word}`;
      else names.push(word);
      return names;
    }, []),
  );
}

function checkAttributes(text: string): Finding | undefined {
  const names = text.split(',').map((name) => name.trim());
  const joined = names.find((name) => /\s/.test(name));
  if (joined) return { message: `${quoted(joined)} is not one attribute: separate attributes with commas` };
  const doubtful = names.find((name) => splitAttributes(name).length > 1);
  if (!doubtful) return undefined;
  const meant = names.flatMap(splitAttributes).filter(Boolean).join(',');
  const message = `${quoted(doubtful)} is sent as the name of one attribute. Separate attributes with commas: ${quoted(meant)}`;
  return { warning: 'attributeSeparator', message };
}

function checkScope(word: string): Finding | undefined {
  if (parseScope(word) !== undefined) return undefined;
  const nearest = nearestName(word.trim(), ['base', 'one', 'sub', 'onelevel', 'subtree']);
  return {
    message: `${quoted(word)} is not a scope: use base, one or sub${nearest ? `. Did you mean "${nearest}"?` : ''}`,
  };
}

function isValueInDn(parts: unknown[], index: number): boolean {
  // Bind names such as EXAMPLE\ann and ann@example.com are no DNs.
  if (!parts.some((part) => typeof part === 'string' && part.includes('='))) return false;
  // In `cn=phone,${found}` the placeholder stands for the parent's whole DN.
  const before = parts[index - 1];
  return !(index === parts.length - 1 && typeof before === 'string' && ENDS_WITH_SEPARATOR.test(before));
}

export const SYNTAXES: Record<string, Syntax> = {
  dn: {
    escape: (data) => (typeof data === 'string' ? escapeDnValue(data) : hexEscape(data)),
    needsEscape: isValueInDn,
    isPlain: isPlainDnValue,
  },
  filter: { escape: (data) => (typeof data === 'string' ? escapeFilterValue(data) : hexEscape(data)), isParsed: true },
  scope: { check: checkScope, standIn: 'sub' },
  attributes: { check: checkAttributes },
  attribute: {
    check: (name) =>
      isAttributeDescription(name.trim()) ? undefined : { message: `${quoted(name)} is not an attribute name` },
    // An attribute that is not known may be a password, and its value must stay masked.
    standIn: 'userPassword',
    roleOfValues: (name) => (holdsDns(name) ? 'dn' : undefined),
  },
  oid: {
    check: (text) => (isOid(text.trim()) ? undefined : { message: `${quoted(text)} is not an OID` }),
    standIn: '1.1',
  },
};
