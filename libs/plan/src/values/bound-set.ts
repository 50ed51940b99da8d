import { MASK } from '../model/mask.ts';
import { isSecretAttribute, parametersOf } from '../model/op-types.ts';
import type { Parameter } from '../model/protocol.ts';
import type { Items, Op, Value } from '../model/plan.ts';
import type { Argument, Scope } from './argument.ts';
import { ownValues } from './op-values.ts';
import { ListIndex, SetFinder } from './set-finder.ts';

// Masking every 1 or every "ab" would garble the request.
const SHORTEST_STRAY_MASKED = 3;
const LONGEST_VALUE_SHOWN = 200;
const FILTER_COMPARISON = /([\w;.:-]{1,80}[<>~]?=)([^()]*)/g;

/** The values of one `items` element, as the parameters of one op. */
export class BoundSet {
  constructor(
    readonly op: Op,
    readonly items: Items,
    readonly scope: Scope,
  ) {
    scope.cursor.eachKey = op.each ?? '';
  }

  arguments(): Argument[] {
    return parametersOf(this.op).map(({ role }, index) => this.scope.bind(this.items.values[index], role));
  }

  /** The values of this request that are masked wherever they appear, in an answer too. */
  secrets(): string[] {
    const own = ownValues(this.op).map((value) => this.scope.bind(value ?? '', 'text', this.items.values));
    const parts = [...this.arguments(), ...own].flatMap((one) => [
      ...(one.role === 'secret' ? [one] : []),
      ...one.secrets,
    ]);
    return [...parts.map(sentText), ...straysOf(this.op)].filter((text) => text !== '');
  }

  /** The request for the set that the cursor is on, for people, with secrets masked. */
  describe(): string {
    return this.#showing(() => this.#describe());
  }

  /** One of the values that the op holds itself, such as an <attr>'s, for people. */
  show(value: Value, attribute = ''): string {
    return this.#showing(() => shownValue(this.op, this.scope.bind(value, 'text', this.items.values), attribute));
  }

  #describe(): string {
    const parameters = parametersOf(this.op);
    const values = this.arguments();
    const shown = values.map((argument, index) =>
      shownValue(this.op, argument, values[index - 1]?.role === 'attribute' ? values[index - 1].text() : ''),
    );
    const pairs = shown.map((text, index) => `${nameOf(parameters[index], text)}=${text}`);
    return [this.op.type, this.op.mechanism ?? [], pairs].flat().join(' ');
  }

  #showing(show: () => string): string {
    const { cursor } = this.scope;
    cursor.isShowing = true;
    try {
      return show();
    } finally {
      cursor.isShowing = false;
    }
  }
}

/** A value that cannot be made is never sent, and counts as empty. */
export function sentText(value: { text(): string }): string {
  try {
    return value.text();
  } catch {
    return '';
  }
}

const straysOf = ({ secrets = [] }: Op): string[] => secrets.filter(({ length }) => length >= SHORTEST_STRAY_MASKED);

/** A delay's parameter is in nanoseconds only if it has no unit. */
function nameOf({ name, role }: Parameter, shown: string): string {
  return role === 'time' && shown.match(/[hms]/i) ? 'time' : name.toLowerCase().replace(' ', '-');
}

/** `attribute` is empty unless the argument is a value of one. */
function shownValue(op: Op, argument: Argument, attribute: string): string {
  if ((argument.role === 'secret' || isSecretAttribute(attribute)) && !argument.isEmpty) return MASK;
  const written = argument.asValueOf(attribute).text(MASK);
  const typed = straysOf(op).reduce((text, secret) => text.replaceAll(secret, MASK), written);
  const text = argument.role === 'filter' ? maskFilter(typed) : typed;
  if (argument.segments.some(Buffer.isBuffer) || (argument.role === 'text' && text.includes('\ufffd')))
    return '(binary)';
  return `"${text.length > LONGEST_VALUE_SHOWN ? `${text.slice(0, LONGEST_VALUE_SHOWN)}…` : text}"`;
}

function maskFilter(filter: string): string {
  return filter.replace(FILTER_COMPARISON, (whole, left: string, value: string) =>
    isSecretAttribute(left) && value !== '*' ? left + MASK : whole,
  );
}

const ONE_EMPTY_SET = new ListIndex([{ name: '', parts: [{ values: [] }] }]);

/** Finds an op's sets. An op without parameters has one, which is empty. */
export function setsOf<Compiled>(index: ListIndex, op: Op, compile: (set: BoundSet) => Compiled): SetFinder<Compiled> {
  return new SetFinder(op.list === undefined ? ONE_EMPTY_SET : index, op.list ?? 0, (items, scope) =>
    compile(new BoundSet(op, items, scope)),
  );
}
