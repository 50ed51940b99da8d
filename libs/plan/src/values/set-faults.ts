// Finds what is wrong, or doubtful, in the values that an op would send.
import { counted } from '@charge/util';
import { BadValue } from '../model/bad-value.ts';
import { parametersOf } from '../model/op-types.ts';
import type { Finding, Parameter } from '../model/protocol.ts';
import { SYNTAXES } from '../model/protocols.ts';
import type { Items, Op, Plan, Range } from '../model/plan.ts';
import { placeholdersIn, type Value } from '../model/value.ts';
import { Scope } from './argument.ts';
import { IterationValues } from './iteration-values.ts';
import { ownValues } from './op-values.ts';
import { Cursor } from './slots.ts';
import { tablesOf } from './table.ts';
import { CHECKS, type Check } from './value-checks.ts';
import { ValueSource } from './value-source.ts';

export interface SetFinding extends Finding {
  /** Absent if it is in a value that the op holds itself. */
  items?: Items;
  /** Which of the set's values, if it is in one. */
  value?: number;
  /** Which row of the set's file, or of the table, if it is in one. */
  row?: number;
  table?: number;
}

// A list reached under ever different variables is checked anew each time, which nesting could make endless.
const MOST_SCOPES_CHECKED = 10_000;
const MOST_FAULTS = 1000;

const isFault = ({ warning }: Finding): boolean => warning === undefined;

/** Makes a value's bytes, which fails if a function cannot decode its text. */
const canBeMade: Check = (argument) => void argument.bytes();

export class SetChecker {
  readonly #cursor = new Cursor();
  #row = 0;

  constructor(readonly plan: Plan) {
    const source = new ValueSource();
    // A copy, so that the plan does not keep the unpacked rows alive.
    const copy = { ...plan, data: [...plan.data] };
    plan.data.forEach(({ name, range, rowCount }, index) => {
      source.tables[index] = {
        name,
        range,
        perThread: false,
        exhaustedAt: Infinity,
        rowAt: () => Math.min(this.#row, rowCount - 1),
        get rows() {
          return tablesOf(copy)[index];
        },
      };
    });
    this.#cursor.values = new IterationValues(source);
    this.#cursor.isShowing = true;
  }

  /** Every fault in the op's sets, and the first warning of each code. `isNamed`: its parameters are attributes. */
  findingsOf(op: Op, isNamed: boolean): SetFinding[] {
    const { lists } = this.plan;
    const parameters = parametersOf(op);
    const findings: SetFinding[] = [];
    const add = (finding: SetFinding): void => {
      const { warning, items, message } = finding;
      const isRepeated = (other: SetFinding): boolean =>
        warning ? other.warning === warning : !items && other.message === message;
      if (!findings.some(isRepeated)) findings.push(finding);
    };
    const own = ownValues(op).filter(
      (value) => typeof value === 'object' || (value !== undefined && value === op.offset),
    );
    const checked = new Set<string>();

    const checkSet = (items: Items, scope: Scope, sound: Items | undefined): void => {
      const context = { op, isNamed, items, scope };
      for (let value = 0; value < parameters.length; value++) {
        const written = items.values[value];
        const { role, name } = parameters[value];
        // In a long list of literal sets, most values are those of the set before.
        if (typeof written === 'string' && (!CHECKS[role] || written === sound?.values[value])) continue;
        for (const found of this.#check(written, role, name, context)) add({ ...found, items, value });
      }
      for (const written of own) {
        this.#check(written!, written === op.offset ? 'offset' : 'text', 'value', context).forEach(add);
      }
    };
    const visit = (list: number, outer: Scope): void => {
      const key = `${list} ${outer.variables.join('')}`;
      if (checked.has(key) || checked.size > MOST_SCOPES_CHECKED + lists.length) return;
      checked.add(key);
      let sound: Items | undefined;
      for (const part of lists[list].parts) {
        if (findings.length >= MOST_FAULTS) return;
        const scope = outer.with(part.range?.variable);
        moveToLowest(this.#cursor, part.range);
        if ('list' in part) visit(part.list, scope);
        else if (part.values.length !== parameters.length) findings.push(wrongCount(op, parameters, part));
        else {
          const [isLiteral, count] = [scope.variables.length === 0, findings.length];
          checkSet(part, scope, isLiteral ? sound : undefined);
          if (isLiteral && findings.length === count) sound = part;
        }
      }
    };
    if (op.list !== undefined) visit(op.list, new Scope(this.#cursor));
    return findings;
  }

  #check(
    written: Value,
    role: string,
    name: string,
    { op, isNamed, items, scope }: { op: Op; isNamed: boolean; items: Items; scope: Scope },
  ): SetFinding[] {
    const pieces = placeholdersIn(written).flatMap((piece) =>
      'parameter' in piece ? placeholdersIn(items.values[piece.parameter]) : [piece],
    );
    const [check, decodes] = [CHECKS[role], pieces.some((piece) => 'decode' in piece)];
    if (!check && !decodes) return [];
    const tables = pieces.flatMap((piece) => ('table' in piece ? piece.table : []));
    // A table that could not be read is reported already.
    if (tables.some((table) => this.plan.data[table].rowCount === 0)) return [];
    const isFromAnswer = pieces.some((piece) => 'saved' in piece || 'each' in piece);
    const findings = new Map<string | undefined, SetFinding>();
    const run = (one: Check, place: Partial<SetFinding>): void => {
      let found: Finding | undefined;
      try {
        found = one(argument, { op, isNamed });
      } catch (error) {
        if (!(error instanceof BadValue)) throw error;
        found = { message: error.message };
      }
      // A message may quote any part of the value.
      if (found && !isOnce && argument.secrets.length > 0) found.message = found.message.replace(/".*"/s, '"***"');
      if (found && !findings.has(found.warning)) findings.set(found.warning, { ...found, ...place });
    };
    let argument: ReturnType<Scope['bind']>;
    try {
      argument = scope.bind(written, role === 'offset' ? 'text' : role, items.values);
    } catch (error) {
      if (!(error instanceof BadValue)) throw error;
      return [{ message: error.message }];
    }

    // Data inside a parsed parameter cannot change its structure, so one check covers every row.
    const isOnce = SYNTAXES.get(role)?.isParsed && !argument.isWholeData;
    if (check && isOnce) run(check, {});
    if (check && !isOnce && isFromAnswer) {
      return role === 'offset' ? [] : [{ message: `a saved DN or value cannot be the ${name}` }];
    }
    const perRow = check && !isOnce ? check : decodes ? canBeMade : undefined;
    if (!perRow) return [...findings.values()];
    const rows = pieces.some((piece) => 'column' in piece) ? (items.rows ?? []) : undefined;
    const table = tables.find((index) => !this.plan.data[index].range);
    const count = Math.max(rows?.length ?? 1, table === undefined ? 0 : this.plan.data[table].rowCount);
    for (let row = 0; row < count && ![...findings.values()].some(isFault); row++) {
      this.#row = row;
      this.#cursor.row = rows?.[Math.min(row, rows.length - 1)] ?? [];
      run(perRow, rows || table !== undefined ? { row, table } : {});
    }
    return [...findings.values()];
  }
}

/** The lowest number is the one that might bring a minus sign. */
function moveToLowest(cursor: Cursor, range: Range | undefined): void {
  if (range?.variable === undefined) return;
  const variable = cursor.variable(range.variable);
  variable.value = Math.min(range.from, range.from + (range.count - 1) * range.step);
  variable.width = range.width;
}

function wrongCount(op: Op, parameters: Parameter[], items: Items): SetFinding {
  const names = parameters.map(({ name }) => name).join(', ');
  const takes = names ? `${counted(parameters.length, 'parameter')} (${names})` : 'no parameters';
  return { items, message: `${op.type} takes ${takes}, but this set has ${items.values.length}` };
}
