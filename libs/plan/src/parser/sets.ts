// Checks each op against the sets that it draws, and tells the mask which of their values are secrets.
import { SetChecker, type SetFinding } from '../values/set-faults.ts';
import { EXTENSIBLE_FILTER } from '../values/value-checks.ts';
import { quoted } from '../model/bad-value.ts';
import { isMask, maskFault } from '../model/mask.ts';
import { isSecretAttribute, parametersOf } from '../model/op-types.ts';
import type { Parameter } from '../model/protocol.ts';
import type { Items, Op, Plan, Value } from '../model/plan.ts';
import { placeholdersIn, plainText } from '../model/value.ts';
import { ownValues } from '../values/op-values.ts';
import { EMPTY_PASSWORD } from './bind-options.ts';
import type { ReadTable } from './data-tables.ts';
import { HASHED_PASSWORD, isHash } from './hashes.ts';
import type { Lists } from './lists.ts';
import { assertsSecret } from './mask.ts';
import { childrenNamed, type PlanReader } from './plan-reader.ts';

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

function markSecrets(reader: PlanReader, lists: Lists, items: Items, parameters: Parameter[]): void {
  const { secrecy } = reader;
  const element = lists.elementOf(items);
  const attributes = lists.attributesOf.get(items);
  if (attributes) {
    // The mask knows the other attributes by their names.
    const index = attributes.indexOf('value');
    if (index >= 0) secrecy.set(element.at, isSecretValue(parameters, items.values, index) ? 'secret' : 'public');
    return;
  }
  // With a value too many or too few, there is no telling which is the password.
  if (items.values.length !== parameters.length || element.children.length !== parameters.length) return;
  element.children.forEach(({ at }, index) => {
    if (isSecretValue(parameters, items.values, index)) secrecy.set(at, 'secret');
    else if (!secrecy.get(at)) secrecy.set(at, 'public');
  });
}

function hasEmptyPassword({ values, rows = [[]] }: Items, tables: ReadTable[]): boolean {
  const isEmpty = (value: Value, row: string[]): boolean =>
    typeof value === 'string'
      ? value === ''
      : value.every((piece) => typeof piece === 'object' && 'column' in piece && !row[piece.column]);
  if (values.length !== 2) return false;
  const isEmptyCell =
    typeof values[1] === 'object' && values[1].length === 1 && emptyCell(values[1], [], tables) !== undefined;
  return isEmptyCell || rows.some((row) => isEmpty(values[1], row) && !isEmpty(values[0], row));
}

type Place = Pick<SetFinding, 'row' | 'table'>;

/** The first row in which a column of this value passes the test. `firstRows` has that answer for a table. */
function firstCell(
  value: Value,
  rows: string[][],
  test: (cell: string) => boolean,
  firstRows: (table: number) => (number | undefined)[],
): Place | undefined {
  for (const piece of placeholdersIn(value)) {
    const inTable = 'table' in piece ? firstRows(piece.table)[piece.cell] : undefined;
    if ('table' in piece && inTable !== undefined) return { row: inTable, table: piece.table };
    const row = 'column' in piece ? rows.findIndex((cells) => test(cells[piece.column])) : -1;
    if (row >= 0) return { row };
  }
  return undefined;
}

function emptyCell(value: Value, rows: string[][], tables: ReadTable[]): Place | undefined {
  return firstCell(
    value,
    rows,
    (cell) => cell === '',
    (table) => tables[table].firstEmptyRows,
  );
}

function hashIn(value: Value, rows: string[][], tables: ReadTable[]): Place | undefined {
  if (isHash(plainText(value) ?? '')) return {};
  return firstCell(value, rows, isHash, (table) => tables[table].firstHashedRows);
}

/** A password that proves who the user is. A new one may well be a hash. */
const isProof = ({ attributes = [] }: Parameter): boolean => ['password', 'old-password'].includes(attributes[0]);

class ListChecks {
  readonly #checker: SetChecker;

  constructor(
    readonly reader: PlanReader,
    readonly lists: Lists,
    readonly tables: ReadTable[],
    plan: Plan,
  ) {
    this.#checker = new SetChecker(plan);
  }

  /** Says whether one of the op's filters has an extensible match. */
  check(op: Op, list: number): boolean {
    const { reader, lists, tables } = this;
    const parameters = parametersOf(op);
    const filterAt = parameters.findIndex(({ role }) => role === 'filter');
    const proofAt = parameters.findIndex(isProof);
    for (const items of lists.itemsOf(list)) {
      markSecrets(reader, lists, items, parameters);
      this.#refuseMaskedCells(op, items, parameters);
      if (op.type === 'bind' && !op.mechanism && hasEmptyPassword(items, tables)) {
        reader.warn(lists.elementOf(items).at, 'emptyPassword', `${EMPTY_PASSWORD}; it is sent as written`);
      }
      const hash = hashIn(items.values[proofAt] ?? '', items.rows ?? [], tables);
      if (hash)
        this.#report(op, { ...hash, items, value: proofAt, warning: 'hashedPassword', message: HASHED_PASSWORD });
      const filter = items.values[filterAt];
      const empty = typeof filter === 'object' && emptyCell(filter, items.rows ?? [], tables);
      if (!empty) continue;
      const message = 'a value in this filter is empty, so the filter may match everything or nothing';
      this.#report(op, { ...empty, items, value: filterAt, warning: 'emptyCell', message });
    }
    const findings = this.#checker.findingsOf(op, lists.isNamed(list));
    for (const finding of findings) if (finding.warning !== EXTENSIBLE_FILTER) this.#report(op, finding);
    return findings.some(({ warning }) => warning === EXTENSIBLE_FILTER);
  }

  /** A mask in the plan's own text is found with its secrets. */
  #refuseMaskedCells(op: Op, items: Items, parameters: Parameter[]): void {
    const refuse = (written: Value, place: Pick<SetFinding, 'items' | 'value'>): void => {
      const cell = firstCell(written, items.rows ?? [], isMask, (table) => this.tables[table].firstMaskedRows);
      if (cell) this.#report(op, { ...cell, ...place, message: maskFault('a secret') });
    };
    items.values.forEach((written, value) => {
      if (typeof written === 'object' && value < parameters.length && isSecretValue(parameters, items.values, value))
        refuse(written, { items, value });
    });
    for (const { name, value } of op.attributes ?? []) if (isSecretAttribute(name)) refuse(value, {});
  }

  #report(op: Op, { items, value, row, table, warning, message }: SetFinding): void {
    const { reader, lists } = this;
    if (items && lists.faulty.has(items)) return;
    const attributes = items && lists.attributesOf.get(items);
    const holder = items ? lists.elementOf(items) : reader.opElements.get(op)!;
    const element = value === undefined || attributes ? holder : childrenNamed(holder, 'item')[value];
    const file = table === undefined ? 'the file' : quoted(this.tables[table].path!);
    const text = row === undefined ? message : `with row ${row + 1} of ${file}, ${message}`;
    if (warning) reader.warn(element.at, warning, text);
    else reader.fault(element, attributes ? attributes[value!] : 'value', text);
  }
}

/** Gives the ops whose filters have an extensible match. */
export function checkSets(reader: PlanReader, lists: Lists, tables: ReadTable[], plan: Plan): Set<Op> {
  const checks = new ListChecks(reader, lists, tables, plan);
  // Many ops may share a list of a million sets.
  const checked = new Map<string, boolean>();
  const withExtensibleMatch = new Set<Op>();
  // These include ops that a weight of 0 switches off, whose passwords are no less secret.
  for (const op of reader.opElements.keys()) {
    if (op.list === undefined) continue;
    const key = JSON.stringify([op.list, op.type, op.mechanism, !op.keytab, op.spread, op.attributes, ownValues(op)]);
    if (!checked.has(key)) checked.set(key, checks.check(op, op.list));
    if (checked.get(key)) withExtensibleMatch.add(op);
  }
  return withExtensibleMatch;
}
