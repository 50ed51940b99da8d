// What each kind of parameter must look like.
import { FilterError, hasExtensibleMatch, parseFilter } from '@charge/ldap/syntax/filter';
import { isAttributeDescription, isOid } from '@charge/ldap/syntax/names';
import { parseScope } from '@charge/ldap/syntax/scope';
import { nearestName } from '@charge/util/nearest-name';
import { quoted } from '../model/bad-value.ts';
import { BARE_NUMBER, formatDuration, parsePause } from '../model/duration.ts';
import { MAX_INT } from '../model/kinds.ts';
import type { Role } from '../model/op-types.ts';
import type { Op } from '../model/plan.ts';
import type { Argument } from './argument.ts';

export interface Finding {
  message: string;
  /** The code of a warning. Absent: it is a fault. */
  warning?: string;
}

/** `isNamed`: the op's parameters are attributes, and not a list. */
export type Check = (argument: Argument, context: { op: Op; isNamed: boolean }) => Finding | undefined;

/** Not a warning by itself: it becomes one if the server might be asked in LDAP version 2. */
export const EXTENSIBLE_FILTER = 'extensibleFilter';

const SHORTEST_LIKELY_DELAY_NS = 100_000;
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

const attributes: Check = (argument) => {
  const names = argument
    .text()
    .split(',')
    .map((name) => name.trim());
  const joined = names.find((name) => /\s/.test(name));
  if (joined) return { message: `${quoted(joined)} is not one attribute: separate attributes with commas` };
  const doubtful = names.find((name) => splitAttributes(name).length > 1);
  if (!doubtful) return undefined;
  const meant = names.flatMap(splitAttributes).filter(Boolean).join(',');
  const message = `${quoted(doubtful)} is sent as the name of one attribute. Separate attributes with commas: ${quoted(meant)}`;
  return { warning: 'attributeSeparator', message };
};

const time: Check = (argument, { op, isNamed }) => {
  const text = argument.text();
  const pause = parsePause(text);
  const isBare = BARE_NUMBER.test(text) && Number(text) !== 0;
  if (!pause && parsePause(text.split('..').reverse().join('..'))) {
    return { message: `the range ${quoted(text)} runs backwards: write the shorter time first` };
  }
  if (!pause || (isNamed && isBare)) {
    const forms = isNamed ? 'a time with its unit,' : 'a number of nanoseconds, or a time';
    return { message: `${quoted(text)} is not ${forms} such as 2s or 1s..5s, up to 24 days` };
  }
  if (op.spread && pause.minMs !== pause.maxMs) {
    return { message: `with spread="${op.spread}", the time is the mean: give one time, not ${quoted(text)}` };
  }
  if (!isBare || Number(text) >= SHORTEST_LIKELY_DELAY_NS) return undefined;
  const message = `a delay without a unit is in nanoseconds, so ${quoted(text)} is ${formatDuration(pause.minMs)}`;
  return {
    warning: 'delayInNanoseconds',
    message: `${message}. If you meant more, write a unit, as in "${Number(text)}ms"`,
  };
};

export const CHECKS: Partial<Record<Role | 'offset', Check>> = {
  scope(argument) {
    const word = argument.text();
    if (parseScope(word) !== undefined) return undefined;
    const nearest = nearestName(word.trim(), ['base', 'one', 'sub', 'onelevel', 'subtree']);
    return {
      message: `${quoted(word)} is not a scope: use base, one or sub${nearest ? `. Did you mean "${nearest}"?` : ''}`,
    };
  },
  filter(argument) {
    try {
      const filter = parseFilter(argument.isWholeData ? argument.text() : argument.chunks());
      return hasExtensibleMatch(filter) ? { warning: EXTENSIBLE_FILTER, message: '' } : undefined;
    } catch (error) {
      if (error instanceof FilterError) return { message: `bad filter: ${error.message}` };
      throw error;
    }
  },
  attribute(argument) {
    const name = argument.text();
    return isAttributeDescription(name.trim()) ? undefined : { message: `${quoted(name)} is not an attribute name` };
  },
  attributes,
  oid: (argument) =>
    isOid(argument.text().trim()) ? undefined : { message: `${quoted(argument.text())} is not an OID` },
  time,
  offset(argument) {
    const text = argument.text();
    const isPosition = /^ *\d+ *$/.test(text) && Number(text) <= MAX_INT;
    return isPosition ? undefined : { message: `the offset ${quoted(text)} is not a position in a list, such as 1` };
  },
};
