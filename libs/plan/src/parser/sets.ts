// Checks each op against the sets that it draws, and tells the mask which of their values are secrets.
import { findSetFaults } from '../lists/set-faults.ts';
import { isSecretAttribute, parametersOf, type Parameter } from '../model/op-types.ts';
import type { Items, Op, Plan, Seq, Value } from '../model/plan.ts';
import type { Lists } from './lists.ts';
import { assertsSecret } from './mask.ts';
import { EMPTY_PASSWORD } from './observers.ts';
import { plainText } from '../model/value.ts';
import { childrenNamed, type PlanReader } from './plan-reader.ts';
import { opsOfStep } from '../model/plan.ts';

function isSecretValue(parameters: Parameter[], values: Value[], index: number): boolean {
  const { role } = parameters[index];
  const value = values[index];
  if (role === 'filter') {
    return typeof value === 'string'
      ? assertsSecret(value)
      : value.some((piece) => assertsSecret(plainText([piece]) ?? ''));
  }
  // An attribute that a column names may be any.
  if (parameters[index - 1]?.role === 'attribute') return isSecretAttribute(plainText(values[index - 1]) ?? 'password');
  return role === 'secret';
}

function judgeValues(reader: PlanReader, lists: Lists, items: Items, parameters: Parameter[]): void {
  const { verdicts } = reader;
  const element = lists.elementOf.get(items)!;
  // With a value too many or too few, there is no telling which is the password.
  if (items.values.length !== parameters.length || element.children.length !== parameters.length) return;
  element.children.forEach(({ at }, index) => {
    if (isSecretValue(parameters, items.values, index)) verdicts.set(at, 'secret');
    else if (!verdicts.has(at)) verdicts.set(at, 'public');
  });
}

function hasEmptyPassword({ values, rows = [[]] }: Items): boolean {
  const isEmpty = (value: Value, row: string[]): boolean =>
    typeof value === 'string'
      ? value === ''
      : value.every((piece) => typeof piece === 'object' && 'column' in piece && !row[piece.column]);
  return values.length === 2 && rows.some((row) => isEmpty(values[1], row) && !isEmpty(values[0], row));
}

function savedNamesIn(values: (Value | undefined)[], into = new Set<string>()): Set<string> {
  for (const value of values) {
    for (const piece of typeof value === 'object' ? value : []) {
      if (typeof piece === 'object' && 'saved' in piece) into.add(piece.saved);
    }
  }
  return into;
}

/** Gives the saved names that the sets use. */
function checkList(reader: PlanReader, lists: Lists, op: Op, list: number): Set<string> {
  const parameters = parametersOf(op);
  const saved = new Set<string>();
  for (const items of lists.itemsOf(list)) {
    judgeValues(reader, lists, items, parameters);
    savedNamesIn(items.values, saved);
    if (op.type === 'bind' && !op.mechanism && hasEmptyPassword(items)) {
      reader.warn(lists.elementOf.get(items)!.at, 'emptyPassword', `${EMPTY_PASSWORD}; it is sent as written`);
    }
  }
  for (const { items, value, row, message } of findSetFaults(lists.all, op)) {
    if (lists.faulty.has(items)) continue;
    const element = lists.elementOf.get(items)!;
    const place = value === undefined ? element : childrenNamed(element, 'item')[value];
    reader.fault(place, 'value', row === undefined ? message : `with row ${row + 1} of the file, ${message}`);
  }
  return saved;
}

/** A saved name lasts for its iteration, or for the thread if the setup saved it, and a search in a mix may not have been drawn. */
function checkSavedNames(reader: PlanReader, seq: Seq, usedBy: (op: Op) => Set<string>): void {
  const saved = new Set<string>();
  for (const steps of [seq.setup, seq.steps]) {
    for (const ops of steps.map(opsOfStep)) {
      for (const op of ops) {
        for (const name of [...usedBy(op)].filter((used) => !saved.has(used))) {
          const remedy = `a search with save="${name}" must come before it in every iteration`;
          reader.fault(reader.opElements.get(op)!, undefined, `this ${op.type} uses \${${name}}: ${remedy}`);
        }
      }
      if (ops[0]?.save && ops.every((op) => op.save === ops[0].save)) saved.add(ops[0].save);
    }
  }
}

export function checkSets(reader: PlanReader, lists: Lists, plan: Plan): void {
  // Many ops may share a list of a million sets.
  const checked = new Map<string, Set<string>>();
  const savedBySets = (op: Op): Set<string> => {
    if (op.list === undefined) return new Set();
    const key = JSON.stringify([op.list, op.type, op.mechanism, op.mode, op.attributes, op.proxyAs]);
    if (!checked.has(key)) checked.set(key, checkList(reader, lists, op, op.list));
    return checked.get(key)!;
  };
  // These include ops that a weight of 0 switches off, whose passwords are no less secret.
  for (const op of reader.opElements.keys()) savedBySets(op);
  for (const seq of plan.seqs) {
    checkSavedNames(reader, seq, (op) =>
      savedNamesIn([op.proxyAs, ...(op.attributes ?? []).map(({ value }) => value)], new Set(savedBySets(op))),
    );
  }
}
