import { FilterError, parseFilter } from '@charge/ldap/syntax/filter';
import { isAttributeDescription, isOid } from '@charge/ldap/syntax/names';
import { parseScope } from '@charge/ldap/syntax/scope';
import { nearestName } from '@charge/util/nearest-name';
import { parsePause } from '../model/duration.ts';
import { placeholdersIn } from '../model/value.ts';
import { parametersOf, type Parameter, type Role } from '../model/op-types.ts';
import type { Items, List, Op, Range } from '../model/plan.ts';
import { Scope, type Argument } from './argument.ts';
import { Cursor, DataSlot } from './slots.ts';

export interface SetFault {
  items: Items;
  /** Which of its values, if the fault is in one. */
  value?: number;
  /** Which of its rows, if the fault is in one. */
  row?: number;
  message: string;
}

// A list reached under ever different variables is checked anew each time, which nesting could make endless.
const MOST_SCOPES_CHECKED = 10_000;
const MOST_FAULTS = 1000;
const LONGEST_DELAY_NS = 24 * 24 * 3600e9;

/** A delay's parameter in milliseconds; NaN if it is not a fit number. */
export function delayMs(nanoseconds: string): number {
  const isNumber = /^\s*\+?\d+(\.\d+)?(e\d+)?\s*$/i.test(nanoseconds);
  return isNumber && Number(nanoseconds) <= LONGEST_DELAY_NS ? Number(nanoseconds) / 1e6 : NaN;
}

const quoted = (text: string): string => `"${text.length > 60 ? `${text.slice(0, 60)}…` : text}"`;

const CHECKS: Partial<Record<Role, (argument: Argument) => string | undefined>> = {
  scope(argument) {
    const word = argument.text();
    if (parseScope(word) !== undefined) return undefined;
    const nearest = nearestName(word.trim(), ['base', 'one', 'sub', 'onelevel', 'subtree']);
    return `${quoted(word)} is not a scope: use base, one or sub${nearest ? `. Did you mean "${nearest}"?` : ''}`;
  },
  filter(argument) {
    try {
      parseFilter(argument.isWholeData ? argument.text() : argument.chunks());
      return undefined;
    } catch (error) {
      if (error instanceof FilterError) return `bad filter: ${error.message}`;
      throw error;
    }
  },
  attribute(argument) {
    const name = argument.text();
    return isAttributeDescription(name.trim()) ? undefined : `${quoted(name)} is not an attribute name`;
  },
  attributes(argument) {
    const names = argument.text().split(',');
    const joined = names.find((name) => /\s/.test(name.trim()));
    return joined && `${quoted(joined.trim())} is not one attribute: separate attributes with commas`;
  },
  oid: (argument) => (isOid(argument.text().trim()) ? undefined : `${quoted(argument.text())} is not an OID`),
  time(argument) {
    if (parsePause(argument.text())) return undefined;
    return `${quoted(argument.text())} is not a number of nanoseconds, or a time such as 2s or 1s..5s, up to 24 days`;
  },
};

/** What is wrong with the sets that this op would draw. `savedNames` are those that ops before it save. */
export function findSetFaults(lists: List[], op: Op, savedNames?: string[]): SetFault[] {
  const parameters = parametersOf(op);
  const faults: SetFault[] = [];
  const checked = new Set<string>();
  const cursor = new Cursor();

  const visit = (list: number, outer: Scope): void => {
    const key = `${list} ${outer.variables.join('')}`;
    if (checked.has(key) || checked.size > MOST_SCOPES_CHECKED + lists.length) return;
    checked.add(key);
    let sound: Items | undefined;
    for (const part of lists[list].parts) {
      if (faults.length >= MOST_FAULTS) return;
      const scope = outer.with(part.range?.variable);
      moveToLowest(cursor, part.range);
      if ('list' in part) visit(part.list, scope);
      else if (part.values.length !== parameters.length) faults.push(wrongCount(op, parameters, part));
      else {
        const isLiteral = scope.variables.length === 0;
        const found = valueFaults(part, parameters, scope, savedNames, isLiteral ? sound : undefined);
        if (isLiteral && found.length === 0) sound = part;
        faults.push(...found);
      }
    }
  };
  if (op.list !== undefined) visit(op.list, new Scope(cursor));
  return faults;
}

/** The lowest number is the one that might bring a minus sign. */
function moveToLowest(cursor: Cursor, range: Range | undefined): void {
  if (range?.variable === undefined) return;
  cursor.variable(range.variable).value = Math.min(range.from, range.from + (range.count - 1) * range.step);
}

function wrongCount(op: Op, parameters: Parameter[], items: Items): SetFault {
  const names = parameters.map(({ name }) => name).join(', ');
  const takes = names
    ? `${parameters.length} parameter${parameters.length === 1 ? '' : 's'} (${names})`
    : 'no parameters';
  return { items, message: `${op.type} takes ${takes}, but this set has ${items.values.length}` };
}

/** What it shares with the set `sound` needs no second check. In a long list of literal sets, that is most values. */
function valueFaults(
  items: Items,
  parameters: Parameter[],
  scope: Scope,
  savedNames?: string[],
  sound?: Items,
): SetFault[] {
  return items.values.flatMap((written, value): SetFault[] => {
    const { role } = parameters[value];
    const check = CHECKS[role];
    if (typeof written === 'string' && (!check || written === sound?.values[value])) return [];
    const argument = scope.bind(written, role);
    const slots = argument.segments.filter((segment) => segment instanceof DataSlot);
    const saved = placeholdersIn(written).flatMap((piece) => ('saved' in piece ? piece.saved : []));
    const unsaved = saved.find((name) => savedNames && !savedNames.includes(name));
    if (unsaved) return [{ items, value, message: `no search before this op in its seq saves \${${unsaved}}` }];
    if (!check) return [];

    // Data inside a filter cannot change its structure, so one check covers every row.
    if (slots.length === 0 || (role === 'filter' && !argument.isWholeData)) {
      const message = check(argument);
      return message ? [{ items, value, message }] : [];
    }
    if (saved.length > 0) return [{ items, value, message: `a saved DN cannot be the ${parameters[value].name}` }];
    for (const [row, cells] of (items.rows ?? []).entries()) {
      scope.cursor.row = cells;
      const message = check(argument);
      if (message) return [{ items, value, row, message }];
    }
    return [];
  });
}
