// What each kind of parameter must look like.
import { FilterError, hasExtensibleMatch, parseFilter } from '@charge/ldap/syntax';
import { quoted } from '../model/bad-value.ts';
import { BARE_NUMBER, formatDuration, parsePause } from '../model/duration.ts';
import { MAX_INT } from '../model/kinds.ts';
import type { Op } from '../model/plan.ts';
import type { Finding } from '../model/protocol.ts';
import { SYNTAXES } from '../model/protocols.ts';
import type { Argument } from './argument.ts';

/** `isNamed`: the op's parameters are attributes, and not a list. */
export type Check = (argument: Argument, context: { op: Op; isNamed: boolean }) => Finding | undefined;

/** Not a warning by itself: it becomes one if the server might be asked in LDAP version 2. */
export const EXTENSIBLE_FILTER = 'extensibleFilter';

const SHORTEST_LIKELY_DELAY_NS = 100_000;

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

export const CHECKS: Record<string, Check | undefined> = {
  ...Object.fromEntries(
    [...SYNTAXES].map(([role, { check }]) => [role, check && ((argument: Argument) => check(argument.text()))]),
  ),
  filter(argument) {
    try {
      const filter = parseFilter(argument.isWholeData ? argument.text() : argument.chunks());
      return hasExtensibleMatch(filter) ? { warning: EXTENSIBLE_FILTER, message: '' } : undefined;
    } catch (error) {
      if (error instanceof FilterError) return { message: `bad filter: ${error.message}` };
      throw error;
    }
  },
  time,
  offset(argument) {
    const text = argument.text();
    const isPosition = /^ *\d+ *$/.test(text) && Number(text) <= MAX_INT;
    return isPosition ? undefined : { message: `the offset ${quoted(text)} is not a position in a list, such as 1` };
  },
};
